"""The one exception that bad input raises, and the words of messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NamedTuple

# Enough to fix a file in one pass. Beyond it, one mistake is being repeated.
_MOST_SHOWN = 200


class Fault(NamedTuple):
    """One thing that is wrong with the input, and where."""

    place: str
    cause: str
    file: str = ""


class InputError(ValueError):
    """A problem, plan or option that cannot be used. The message names the file, the place and the cause."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(cause)
        self._faults = [Fault(place, cause)]

    def __str__(self) -> str:
        lines = [": ".join(filter(None, (f.file, f.place, f.cause))) for f in self._faults[:_MOST_SHOWN]]
        if len(self._faults) > _MOST_SHOWN:
            lines.append(f"and {len(self._faults) - _MOST_SHOWN} more")
        return "\n".join(lines)


def faults_of(error: InputError) -> list[Fault]:
    return error._faults


def raise_faults(faults: Iterable[Fault]) -> None:
    """Raise all the faults as one error, if there are any."""
    found = list(faults)
    if found:
        error = InputError(found[0].cause)
        error._faults = found
        raise error from None


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Name the file in any input error raised inside."""
    try:
        yield
    except InputError as error:
        error._faults = [fault._replace(file=fault.file or str(name)) for fault in error._faults]
        raise


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Put a place, such as a line number, before that of any input error raised inside."""
    try:
        yield
    except InputError as error:
        error._faults = [f._replace(place=", ".join(filter(None, (place, f.place)))) for f in error._faults]
        raise


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(str(word).lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""


def shown(value: object) -> str:
    """A value for a message: short, with control codes escaped."""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str], most: int = 10) -> str:
    """The first few, and how many more there are."""
    items = list(items)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def plain(text: object) -> str:
    """Users' text with its control codes spelled out. Joiners and spaces are part of ordinary writing."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u200c\u200d\u202f\u3000" else ascii(c)[1:-1] for c in text)
