"""Field types for the problem's classes, and pydantic's errors put in our words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral, Real
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from cg_pdp.model.errors import Fault, InputError, faults_of, raise_faults, shown, suggestion
from cg_pdp.model.limits import limit

# Shared by solver and checker, on times and loads. A hair above 1e-6, so that a stop late by exactly 1e-6
# passes in both, whatever order they add in.
TOLERANCE = 1.0001e-6

# Doubles hold whole numbers exactly up to about 9e15; beyond that a sum no longer means what it says.
LARGEST = 1e15

_IN_DIGITS = re.compile(r"\s*-?\d+(\.\d+)?([eE][+-]?\d+)?\s*")


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        hint = " (write it without quotes)" if isinstance(value, str) and _IN_DIGITS.fullmatch(value) else ""
        raise InputError(f"expected a number, found {shown(value)}{hint}")
    if value != value:  # NaN. `math.isnan` would overflow on a huge integer.
        raise InputError("expected a finite number, found NaN or Infinity")
    if not value <= LARGEST or value < -LARGEST:
        raise InputError(f"{shown(value)} is out of range: numbers lie within ±{LARGEST:g}")
    return float(value)


def _amount(value: object) -> float:
    number = _number(value)
    if number < 0:
        raise InputError(f"must not be negative, found {shown(number)}")
    return number


def _upper_limit(read: Callable[[object], float]) -> Callable[[Any], float | None]:
    """People write a huge number for 'no limit'."""
    return lambda value: None if value is None or _is_huge(value) else read(value)


def _is_huge(value: Any) -> bool:
    is_number = isinstance(value, Real) and value == value  # NaN is not.
    return is_number and value > LARGEST


def _whole(value: object) -> int:
    number = _amount(value)
    if not number.is_integer():
        raise InputError(f"expected a whole number, found {shown(number)}")
    return int(number)


def _identifier(value: object) -> str | int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer() and abs(value) <= LARGEST:
        return int(value)  # As some programs write every number.
    if not isinstance(value, str) or not value:
        raise InputError(f"expected text or an integer as an id, found {shown(value)}")
    return str(value)


def _interval(value: Any) -> tuple[float | None, float | None]:
    if value is None:
        return None, None
    if not _is_list(value) or len(value) != 2:
        raise InputError(f"expected [earliest, latest], found {shown(value)}")
    opens = None if value[0] is None or value[0] == -math.inf else _number(value[0])
    closes = _upper_limit(_number)(value[1])
    if opens is not None and closes is not None and closes < opens:
        raise InputError(f"ends at {shown(closes)}, before it starts at {shown(opens)}")
    return opens, closes


def _intervals(value: Any) -> tuple[tuple[float | None, float | None], ...]:
    if value is None or (isinstance(value, tuple) and not value):  # The default, as a copy passes it on.
        return ()
    if not _is_list(value) or not len(value) or not all(map(_is_list, value)):
        raise InputError(f"expected a list of one or more [earliest, latest], found {shown(value)}")
    limit("windows", len(value))
    windows: list[tuple[float | None, float | None]] = []
    for index, entry in enumerate(value):
        try:
            opens, closes = _interval(entry)
        except InputError as error:
            raise InputError(str(error), f"[{index}]") from None
        if windows and (opens is None or windows[-1][1] is None or opens < windows[-1][1]):
            raise InputError("opens before the previous window closes: they must be in rising order", f"[{index}]")
        windows.append((opens, closes))
    return tuple(windows)


def _factor(value: object) -> float:
    number = _number(value)
    if not 1e-6 <= number <= 1e6:
        raise InputError(f"expected a factor between 1e-6 and 1e6, found {shown(number)}")
    return number


def _name(value: object) -> str:
    return str(_identifier(value))


class _Times(dict[str, float]):
    """Times by name. They can be hashed, like every other part of a stop."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _times_by_name(value: object) -> Mapping[str, float] | None:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"expected an object with a time for each group, found {shown(value)}")
    times = _Times()
    for name, time in (value or {}).items():
        try:
            times[_name(name)] = _amount(time)
        except InputError as error:
            raise InputError(str(error), str(name)) from None
    return times or None


def _shift(value: object) -> tuple[float, float | None]:
    opens, closes = _interval(value)
    return opens or 0.0, _interval((opens or 0.0, closes))[1]


def _amounts(value: Any, read: Callable[[object], float] = _amount) -> float | tuple[float, ...]:
    if not _is_list(value):
        return read(value)
    if len(value) == 0:
        raise InputError("expected a number, or a list with one for each dimension; found an empty list")
    limit("dimensions", len(value))
    return tuple(read(entry) for entry in value)


def _capacity(value: object) -> float | tuple[float, ...] | None:
    limits = _amounts(value, lambda entry: math.inf if entry is None or _is_huge(entry) else _amount(entry))
    return None if limits == math.inf else limits


def _skills(value: Any) -> tuple[str | int, ...]:
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if value is not None and not _is_list(value):
        raise InputError(f"expected a list of skills, found {shown(value)}")
    return () if value is None else tuple(_identifier(skill) for skill in value)


def _matrix_row(row: Any, index: int) -> Any:
    """Rows of plain numbers skip the check of each entry, which is slow on a million of them."""
    if isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "iuf":
        return row
    if set(map(type, row)) <= {int, float} and max(map(abs, row)) <= LARGEST:
        return row
    return _checked_row(row, index)


def _checked_row(row: Any, index: int) -> list[float]:
    entries = []
    for column, entry in enumerate(row):
        try:
            entries.append(math.inf if entry is None or entry == math.inf else _amount(entry))
        except InputError as error:
            raise InputError(str(error), f"[{index}][{column}]") from None
    return entries


def _matrix(value: Any) -> NDArray[np.float64] | None:
    """A read-only square array, with infinity where there is no road."""
    if value is None:
        return None
    if not _is_list(value):
        raise InputError(f"expected a square matrix as a list of rows, found {shown(value)}")
    limit("rows in a matrix", len(value))
    for index, row in enumerate(value):
        if not _is_list(row):
            raise InputError(f"expected a row of numbers, found {shown(row)}", f"[{index}]")
        if len(row) != len(value):
            cause = f"the matrix is not square: it has {len(value)} rows, and this row has {len(row)} entries"
            raise InputError(cause, f"[{index}]")
    matrix = np.array([_matrix_row(row, index) for index, row in enumerate(value)], dtype=np.float64)
    sound = (matrix >= 0) & ((matrix <= LARGEST) | (matrix == np.inf))
    if not sound.all():
        index = int(np.argmin(sound.all(axis=1)))
        _checked_row(matrix[index].tolist(), index)
    matrix.flags.writeable = False
    return matrix


Id = Annotated[str | int, PlainValidator(_identifier)]
Number = Annotated[float, PlainValidator(_number)]
Amount = Annotated[float, PlainValidator(_amount)]
Whole = Annotated[int, PlainValidator(_whole)]
TimeLimit = Annotated[float | None, PlainValidator(_upper_limit(_number))]
AmountLimit = Annotated[float | None, PlainValidator(_upper_limit(_amount))]
WholeLimit = Annotated[int | None, PlainValidator(_upper_limit(_whole))]
Window = Annotated[tuple[float | None, float | None], PlainValidator(_interval)]
Windows = Annotated[tuple[tuple[float | None, float | None], ...], PlainValidator(_intervals)]
Factor = Annotated[float, PlainValidator(_factor)]
Name = Annotated[str, PlainValidator(_name)]
TimesByName = Annotated[Mapping[str, float] | None, PlainValidator(_times_by_name)]
Shift = Annotated[tuple[float, float | None], PlainValidator(_shift)]
Load = Annotated[float | tuple[float, ...], PlainValidator(lambda value: _amounts(value))]
Capacity = Annotated[float | tuple[float, ...] | None, PlainValidator(_capacity)]
Skills = Annotated[tuple[str | int, ...], PlainValidator(_skills)]
Matrix = Annotated[NDArray[np.float64] | None, PlainValidator(_matrix)]


class Record(BaseModel):
    """An immutable object that checks its fields and raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise_faults(fault for entry in error.errors() for fault in self._translate(entry, data))

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle of an earlier release lacks the newer fields, which then get their defaults."""
        kind, stored = type(self), state["__dict__"]
        values = {name: stored.get(name, field.default) for name, field in kind.model_fields.items()}
        private = {name: attribute.default for name, attribute in kind.__private_attributes__.items()}
        private |= state.get("__pydantic_private__") or {}
        super().__setstate__(state | {"__dict__": values, "__pydantic_private__": private or None})

    @classmethod
    def _translate(cls, entry: Mapping[str, Any], data: Mapping[str, Any]) -> Iterator[Fault]:
        path, kind = entry["loc"], entry["type"]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        inner = entry.get("ctx", {}).get("error")
        if isinstance(inner, InputError):
            owner = _owner(data, path)
            for fault in faults_of(inner):
                dot = "." if place and fault.place[:1] not in ("", "[") else ""
                yield Fault(place + dot + fault.place + owner, fault.cause)
        elif kind == "extra_forbidden":
            known = suggestion(path[-1], cls.model_fields) or f"; the keys are {', '.join(cls.model_fields)}"
            yield Fault("", f"unknown key {shown(path[-1])}{known}")
        elif kind == "missing":
            yield Fault("", f"the key {path[-1]!r} is missing")
        else:
            expected = _EXPECTED.get(kind) or entry["msg"].removeprefix("Input should be ")
            yield Fault(place, f"expected {expected}, found {shown(entry['input'])}")


_EXPECTED = {
    "tuple_type": "a list",
    "model_type": "an object",
    "dict_type": "an object",
    "bool_type": "true or false",
    "string_type": "text",
}


def _owner(data: Mapping[str, Any], path: tuple[Any, ...]) -> str:
    """The id of the list entry at the path, which is easier to find in a file than its index."""
    entries = data.get(path[0]) if len(path) == 2 else None
    if isinstance(entries, list | tuple):
        entry = entries[path[1]]
        if isinstance(entry, Mapping) and isinstance(entry.get("id"), str | int):
            return f" (id {shown(entry['id'])})"
    return ""
