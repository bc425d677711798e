"""Limits on input. They are far above real use, and are tested before the memory is taken."""

from cg_pdp.model.errors import InputError

_MOST = {
    "bytes": 512_000_000,  # Of a file, and of a workbook once it is unpacked.
    "levels of nesting": 32,
    "lists and objects": 2_000_000,
    "lines": 2_000_000,
    "columns": 20_000,
    "cells": 50_000_000,
    "sheets": 20_000,
    "requests": 100_000,
    "locations": 250_000,
    "vehicles": 100_000,
    "rows in a matrix": 12_000,
    "dimensions": 100,
    "windows": 100,  # Of one stop or break.
    "breaks": 20,  # Of one vehicle.
}


def limit(what: str, count: float, place: str = "") -> None:
    """Raise an `InputError` if there are too many of this kind."""
    if count > _MOST[what]:
        raise InputError(f"there are more than {_MOST[what]:,} {what}, which is the limit", place)
