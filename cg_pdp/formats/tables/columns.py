"""The column names of each table, their other spellings, and the misspellings that are refused."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from cg_pdp.formats.route_limits import BY_FIELD
from cg_pdp.formats.spelling import edits
from cg_pdp.formats.support import RATES
from cg_pdp.formats.tables.vocabulary import SPELLINGS, folded

POINT = "x", "y", "lat", "lon"
_STOP = "location", *POINT, "earliest", "latest", "service"
_REQUEST = "id", "load", "release", "penalty", "skills"

ORDERS = *_REQUEST, *(f"{kind}_{name}" for kind in ("pickup", "delivery") for name in _STOP)
STOPS = *_REQUEST, "kind", *_STOP
FLEET = (
    *("id", "count", "capacity", "shift_start", "shift_end", "leave_by", "last_stop_by"),
    *("max_duration", *BY_FIELD, "max_trips", "reload_time", "skills", *RATES),
    *(f"{end}_{name}" for end in ("start", "end") for name in ("location", *POINT)),
)
LOCATIONS = "id", *POINT
PLAN = "route", "vehicle", "kind", "request"

# The working rules. Their names do not show which row is a header, and a column is given one only if its cells agree.
FURTHER = "second_", "third_"
FURTHER_WINDOWS = tuple(which + name for which in FURTHER for name in ("earliest", "latest", "window"))
BY_GROUP = "service_by_group", "setup_by_group"
STOP_RULES = *FURTHER_WINDOWS, "closed", "setup", *BY_GROUP, "due", "late_cost"
REQUEST_RULES = "return_load", "max_ride", "priority"
ORDER_RULES = *REQUEST_RULES, *(side + name for side in ("", "pickup_", "delivery_") for name in STOP_RULES)
BREAKS = tuple(f"{which}break" for which in ("", *FURTHER))
BREAK_PARTS = "", "_earliest", "_latest", "_between", "_start", "_end"
FLEET_RULES = *(slot + part for slot in BREAKS for part in BREAK_PARTS), "profile", "speed_factor", "group"

_SAME = {ORDERS: SPELLINGS["orders"], STOPS: SPELLINGS["stops"], FLEET: SPELLINGS["fleet"], PLAN: SPELLINGS["plan"]}
WIDEST = 200  # Of a row's cells, so many show whether it is a header.


@lru_cache(32_768)
def split(title: str) -> tuple[str, str]:
    """A header such as `Pickup Service (min)` as its name and its unit."""
    title = unicodedata.normalize("NFKC", title[:200]).strip()
    bracket = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*", title, re.DOTALL)
    name, unit = bracket.groups() if bracket else (title, "")
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()).strip("_"), folded(unit)


@lru_cache
def _spellings(names: tuple[str, ...]) -> dict[str, str]:
    spelled = {name: name for name in names} | _SAME.get(names, {})
    spelled |= {f"{name}s": name for name in names if name.endswith(("break", "window"))}
    for other, ending in SPELLINGS["endings"].items():
        spelled |= {n.removesuffix(ending) + other: n for n in names if n.rpartition("_")[2] == ending}
    return {spelling.replace("_", ""): name for spelling, name in spelled.items()}


def name_of(title: object, names: tuple[str, ...]) -> str | None:
    """The field among `names` that this header spells. `load_kg` and `capacity_kg` keep their endings."""
    if not isinstance(title, str):
        return None
    name = split(title)[0]
    if any(f"{name}_".startswith(f"{amount}_") for amount in {"load", "return_load", "capacity"}.intersection(names)):
        return name
    return _spellings(names).get(name.replace("_", ""))


def matches(row: Iterable[object], names: tuple[str, ...]) -> int:
    return len({name_of(cell, names) for cell in set(row)} - {None})


def known_names(row: list[str]) -> int:
    return max(matches(row[:WIDEST], names) for names in (ORDERS, STOPS, FLEET, PLAN))


def near_miss(title: str, names: tuple[str, ...], present: Collection[str]) -> str | None:
    """The name of which this header is probably a misspelling. `present` has the fields that the table has."""
    given, found = split(title)[0], []
    for name in names:
        head, _, tail = name.partition("_")
        one, other = (given.removeprefix(f"{head}_"), tail) if tail and given.startswith(f"{head}_") else (given, name)
        # A short name is one letter away from many words, so it is missed only where it is absent.
        allowed = 2 if len(other) > 7 else int(len(other) > 4 or (len(other) > 2 and name not in present))
        if (slips := edits(one, other)) <= allowed:
            found.append((slips, name))
        elif name not in present and sorted(given.split("_")) == sorted(name.split("_")):
            found.append((3, name))
    return min(found)[1] if found else None
