"""The orders' loads, matched with the fleet's capacities: by their names, by their units, and then by elimination."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from cg_pdp.formats.tables import load_columns as judge
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.vocabulary import Unit
from cg_pdp.model.errors import shown
from cg_pdp.model.notes import note

_MOST_COMPARED, _MOST_NAMED = 50, 8


@dataclass
class Dimension:
    """One dimension of a load. An order's load is the sum of its columns, in the `unit` of the capacity."""

    loads: list[Column]
    capacity: Column | None
    returned: Column | None = None

    def __post_init__(self) -> None:
        self.units: dict[Column, Unit | None] = {c: judge.unit_of(c) for c in (self.capacity, *self.loads) if c}
        self.unit = next(filter(None, self.units.values()), None)


def match_loads(orders: Header, fleet: Header) -> list[Dimension]:
    matching = _Matching(orders, fleet)
    matching.by_name()
    matching.by_shared_word()
    matching.by_unit()
    matching.by_elimination()
    matching.ask_about_shared_units()
    return matching.finished()


class _Matching:
    """Pairs columns of loads with columns of capacities, from the surest evidence to the weakest.

    `_loads` and `_capacities` are the candidates that have no partner yet.
    """

    def __init__(self, orders: Header, fleet: Header) -> None:
        self._orders, self._fleet = orders, fleet
        self._dimensions: list[Dimension] = []
        self._summed = {group[0]: group for group in judge.named(orders, "load")}
        self._loads = [*self._summed, *list(filter(judge.may_be_load, orders.free()))[:_MOST_COMPARED]]
        self._capacities = [group[0] for group in judge.named(fleet, "capacity")]
        self._capacities += list(filter(judge.may_be_capacity, fleet.free()))[:_MOST_COMPARED]
        self._questions = 0

    def by_name(self) -> None:
        """`load_kg` with `capacity_kg`. One load and one capacity also belong together if either has no ending."""
        loads = {each.field.removeprefix("load"): each for each in self._loads if each.how}
        capacities = {each.field.removeprefix("capacity"): each for each in self._capacities if each.how}
        if self._orders.plain and len(loads) == len(capacities) == 1 and "" in (*loads, *capacities):
            capacities = dict(zip(loads, capacities.values(), strict=True))
        for ending in sorted(loads.keys() & capacities.keys()):
            if judge.agree(loads[ending], capacities[ending]):
                self._pair(loads[ending], capacities[ending])

    def by_shared_word(self) -> None:
        """`Bouquets` with `Max bouquets`, and `Hot meals` with `Hot bag holds`."""
        if self._orders.plain and self._dimensions:
            return
        in_orders = self._with_numbers(self._orders, self._loads)
        for capacity in self._with_numbers(self._fleet, self._capacities):
            words = judge.own_words(capacity)
            loads = [each for each in in_orders if words & judge.own_words(each) and not self._is_settled(each)]
            loads = [each for each in loads if judge.agree(each, capacity) or _are_counts(each, capacity)]
            is_sure = capacity in self._capacities or capacity.words.has("per_vehicle") or capacity.title.endswith(")")
            if len(loads) == 1 and (is_sure or loads[0].how):
                self._pair(loads[0], capacity)
            elif loads and not any(map(judge.unit_of, loads)) and (is_sure or judge.would_fit(loads[0], capacity)):
                self._ask(loads, [capacity])

    def by_unit(self) -> None:
        """Beside a plain table's own load, a further one needs a unit in both tables."""
        for closeness in range(2 if self._orders.plain and self._dimensions else 3):
            for capacity in list(self._capacities):
                loads = [each for each in self._loads if judge.closeness(each, capacity) == closeness]
                matched = [each.capacity for each in self._dimensions if each.capacity]
                is_repeated = any(judge.closeness(each, capacity) in (0, 1) for each in matched)
                if not loads or self._is_settled(capacity) or (is_repeated and not judge.own_words(capacity)):
                    continue
                rivals = [each for each in self._capacities if judge.closeness(loads[0], each) == closeness]
                if (load := judge.plainest(loads)) and (best := judge.plainest(rivals)):
                    self._pair(load, best)
                else:
                    self._ask([load] if load else loads, rivals)

    def by_elimination(self) -> None:
        if self._questions or (self._dimensions and self._orders.plain):
            return
        loads, capacities = self._loads, self._capacities
        if self._dimensions:  # What is left over beside a weight or a volume is a dimension only if it is counted.
            loads, capacities = (
                [each for each in found if each.how or judge.measure_of(each) in (None, "count")]
                for found in (loads, capacities)
            )
        fitting = [(load, capacity) for load in loads for capacity in capacities if judge.agree(load, capacity)]
        for side in 0, 1:
            for hows in ("given",), ("given", "own"):
                fitting = [pair for pair in fitting if pair[side].how in hows] or fitting
        if len(fitting) == 1 and not judge.may_be_money(fitting[0][0]) and (not self._dimensions or fitting[0][0].how):
            self._pair(*fitting[0])
        elif fitting:
            self._ask(*(list(dict.fromkeys(side)) for side in zip(*fitting, strict=True)))
        elif not self._dimensions:
            self._ask_about_the_unknown()

    def ask_about_shared_units(self) -> None:
        """A unit that both tables have is never passed over, whatever else the headers say."""
        for load in self._with_numbers(self._orders, self._loads):
            for capacity in self._with_numbers(self._fleet, self._capacities):
                is_candidate = load in self._loads or capacity in self._capacities
                is_matched = any(judge.closeness(load, d.capacity) in (0, 1) for d in self._dimensions if d.capacity)
                is_open = not is_matched and not self._is_settled(load) and not load.words.has("rules", "money")
                if is_candidate and is_open and judge.closeness(load, capacity) in (0, 1):
                    self._ask([load], [capacity])

    def _ask_about_the_unknown(self) -> None:
        """Nothing was matched, but the fleet has numbers that would hold some of the orders'."""
        loads, capacities = self._loads, self._capacities
        if self._orders.plain:  # Only such as boxes and crates, which may be two words for one thing.
            loads = [each for each in loads if capacities and _are_counts(each, capacities[0])]
        else:
            loads = [each for each in self._with_numbers(self._orders, loads) if each in loads or _is_unknown(each)]
            capacities = capacities or list(filter(_is_unknown, self._with_numbers(self._fleet, [])))
        if loads and capacities and not (loads[0].how and capacities[0].how):
            capacities = [each for each in capacities if any(judge.would_fit(load, each) for load in loads)]
            if capacities:
                self._ask([each for each in loads if judge.would_fit(each, capacities[0])] or loads, capacities)

    def _pair(self, load: Column, capacity: Column) -> None:
        self._dimensions.append(Dimension(self._summed.get(load, [load]), capacity))
        self._forget([load, capacity])

    def _ask(self, loads: list[Column], capacities: list[Column]) -> None:
        """Ask which load goes with which capacity. Each option names both columns, so it leaves no other doubt."""
        self._questions += 1
        loads, capacities = loads[:_MOST_NAMED], capacities[:_MOST_NAMED]
        number = self._questions + len(self._dimensions) + len(self._summed)
        ending = f"_{number}" if len(self._capacities) > len(capacities) or number > 1 else ""

        def pair(some: list[Column], capacity: Column, ending: str = ending) -> list[tuple[Column, str]]:
            return [*((each, f"load{ending}") for each in some), (capacity, f"capacity{ending}")]

        ways = [pair([load], capacity) for load in loads for capacity in capacities][:6]
        if len(loads) == len(capacities) > 1:
            each_its_own = (pair([loads[at]], capacities[at], f"_{number + at}") for at in range(len(loads)))
            ways.insert(0, [flag for flags in each_its_own for flag in flags])
        elif loads[1:] and len({judge.unit_of(each) for each in loads}) == 1:
            ways.append(pair(loads, capacities[0]))
        names = " or ".join(each.name for each in capacities)
        adds_up = " (columns that are given one load add up)" if len(loads) > len(capacities) else ""
        self._orders.ask(loads, f"may be the load for the fleet's {names}{adds_up}", *ways)
        self._forget([*loads, *capacities])
        for capacity in capacities:
            capacity.field, capacity.how = "", "asked"

    def _forget(self, settled: list[Column]) -> None:
        self._loads = [each for each in self._loads if each not in settled]
        self._capacities = [each for each in self._capacities if each not in settled]

    def _is_settled(self, column: Column) -> bool:
        return column.how == "asked" or any(column in (*each.loads, each.capacity) for each in self._dimensions)

    def _with_numbers(self, header: Header, candidates: list[Column]) -> list[Column]:
        others = [each for each in header.free() if each not in candidates and each.holds.numbers]
        return [each for each in (*candidates, *others[:_MOST_COMPARED]) if not self._is_settled(each)]

    def finished(self) -> list[Dimension]:
        """A column under the field's own name must have its partner, unless the other table has none at all."""
        loads, capacities = ([each for each in found if each.how] for found in (self._loads, self._capacities))
        if self._questions:
            return self._named()
        if self._dimensions or (loads and capacities):
            self._report(loads, capacities)
            return self._named()
        if not loads and len(self._loads) == 1 and not self._capacities and not judge.may_be_money(self._loads[0]):
            loads = [each for each in self._loads if not (self._orders.plain and each.words.unit)]
        self._note_no_limit()
        unmatched = [Dimension(self._summed.get(each, [each]), None) for each in loads]
        unmatched += [Dimension([], each) for each in capacities]
        self._dimensions = sorted(unmatched, key=lambda each: (each.capacity or each.loads[0]).field)
        return self._named()

    def _report(self, loads: list[Column], capacities: list[Column]) -> None:
        if len(loads) == len(capacities) == 1 and not self._dimensions and not judge.agree(*loads, *capacities):
            units = " and ".join(sorted(shown(judge.unit_name(each)) for each in (*loads, *capacities)))
            self._orders.fault(loads[0], f"it is in another unit than the capacity: {units}")
            return
        for column in *loads, *capacities:
            if column.how == "own" and not self._orders.plain and self._dimensions:
                column.release()
            elif column in loads:
                self._orders.fault(column, f"the fleet has no column capacity{column.field[4:]} for it")
            else:
                self._fleet.fault(column, f"the orders have no column load{column.field[8:]} for it")

    def _note_no_limit(self) -> None:
        for header, word, partners in (self._orders, "load", self._capacities), (self._fleet, "capacity", self._loads):
            found = self._with_numbers(header, self._loads if word == "load" else self._capacities)
            found = [each for each in found if not each.how and (judge.unit_of(each) or _is_unknown(each))]
            if partners and found:
                hint = f"if a column holds it, name it as in {header.flag(found[0], word)}"
                note(header.sheet.label, f"no {word} was found, so loads limit nothing; {hint}")

    def _named(self) -> list[Dimension]:
        """Each column gets a field of its own."""
        times: Counter[str] = Counter()
        for number, dimension in enumerate(self._dimensions, 1):
            ending = f"_{dimension.unit.name if dimension.unit else number}" if self._dimensions[1:] else ""
            for column in filter(None, (*dimension.loads, dimension.capacity)):
                header, word = (self._fleet, "capacity") if column is dimension.capacity else (self._orders, "load")
                if not column.how:
                    header.recognise(column, word + ending)
                times[column.field] += 1
                if times[column.field] > 1:
                    column.field += f"_{times[column.field]}"
        return self._dimensions


def _are_counts(one: Column, other: Column) -> bool:
    return judge.measure_of(one) == judge.measure_of(other) == "count"


def _is_unknown(column: Column) -> bool:
    return bool(judge.own_words(column)) and not column.words.has("order_id", "row_number")
