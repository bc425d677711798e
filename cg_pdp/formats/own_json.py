"""Our JSON, for problems, plans and results."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from typing import Any

import numpy as np

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.limits import limit
from cg_pdp.model.names import FORMAT_VERSION
from cg_pdp.model.plan import Plan

_LONG_LISTS = "stops", "steps", "distance", "duration", "distances", "durations", "costs"
_OTHER_BYTES = bytes(set(range(256)) - set(b'"[]{}'))
# What comes along when JSON is copied from a page or an editor: lines of comment above it, and a Markdown fence.
_ABOVE = re.compile(r"(?:\s*+(?://|```)[^\n]*+)*+")


def recognises(text: str) -> bool:
    """A title or the corner of a table may begin with a bracket too."""
    return re.match(r'\s*(\{|\[\s*([\[\]{"\d]|$))', _unwrapped(text)) is not None


def _unwrapped(text: str) -> str:
    """The JSON alone, on the same lines."""
    match = _ABOVE.match(text)
    above = match[0] if match else ""
    text = "\n" * above.count("\n") + text[len(above) :]
    return text.rstrip().removesuffix("```") if "```" in above else text


def read_plan(data: dict[str, Any]) -> Plan:
    if (version := data.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"this release reads format version {FORMAT_VERSION}, not {shown(version)}", "format_version")
    return Plan(**data)


def parse(text: str) -> dict[str, Any]:
    text = _unwrapped(text)
    _check_size(text)
    try:
        # NaN and Infinity go on as NaN, for validation to refuse with their place.
        data = json.loads(text, object_pairs_hook=_object, parse_constant=lambda _: math.nan)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends too early; is the file cut off?" if cut_off else f"not valid JSON: {error.msg}"
        if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in ("}", "]"):
            cause = "not valid JSON: remove the comma before this closing bracket"
        raise InputError(cause.removesuffix(" at"), f"line {error.lineno}, column {error.colno}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
    if not isinstance(data, dict):
        raise InputError("expected a JSON object, found a list")
    return data


def _check_size(text: str) -> None:
    plain = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(plain.translate(None, _OTHER_BYTES), dtype=np.uint8)
    brackets = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    limit("lists and objects", int(np.count_nonzero(opens)))
    limit("levels of nesting", np.where(opens[:4_000_000], 1, -1).cumsum().max(initial=0))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        place = f"the object with id {shown(data['id'])}" if "id" in data else ""
        raise InputError(f"the key {shown(key)} is given twice", place)
    return data


def _is_long(value: dict[str, Any]) -> bool:
    """Whether the object is a route, or holds a matrix at any depth."""
    return any(
        _is_long(entry) if isinstance(entry, dict) else key in _LONG_LISTS and isinstance(entry, list | tuple)
        for key, entry in value.items()
    )


def dumps(data: dict[str, Any], *, ascii_only: bool = False) -> str:
    """JSON with one location, request, matrix row or stop to a line."""

    def layout(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and (not indent or _is_long(value)):
            entries = [
                f"{inner}{json.dumps(key, ensure_ascii=ascii_only)}: {layout(entry, inner)}"
                for key, entry in value.items()
            ]
            return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(inner + layout(entry, inner) for entry in value) + f"\n{indent}]"
        return json.dumps(value, ensure_ascii=ascii_only, allow_nan=False)

    return layout(data, "") + "\n"
