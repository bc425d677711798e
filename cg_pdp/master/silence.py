"""Keeping SCIP's numerical troubles off the terminal, where hiding a model's output does not."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

import pyscipopt.scip

# In trouble, SCIP asks SoPlex for a thousandth of its tolerance. Below 1e-10, SoPlex complains on the terminal.
FINEST_TOLERANCE = 1.1e-7


@contextmanager
def silenced_errors() -> Iterator[None]:
    """SCIP prints errors through one function for the whole process. They still come back as exceptions."""
    try:
        library = ctypes.CDLL(pyscipopt.scip.__file__)
        divert, restore = library.SCIPmessageSetErrorPrinting, library.SCIPmessageSetErrorPrintingDefault
    except (OSError, AttributeError):  # This build does not export them.
        yield
        return
    divert(None, None)
    try:
        yield
    finally:
        restore()
