"""Which columns of the orders state working rules. Return loads and the fleet's breaks have modules of their own.

These are placed before the stops' other times, so that `Parking (min)` is no service and `Window 2` no rival window.
"""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.layout import Layout, parts_of
from cg_pdp.formats.tables.order_guesses import SIDES
from cg_pdp.formats.tables.recognition import Guess
from cg_pdp.formats.tables.rule_cells import has_priorities
from cg_pdp.formats.tables.vocabulary import PRIORITIES

_ENDS = {"earliest": {"earliest"}, "latest": {"latest"}, "window": {"earliest", "latest"}}
_LONGEST_IN_HOURS = 4  # No ride is limited to so few minutes.


def recognise_order_rules(header: Header, layout: Layout, guesses: list[Guess]) -> None:
    """`guesses` are those at the stops' other fields."""
    rules = _Rules(header, layout, guesses)
    for column in header.undecided():
        rules.by_name(column)
    rules.further_windows()
    rules.lateness()
    for find in rules.priority, rules.max_ride, rules.setup, rules.closed:
        for column in list(header.free()):
            find(column)


def recognise_group(fleet: Header, orders: Header) -> None:
    """A vehicle's group matters only where stops have times by group. Its type may serve as one."""
    is_needed = any(column.field.endswith(columns.BY_GROUP) and column.by_row for column in orders.columns)
    named = [column for column in fleet.undecided() if columns.name_of(column.title, ("group",))]
    if not fleet.has("group") and named and (is_needed or named[0].title == "group"):
        fleet.claim(named[0], ["group"])
    elif not fleet.has("group") and is_needed:
        fleet.claim_too(next((c for c in fleet.columns if c.words.has("vehicle_type")), None), "group")


class _Rules:
    """Gives the orders' columns their rules, each to the stop that the header or the layout names."""

    def __init__(self, header: Header, layout: Layout, guesses: list[Guess]) -> None:
        self._header, self._layout, self._guesses = header, layout, guesses

    def _fields(self, column: Column, name: str, side: str = "") -> list[str]:
        """Those that are still to be had."""
        side = side or column.words.last(*SIDES) or ""
        found = [name] if name in columns.REQUEST_RULES else self._layout.fields(side, name, column)
        return [field for field in found if not self._header.has(field)]

    def _claim(self, column: Column, name: str, unit: str = "", side: str = "") -> None:
        if fields := self._fields(column, name, side):
            self._header.claim(column, fields, unit)
        elif name not in columns.REQUEST_RULES and not self._layout.fields(side, name, column):
            ways = " or ".join(self._header.flag(column, prefix + name) for prefix in self._layout.prefixes)
            column.remark = f"is not used, because it may be of either stop; give {ways}"

    def by_name(self, column: Column) -> None:
        """The names that mean nothing else, and those of empty columns, such as the template has."""
        side, name = parts_of(columns.name_of(column.title, columns.ORDER_RULES) or "")
        is_sure = name in (*columns.FURTHER_WINDOWS, *columns.BY_GROUP)
        is_spelled_out = "_" in column.title and name in ("setup", "closed", "max_ride")
        is_spelled_out |= name == "setup" and self._header.plain and column.holds.lengths_of_time
        if name and not name.startswith("return_load") and (is_sure or is_spelled_out or not column.by_row):
            self._claim(column, name, side=side)

    def further_windows(self) -> None:
        """Such as `From 2` and `To 2`, or `Afternoon hours`, beside the columns of a first window."""
        timed = [guess for guess in self._guesses if guess.name in _ENDS and not guess.column.how]
        firsts = {(g.side, end) for g in timed if not g.column.words.has("second", "third") for end in _ENDS[g.name]}
        firsts |= {(guess.side, "latest") for guess in self._guesses if guess.name == "finish_by"}
        placed = (parts_of(column.field) for column in self._header.columns)
        firsts |= {(side, end) for side, name in placed for end in _ENDS.get(name, ())}
        for which in columns.FURTHER:
            marked = [guess for guess in timed if guess.column.words.last("second", "third") == which[:-1]]
            for side in {guess.side for guess in marked}:
                group = [guess for guess in marked if guess.side == side]
                ends = sorted(end for guess in group for end in _ENDS[guess.name])
                has_first = {end for other, end in firsts if other == side or len(self._layout.sides) < 2}
                if ends == ["earliest", "latest"] and len(has_first) == 2:
                    for guess in group:
                        self._claim(guess.column, which + guess.name, guess.unit, side)

    def lateness(self) -> None:
        """`Due` is the end of the window, unless a column prices lateness."""
        free = list(self._header.free())
        latest = [guess.column for guess in self._guesses if guess.name == "latest"]
        dues = [c for c in free if c.words.has("due") and (c in latest or _is_named(c, "due"))]
        dues = [column for column in dues if not column.holds.ranges and not column.holds.dates]
        prices = (c for c in free if c.words.has("late") and c.words.has("late_price"))
        for column in (each for each in prices if each.holds.money or _is_named(each, "late_cost")):
            fields = self._layout.fields(column.words.last(*SIDES) or "", "due", column)
            if not column.words.time_unit and not _is_named(column, "late_cost"):
                way = self._header.flag(column, "late_cost (per min)")
                column.remark = f"is not used, because it names no unit of time; if it is a rate, give {way}"
            elif self._header.has(*fields) or any(self._fields(each, "due") == fields for each in dues):
                self._claim(column, "late_cost", column.words.time_unit and f"per {column.words.time_unit}")
            else:
                column.remark = 'is not used, because no time is due; give --column "Your header=due"'
        for column in dues:
            costs = (self._header.find(each.removesuffix("due") + "late_cost") for each in self._fields(column, "due"))
            if any(costs):
                self._claim(column, "due")
            elif _is_named(column, "due"):
                column.remark = "is not used; beside a column late_cost it would be the time after which a stop is late"

    def priority(self, column: Column) -> None:
        words = column.words
        others = set(words.without("priority", "priority_fillers", "fillers", *SIDES)) - PRIORITIES.keys()
        if not words.has("priority") or others or self._header.has("priority"):
            return
        if has_priorities(column):
            self._claim(column, "priority", "1 first" if words.has("first_is_highest") else "")
            column.lenient = True
        else:
            column.remark = "is not used, because its cells are neither numbers nor words such as high and low"

    def max_ride(self, column: Column) -> None:
        words, holds = column.words, column.holds
        is_named = words.has("ride") and words.has("at_most") and words.has_only("ride", "at_most", "service")
        if is_named and holds.lengths_of_time:
            is_small = holds.numbers and max(holds.values, default=0) <= _LONGEST_IN_HOURS and not self._header.plain
            self._claim(column, "max_ride", words.time_unit or ("h" if is_small else ""))

    def setup(self, column: Column) -> None:
        words, holds = column.words, column.holds
        is_short = not holds.clock_times or max(holds.minutes_of_day) < 120  # "Check-in" may be a time of day.
        if not (holds.lengths_of_time and is_short and words.has_only("setup", "maybe_setup", *SIDES)):
            return
        is_timed = "time" in words.words or words.time_unit or holds.has_time_units
        has_service = any(guess.name == "service" and guess.column is not column for guess in self._guesses)
        has_service |= any(each.field.endswith("service") for each in self._header.columns)
        if (words.has("setup") and is_timed) or (words.has("maybe_setup") and has_service):
            self._claim(column, "setup", words.time_unit)

    def closed(self, column: Column) -> None:
        words = column.words
        if words.has("closed", "break") and words.has_only("closed", "closed_fillers", *SIDES):
            if words.has("closed") and column.holds.some_clock_ranges:
                self._claim(column, "closed")
            elif column.holds.some_clock_ranges:
                way = self._header.flag(column, "closed")
                column.remark = f"is not used, so the plan may break it; if nobody may call then, give {way}"


def _is_named(column: Column, name: str) -> bool:
    return parts_of(columns.name_of(column.title, columns.ORDER_RULES) or "")[1] == name
