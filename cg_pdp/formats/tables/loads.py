"""The orders' loads, matched with the fleet's capacities: by their names, by their units, and then by elimination."""

from __future__ import annotations

from dataclasses import dataclass

from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import letter
from cg_pdp.formats.tables.vocabulary import Unit, title_of
from cg_pdp.model.errors import shown
from cg_pdp.model.notes import note

_COMMON = "fillers", "labels", "capacity", "load", "whole_load", "other_load", "order_id", "row_number", "name"
_MOST_COMPARED = 100


@dataclass
class Dimension:
    """One dimension of a load. An order's load is the sum of its columns, in the `unit` of the capacity."""

    loads: list[Column]
    capacity: Column | None

    @property
    def unit(self) -> Unit | None:
        return next(filter(None, map(unit_of, filter(None, (self.capacity, *self.loads)))), None)


def unit_of(column: Column) -> Unit | None:
    stated = title_of(column.unit).unit if column.how == "given" else None
    in_title = column.words.unit
    if in_title and in_title.measure == "count" and column.words.has("weight", "volume"):
        in_title = None  # "Pallet weight"
    return stated or in_title or column.holds.unit


def factor(one: Unit | None, other: Unit | None) -> float | None:
    """What one of the first unit is in the second. `None` if they cannot be converted."""
    if one is None or other is None or one == other:
        return 1.0
    return one.size / other.size if one.size and other.size and one.measure == other.measure else None


def match_loads(orders: Header, fleet: Header) -> list[Dimension]:
    matching = _Matching(orders, fleet)
    matching.by_name()
    matching.by_unit()
    matching.by_shared_word()
    matching.by_elimination()
    return matching.finished()


class _Matching:
    """`_loads` and `_capacities` are the candidates that are not matched yet. A load may be several columns."""

    def __init__(self, orders: Header, fleet: Header) -> None:
        self._orders, self._fleet = orders, fleet
        self._dimensions: list[Dimension] = []
        self._loads = _named(orders, "load") + [[column] for column in orders.free() if _is_load(column)]
        self._capacities = [each[0] for each in _named(fleet, "capacity")] + list(filter(_is_capacity, fleet.free()))
        self._asked = False

    def _pair(self, load: list[Column], capacity: Column | None) -> None:
        self._dimensions.append(Dimension(load, capacity))
        self._loads = [each for each in self._loads if each[0] not in load]
        self._capacities = [each for each in self._capacities if each is not capacity]

    def by_name(self) -> None:
        """`load_kg` with `capacity_kg`. One load and one capacity also belong together if either has no ending."""
        loads = {load[0].field.removeprefix("load"): load for load in self._loads if load[0].how}
        capacities = {each.field.removeprefix("capacity"): each for each in self._capacities if each.how}
        if self._orders.plain and len(loads) == len(capacities) == 1 and "" in (*loads, *capacities):
            capacities = dict(zip(loads, capacities.values(), strict=True))
        for ending in sorted(loads.keys() & capacities.keys()):
            if _agree(loads[ending][0], capacities[ending]):
                self._pair(loads[ending], capacities[ending])

    def by_unit(self) -> None:
        """The same unit, or else one that converts, or else the same measure, as `Weight` and `Payload (kg)` have."""
        for closeness in range(3):
            for capacity in list(self._capacities):
                loads = [load for load in self._loads if _closeness(load[0], capacity) == closeness]
                done = any(d.capacity and _closeness(d.capacity, capacity) in (0, 1) for d in self._dimensions)
                if not loads or done or capacity not in self._capacities:
                    continue
                rivals = [each for each in self._capacities if _closeness(loads[0][0], each) == closeness]
                if (best := _plainest(rivals)) is None:
                    self._ask(self._fleet, rivals, "may each be the capacity", "capacity", unit_of(capacity))
                else:
                    self._choose(loads, best)

    def by_shared_word(self) -> None:
        """A unit that the vocabulary lacks, as in `Bouquets` and `Max bouquets`."""
        if self._orders.plain and self._dimensions:
            return
        for capacity in _numeric(self._fleet, self._capacities):
            words = _unknown_words(capacity)
            in_orders = _numeric(self._orders, [load[0] for load in self._loads])
            loads = [[each] for each in in_orders if words & _unknown_words(each) and _agree(each, capacity)]
            if loads and (capacity in self._capacities or loads[0][0].how or capacity.title.rstrip().endswith(")")):
                self._choose(loads, capacity)
            elif loads and not self._dimensions and _would_fit(loads[0][0], capacity):
                doubt = f"may be the load, since the fleet has {capacity.name}"
                self._orders.ask(loads[0], doubt, [(loads[0][0], "load")])
                self._asked = True

    def by_elimination(self) -> None:
        if self._asked or (self._dimensions and self._orders.plain):
            return
        if self._dimensions:  # What is left over is a further dimension only if it is counted.
            self._capacities = [each for each in self._capacities if each.how or _measure(each) in (None, "count")]
            self._loads = [load for load in self._loads if load[0].how or _measure(load[0]) is None]
        loads = [load for load in self._loads if load[0].how == "given"] or self._loads
        capacities = [each for each in self._capacities if each.how == "given"] or self._capacities
        fitting = [(load, each) for load in loads for each in capacities if _agree(load[0], each)]
        fitting = [pair for pair in fitting if pair[0][0].how] or fitting
        fitting = [pair for pair in fitting if pair[1].how] or fitting
        if len(fitting) == 1 and _is_sure(fitting[0][0][0]) and (not self._dimensions or fitting[0][0][0].how):
            self._pair(*fitting[0])
        elif len(firsts := list(dict.fromkeys(load[0] for load, _ in fitting))) == 1 and fitting[1:]:
            rivals = [each for _, each in fitting]
            self._ask(self._fleet, rivals, f"may each be the capacity for {firsts[0].name}", "capacity")
        elif fitting:
            self._ask(self._orders, firsts, f"may be the load for the fleet's {fitting[0][1].name}", "load")
        elif not self._dimensions and not self._orders.plain:
            self._ask_about_the_unknown()

    def _ask_about_the_unknown(self) -> None:
        """One table of a dispatcher has a load or a capacity, and the other has numbers that would suit it."""
        if self._capacities:
            capacity, known = self._capacities[0], [load[0] for load in self._loads]
            found = [each for each in _numeric(self._orders, known) if each in known or _is_unknown(each)]
            if found := [each for each in found if not each.how and _would_fit(each, capacity)]:
                self._ask(
                    self._orders, found, f"may be the load for the fleet's {capacity.name}", "load", unit_of(capacity)
                )
        elif self._loads:
            load = self._loads[0][0]
            if found := [each for each in _numeric(self._fleet, []) if _is_unknown(each) and _would_fit(load, each)]:
                self._ask(self._fleet, found, f"may be the capacity for the orders' {load.name}", "capacity")

    def _choose(self, loads: list[list[Column]], capacity: Column) -> None:
        firsts = [load[0] for load in loads]
        if best := _plainest(firsts):
            self._pair(loads[firsts.index(best)], capacity)
        else:
            self._ask(
                self._orders, firsts, f"may each be the load for the fleet's {capacity.name}", "load", unit_of(capacity)
            )

    def _ask(self, header: Header, about: list[Column], doubt: str, word: str, unit: Unit | None = None) -> None:
        name = (
            word
            if unit is None
            else f"{word}_{unit.name} ({unit.name})"
            if self._capacities[1:] or self._dimensions
            else f"{word} ({unit.name})"
        )
        ways = [[(column, name)] for column in about]
        if word == "load" and about[1:] and len(set(map(unit_of, about))) == 1:
            doubt, ways = f"{doubt}, or add up to it", [[(column, name) for column in about], *ways]
        header.ask(about, doubt, *ways)
        self._loads = [load for load in self._loads if load[0] not in about]
        self._capacities = [each for each in self._capacities if each not in about]
        self._asked = True

    def finished(self) -> list[Dimension]:
        """A column under the field's own name must have its partner, unless the other table has none at all."""
        loads = [load for load in self._loads if load[0].how]
        capacities = [each for each in self._capacities if each.how]
        has_loads, has_capacities = bool(self._dimensions or loads), bool(self._dimensions or capacities)
        if not has_loads and not has_capacities and len(self._loads) == 1 and not self._capacities:
            loads = [
                load for load in self._loads if _is_sure(load[0]) and (not self._orders.plain or not load[0].words.unit)
            ]
        unmatched = [Dimension(load, None) for load in loads] + [Dimension([], each) for each in capacities]
        if not self._asked and has_loads and has_capacities:
            self._report(loads, capacities)
        elif not self._dimensions:
            self._dimensions = sorted(unmatched, key=lambda each: (each.capacity or each.loads[0]).field)
            self._note_no_limit(bool(loads or self._loads), bool(self._capacities))
        self._name_fields()
        return self._dimensions

    def _report(self, loads: list[list[Column]], capacities: list[Column]) -> None:
        if len(loads) == len(capacities) == 1 and not self._dimensions and not _agree(loads[0][0], capacities[0]):
            units = " and ".join(sorted(shown(_unit_name(each)) for each in (loads[0][0], capacities[0])))
            self._orders.fault(loads[0][0], f"it is in another unit than the capacity: {units}")
            return
        for column in (*(load[0] for load in loads), *capacities):
            is_load = column.field.startswith("load")
            word, ending = ("capacity", column.field[4:]) if is_load else ("load", column.field[8:])
            if column.how == "own" and not self._orders.plain and self._dimensions:
                column.release()
            elif is_load:
                self._orders.fault(column, f"the fleet has no column {word}{ending} for it")
            else:
                self._fleet.fault(column, f"the orders have no column {word}{ending} for it")

    def _note_no_limit(self, has_loads: bool, has_capacities: bool) -> None:
        for header, word, is_missing in (self._orders, "load", has_capacities), (self._fleet, "capacity", has_loads):
            if is_missing and not self._asked and (numeric := _numeric(header, [])):
                flag = header.flag(next(filter(_is_unknown, numeric), numeric[0]), word)
                cause = f"no column was found for the {word}, so loads limit nothing; name one as in {flag}"
                note(header.sheet.label, cause)

    def _name_fields(self) -> None:
        """Each column gets a field of its own."""
        for number, dimension in enumerate(self._dimensions, 1):
            ending = f"_{dimension.unit.name if dimension.unit else number}" if self._dimensions[1:] else ""
            for header, word, found in (
                (self._orders, "load", dimension.loads),
                (self._fleet, "capacity", [dimension.capacity]),
            ):
                for column in filter(None, found):
                    if not column.how:
                        header.recognise(column, word + ending)
                    while (
                        sum(each.field == column.field for each in header.columns) > 1
                        and header.find(column.field) is not column
                    ):
                        column.field += "+"


def _named(header: Header, word: str) -> list[list[Column]]:
    """The columns that have the field's own name or were given it. Those given one load add up to it."""
    found: dict[tuple[str, Unit | None], list[Column]] = {}
    for column in (column for column in header.columns if column.field.partition("_")[0] == word):
        words, holds = column.words, column.holds
        is_other = words.has("other_load", "row_number", "other_capacity") and not words.unit
        if column.how == "own" and not header.plain and (is_other or holds.words or holds.clock_times):
            column.release()  # Such as "Load time" or "Load no".
            continue
        same = found.setdefault((column.field, unit_of(column) if column.how == "own" else None), [])
        if same and (word == "capacity" or column.how == "own"):
            header.fault(column, f"{column.field} is given twice: column {letter(same[0].at)} has it too")
        same.append(column)
    for (name, unit), (first, *_) in found.items():  # "Load (kg)" beside "Load (m3)" are two dimensions.
        if unit and sum(other == name for other, _ in found) > 1:
            first.field = f"{name}_{unit.name}"
    return list(found.values())


def _is_load(column: Column) -> bool:
    words = column.words
    is_named = words.has("load", "maybe_load", "weight", "volume") or words.unit or column.holds.unit
    is_back = words.has("carried_back") and words.has("rules")
    is_other = words.has("other_load") or is_back or (words.has("row_number") and words.words[-1] in ("no", "number"))
    return bool(is_named) and column.holds.amounts and not is_other


def _is_capacity(column: Column) -> bool:
    words = column.words
    is_named = words.has("capacity", "weight", "volume") or words.unit or column.holds.unit
    return bool(is_named) and column.holds.amounts and not words.has("other_capacity")


def _is_sure(load: Column) -> bool:
    """An `Amount` may be money."""
    return bool(load.how or unit_of(load)) or not load.words.has("maybe_load")


def _measure(column: Column) -> str | None:
    return unit.measure if (unit := unit_of(column)) else column.words.last("weight", "volume")


def _unit_name(column: Column) -> str:
    return unit.name if (unit := unit_of(column)) else column.unit


def _agree(one: Column, other: Column) -> bool:
    """Whether nothing says that they are in different units."""
    if not (unit_of(one) and unit_of(other)) and len({_unit_name(one), _unit_name(other)} - {""}) > 1:
        return False
    measures = {_measure(one), _measure(other)} - {None}
    return factor(unit_of(one), unit_of(other)) is not None and (len(measures) < 2 or "given" in (one.how, other.how))


def _closeness(one: Column, other: Column) -> int | None:
    if not _measure(one) or _measure(one) != _measure(other) or not _agree(one, other):
        return None
    return 2 if None in (unit_of(one), unit_of(other)) else int(unit_of(one) != unit_of(other))


def _plainest(rivals: list[Column]) -> Column | None:
    """The one that the user named, or else the one total. Columns with the same cells are as good as each other."""
    for found in (
        rivals,
        [each for each in rivals if each.how],
        [each for each in rivals if each.words.has("whole_load")],
    ):
        if found and all(each.by_row == found[0].by_row for each in found):
            return found[0]
    return None


def _numeric(header: Header, candidates: list[Column]) -> list[Column]:
    others = [each for each in header.free() if each not in candidates and each.holds.numbers]
    return [*candidates, *others][:_MOST_COMPARED]


def _unknown_words(column: Column) -> set[str]:
    if column.words.has("labels", "other_load", "other_capacity") or column.words.unit:
        return set()
    return {word.removesuffix("s") for word in column.words.without(*_COMMON) if not word.isdigit()}


def _is_unknown(column: Column) -> bool:
    return bool(_unknown_words(column)) and not column.words.has("order_id", "address", "rules")


def _would_fit(load: Column, capacity: Column) -> bool:
    loads, capacities = load.holds.values, capacity.holds.values
    return bool(loads and capacities) and min(loads) >= 0 and max(loads) <= max(capacities)
