"""What kind of value a column holds, such as numbers, clock times or coordinates."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property

from cg_pdp.formats.tables.numbers import degrees, is_number, span, tidy, with_unit, without_currency
from cg_pdp.formats.tables.ranges import as_clock, is_any_time, range_of, ranges_of
from cg_pdp.formats.tables.sheets import Broken, Cell, text_of
from cg_pdp.formats.tables.stamps import Stamp, stamp_if_any
from cg_pdp.formats.tables.vocabulary import CELLS, MINUTES, UNITS, Unit, title_of

_SAMPLE = 200
_PAIR = re.compile(r"[(\[]? ?(.+?) ?(?:[;/]|, |(?<=[\dnsew°]),(?=[-\dnsew])|(?<=[ns\d]) (?=[-\d])) ?(.+?) ?[)\]]?")


def clock_time(cell: Cell) -> Stamp | None:
    """A time of day, with or without a date."""
    stamp = stamp_if_any(cell)
    return stamp if stamp and stamp.minutes is not None else None


def kind_in(cell: Cell) -> str | None:
    """`pickup`, `delivery` or `depot`."""
    text = "".join(title_of(text_of(cell)).words)
    return next((k for k in ("pickup", "delivery", "depot") if text in (p.replace(" ", "") for p in CELLS[k])), None)


def coordinates_in(cell: Cell) -> tuple[str, str] | None:
    """The two numbers of a cell such as `52.52, 13.405`."""
    if not isinstance(cell, str) or len(cell) > 80 or not (match := _PAIR.fullmatch(tidy(cell))):
        return None
    sound = all(degrees(part, "lat") is not None or degrees(part, "lon") is not None for part in match.groups())
    return (match[1], match[2]) if sound and all(re.search("[.,°]", part) for part in match.groups()) else None


class Contents:
    """Tests on a sample of one column's cells.

    Most tests pass if half of the cells do, so that a column with one mistyped cell is still recognised, and that cell
    is reported. Cells that say "any" or hold an error are left out of the sample.
    """

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        step = len(cells) // _SAMPLE + 1
        self._sample = [cell for cell in cells[::step] if not is_any_time(cell) and not isinstance(cell, Broken)]

    def _mostly(self, test: Callable[[Cell], object]) -> bool:
        """At least half, so that a slip in a table of two rows hides nothing."""
        passed = sum(bool(test(cell)) for cell in self._sample)
        return passed > 0 and 2 * passed >= len(self._sample)

    @property
    def unreadable(self) -> bool:
        return not self._sample and any(isinstance(cell, Broken) for cell in self.cells)

    @cached_property
    def numbers(self) -> bool:
        return self.unreadable or self._mostly(is_number)

    @cached_property
    def money(self) -> bool:
        return self.unreadable or self._mostly(lambda cell: is_number(without_currency(cell)))

    @cached_property
    def whole_numbers(self) -> bool:
        return self.unreadable or self._mostly(lambda cell: text_of(cell).isdigit())

    @cached_property
    def values(self) -> list[float]:
        """Roughly, for a judgement of their size."""
        texts = (text_of(with_unit(cell)[0]).replace(",", ".") for cell in self._sample)
        return [float(text) for text in texts if re.fullmatch(r"-?\d{1,15}(\.\d+)?", text, re.ASCII)]

    @cached_property
    def amounts(self) -> bool:
        """Numbers, perhaps with the unit of a load."""
        return self.unreadable or self._mostly(lambda cell: is_number(cell) or with_unit(cell)[1] in UNITS)

    @cached_property
    def quantities(self) -> bool:
        """Cells that begin with a number, whatever follows."""
        begin_so = self._mostly(lambda cell: isinstance(cell, str) and cell[0].isdigit())
        return self.amounts or (begin_so and not (self.clock_times or self.dates or self.has_time_units))

    @cached_property
    def own_unit(self) -> str | None:
        """A unit that the vocabulary lacks, such as `bouquet`, if the cells name no other."""
        named = {word.removesuffix("s") for _, word in map(with_unit, self.cells) if word}
        return named.pop() if len(named) == 1 else None

    @cached_property
    def times_without_colons(self) -> bool:
        """Such as 900 and 1130, or 9.00 and 11.30."""
        texts = [f"{cell:.2f}" if isinstance(cell, float) and cell < 24 else text_of(cell) for cell in self._sample]
        is_whole = all(isinstance(cell, float) and cell < 24 and cell.is_integer() for cell in self._sample)
        return not is_whole and all(re.fullmatch(r"(0?[3-9]|1\d|2[0-3])\.?[0-5][05]", text) for text in texts)

    @cached_property
    def unit(self) -> Unit | None:
        """The first unit of a load that a cell names."""
        return next((UNITS[word] for _, word in map(with_unit, self._sample) if word in UNITS), None)

    @cached_property
    def has_time_units(self) -> bool:
        return self._mostly(lambda cell: with_unit(cell)[1] in MINUTES)

    @cached_property
    def lengths_of_time(self) -> bool:
        def is_length(cell: Cell) -> bool:
            return is_number(cell) or with_unit(cell)[1] in MINUTES or span(tidy(text_of(cell))) is not None

        return self.unreadable or self._mostly(is_length)

    @cached_property
    def clock_times(self) -> bool:
        return self._mostly(clock_time)

    @cached_property
    def minutes_of_day(self) -> list[float]:
        return [stamp.minutes or 0 for stamp in map(clock_time, self._sample) if stamp]

    @property
    def some_single_times(self) -> bool:
        return any(clock_time(cell) and not range_of(cell) for cell in self._sample)

    @cached_property
    def ranges(self) -> bool:
        """Of any two numbers or times. Single times may stand among them."""

        def is_range(cell: Cell) -> bool:  # 9:00-05:00 is a time with its offset from UTC, unless it rises.
            found = next(iter(ranges_of(cell)), None)
            if found and clock_time(cell) and isinstance(found.opens, Stamp) and isinstance(found.closes, Stamp):
                return (found.opens.minutes or 0) < (found.closes.minutes or 0) < 1440 or not found.opens.dated
            return found is not None

        return any(map(is_range, self._sample)) and self._mostly(lambda cell: is_range(cell) or clock_time(cell))

    @cached_property
    def clock_ranges(self) -> bool:
        def is_of_the_clock(cell: Cell) -> bool:
            if (found := next(iter(ranges_of(cell)), None)) is None or found.has_clock:
                return found is not None
            ends = [end for end in as_clock(found) if end is not None]
            hours = all(isinstance(end, Stamp) and (end.minutes or 0) >= 60 for end in ends)
            return hours or all(re.fullmatch(r"([01]\d|2[0-4])[0-5][05]", str(end)) for end in ends)

        return self.ranges and self._mostly(is_of_the_clock)

    @cached_property
    def several_ranges(self) -> bool:
        """In more than half of the cells."""
        return 2 * sum(len(ranges_of(cell)) > 1 for cell in self._sample) > len(self._sample)

    @property
    def some_clock_ranges(self) -> bool:
        return any(Contents([cell]).clock_ranges for cell in set(self._sample))

    @cached_property
    def dates(self) -> bool:
        """With no time of day."""
        return self._mostly(lambda cell: (stamp := stamp_if_any(cell)) and stamp.minutes is None)

    @cached_property
    def words(self) -> bool:
        """Text that is no number, time or date."""
        is_text = self._mostly(lambda cell: isinstance(cell, str) and any(map(str.isalpha, cell)))
        return is_text and not (self.clock_times or self.ranges or self.dates or self.amounts or self.coordinates)

    @cached_property
    def degrees(self) -> bool:
        def is_angle(cell: Cell) -> bool:
            if isinstance(cell, str):
                return is_number(cell) or degrees(cell, "lat") is not None or degrees(cell, "lon") is not None
            return isinstance(cell, float)

        return self.unreadable or self._mostly(is_angle)

    @cached_property
    def coordinates(self) -> bool:
        return self._mostly(coordinates_in)

    @cached_property
    def kinds(self) -> set[str | None]:
        return {kind_in(cell) for cell in {*self.cells}} if any(map(kind_in, self._sample)) else set()

    @cached_property
    def yes_or_no(self) -> bool:
        answers = *CELLS["yes"], *CELLS["no"]
        return bool(self._sample) and all(text_of(cell).lower() in answers for cell in self._sample)

    @cached_property
    def distinct(self) -> bool:
        return len(set(map(text_of, self.cells))) == len(self.cells)
