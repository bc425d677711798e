"""Notes tell what reading assumed or left unused. They travel with the problem, and stand beside every verdict."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import PurePath

from cg_pdp.model.errors import InputError, plain

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(file: object, remark: str) -> None:
    """Tell the user of something that is no error. While a problem is being read, the problem keeps it too."""
    # The folder is left out, because notes go into reports that are handed on.
    text = plain(f"{PurePath(str(file)).name}: {remark}" if file else remark)
    notes = _collected.get()
    if notes is not None:
        if text in notes:
            return
        notes.append(text)
    logging.getLogger("cg_pdp").warning("%s", text)


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    """The list fills with the notes that are made inside."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


@contextmanager
def logging_notes_only_on_error() -> Iterator[None]:
    """For a terminal, which would else show each note twice: once here, and once beside the verdict."""
    logger = logging.getLogger("cg_pdp")
    held: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        held.append(record)
        return False

    logger.addFilter(hold)
    try:
        yield
    except InputError:
        for record in held:
            logger.callHandlers(record)
        raise
    finally:
        logger.removeFilter(hold)
