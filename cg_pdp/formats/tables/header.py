"""Finding a sheet's header row, and recording which field each column holds."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Literal

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.contents import Contents
from cg_pdp.formats.tables.sheets import HEAD, Cell, Sheet, letter, text_of
from cg_pdp.formats.tables.vocabulary import CELLS, HEADERS, LIMITS, RULES, UNITS, Title, folded, title_of
from cg_pdp.model.errors import Fault, shown

Rows = list[tuple[int, list[Cell]]]
# The meanings whose words show that a row is a header. The others' words, such as "drive", are common in cells too.
_TELLING = [
    meaning
    for meaning in HEADERS
    if not meaning.startswith(("other", "unsure"))
    and "sheet" not in meaning
    and meaning not in ("fillers", "labels", *LIMITS, *RULES)
]
_MOST_JUDGED = 500  # Columns. Any beyond are listed as not used.
_GROUPS = (
    "pickup",
    "delivery",
    "start",
    "end",
    "window",
    "shift",
    "depot",
    "capacity",
    "load",
    "address",
    "customer",
    "order_id",
)


@dataclass(eq=False)
class Column:
    """One column of a sheet. `field` is empty until the column is placed, and `how` says what was decided about it.

    - `own`: its header is the field's own name.
    - `given`: the user gave its field with `--column`.
    - `recognised`: its field was found from the words of its header and from its cells.
    - `carried`: the user said not to use it.
    - `asked`: it is in doubt, and a fault asks the user about it.
    - `rule`: it states a rule that cannot be planned, so it is not used and gets a note.

    A cell of a `lenient` column that cannot be read gets a note in place of a fault. `remark` is the note on a column
    that stays unused.
    """

    at: int
    title: str
    by_row: dict[int, Cell] = field(default_factory=dict)  # The cells that are not empty.
    field: str = ""
    unit: str = ""
    how: Literal["", "own", "given", "recognised", "carried", "asked", "rule"] = ""
    lenient: bool = False
    remark: str = ""

    @cached_property
    def words(self) -> Title:
        return title_of(self.title)

    @cached_property
    def holds(self) -> Contents:
        return Contents(list(self.by_row.values()))

    def release(self) -> None:
        self.field, self.unit, self.how = "", "", ""

    def copy_as(self, name: str) -> Column:
        """For a column that holds two fields, such as one service time for both stops."""
        return Column(self.at, self.title, self.by_row, name, self.unit, self.how, self.lenient)

    @property
    def name(self) -> str:
        return shown(self.title) if self.title else f"{letter(self.at)} (no name)"


def header_of(sheet: Sheet, names: tuple[str, ...]) -> tuple[int, int]:
    """The most of these names that one row has, and the position of the first such row."""
    counts = [columns.matches(cells, names) for _, cells in sheet.rows[:HEAD]] or [0]
    return max(counts), counts.index(max(counts))


def header_words(row: Sequence[Cell], given: Collection[str] = ()) -> int:
    """How many of a row's cells read as headers, less those that read as data."""
    filled = [cell for cell in row[: columns.WIDEST] if cell != ""]
    texts = {cell for cell in filled if isinstance(cell, str) and not cell[0].isdigit() and cell[0] not in "+-"}
    titles = sum(folded(t) in given or title_of(t).has(*_TELLING) or bool(title_of(t).unit) for t in texts)
    return titles - sum(not isinstance(cell, str) or cell not in texts for cell in filled)


def likeliest_header(sheet: Sheet, given: Collection[str] = ()) -> int:
    """The position of the header row of a sheet that does not use the fields' own names."""

    def score(cells: list[Cell]) -> float:
        # The count of texts finds a header in another language, below a title that has a known word or two.
        texts = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells[: columns.WIDEST])
        return header_words(cells, given) + texts / 2

    scores = [score(cells) for _, cells in sheet.rows[:HEAD]] or [0]
    top = scores.index(max(scores))
    # Addresses and remarks have known words too. A header is above the rows with numbers, and has none itself.
    first = next((at for at, (_, cells) in enumerate(sheet.rows[:top]) if _is_data(cells, sheet.rows[top][1])), top)
    if first and _has_numbers(sheet.rows[top][1]):
        return scores.index(max(scores[:first]))
    return top


def _has_numbers(cells: list[Cell]) -> bool:
    return sum(cell != "" and text_of(cell).lstrip("-")[:1].isdigit() for cell in cells[: columns.WIDEST]) > 1


def _is_data(cells: list[Cell], like: list[Cell]) -> bool:
    return _has_numbers(cells) and 2 * sum(cell != "" for cell in cells) > sum(cell != "" for cell in like)


class Header:
    """A sheet's header row and its columns, while their fields are being found.

    The table is `plain` if its ids and places stand under the fields' own names. Its author knows those names, so fewer
    guesses are made about its other columns.
    """

    def __init__(self, sheet: Sheet, top: int, faults: list[Fault], *, plain: bool = True) -> None:
        self.sheet, self.top, self.faults, self.plain = sheet, top, faults, plain
        self.number, cells = sheet.rows[top] if sheet.rows else (1, [])
        titles = list(map(text_of, cells))
        self.body = [row for row in sheet.rows[top + 1 :] if not _is_remark(row[1]) and row[1] != cells]
        if not plain and sheet.rows:
            titles = self._in_two_rows(titles)
        self.width = len(titles)
        by_position = {at: Column(at, title) for at, title in enumerate(titles) if title}
        for number, row in self.body:
            if plain or not (is_total(row) or sum(cell != "" for cell in row) == 1):
                for at, cell in enumerate(row):
                    if cell != "":
                        (by_position.get(at) or by_position.setdefault(at, Column(at, ""))).by_row[number] = cell
        self.columns = [by_position[at] for at in sorted(by_position)]
        self.role = "orders"
        self.titles_elsewhere: set[str] = set()  # Those of the problem's other tables, folded.
        self.missed: set[str] = set()  # Fields whose columns were reported, so that their absence is not.

    def _in_two_rows(self, titles: list[str]) -> list[str]:
        """Such as `Window` over `From` and `To`. The row that was found may be the upper or the lower one."""
        rows = self.sheet.rows
        if self.body and self.body[0][0] == self.number + 1 and _is_lower_header(self.body[0][1], titles):
            upper, lower = (self.number, titles), list(map(text_of, self.body.pop(0)[1]))
        elif self.top and rows[self.top - 1][0] == self.number - 1:
            upper, lower = (self.number - 1, list(map(text_of, rows[self.top - 1][1]))), titles
            if not _are_groups(upper[1]):
                return titles
        else:
            return titles
        spans = {m.columns[0]: m.columns for m in self.sheet.merges if upper[0] == m.rows[0]}
        joined, group, reach = [], "", range(0)
        for at in range(max(len(upper[1]), len(lower))):
            above, below = (row[at] if at < len(row) else "" for row in (upper[1], lower))
            if above:  # With no merges to go by, a group reaches to the next one.
                group, reach = above, spans.get(at, range(at, at + 1) if spans or not below else range(at, len(lower)))
            joined.append(f"{group if at in reach and (above or below) else ''} {below}".strip())
        return joined

    def free(self) -> Iterator[Column]:
        """The columns that hold something and are still to be placed. In a plain table, # marks one as an extra."""
        filled = (column for column in self.columns if not column.how and column.by_row)
        return islice((each for each in filled if not (self.plain and each.title.startswith("#"))), _MOST_JUDGED)

    def find(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.field == name), None)

    def has(self, *names: str) -> bool:
        return any(column.field in names for column in self.columns)

    def recognise(self, column: Column, name: str, unit: str = "") -> None:
        column.field, column.unit, column.how = name, unit, "recognised"

    def claim(self, column: Column, names: Sequence[str], unit: str = "") -> None:
        """Place a column of a working rule, in each of these fields.

        Sheets have such columns for people too, in free words. So only the exact name in a plain table binds each cell.
        """
        is_own = columns.name_of(column.title, tuple(names)) is not None
        column.field, column.how = names[0], "own" if is_own else "recognised"
        column.unit = unit or (columns.split(column.title)[1] if is_own else "")
        column.lenient = not (self.plain and column.title.partition(" (")[0] in names)
        self.columns += [column.copy_as(name) for name in names[1:]]

    def claim_too(self, column: Column | None, name: str) -> None:
        """Likewise for a column that may have a field already, as the vehicles' type may be their id."""
        if column and column.how:
            self.columns.append(column := column.copy_as(""))
        if column:
            self.claim(column, [name])

    def undecided(self) -> list[Column]:
        """The free columns, and the empty ones that have a header."""
        empty = (each for each in self.columns if not each.how and not each.by_row and each.title[:1] != "#")
        return sorted([*self.free(), *islice(empty, _MOST_JUDGED)], key=lambda column: column.at)

    def mark_as_rule(self, column: Column) -> None:
        column.how = "rule"

    def place_own_names(self, names: tuple[str, ...]) -> None:
        """Place each column whose header is a field's name, unless the user gave that field to another column."""
        given = {column.field for column in self.columns if column.how == "given"}
        for column in self.columns:
            if column.how or not (name := columns.name_of(column.title, names)):
                continue
            if name.rpartition("_")[2] in ("x", "y") and column.words.has("lat", "lon"):
                name = name[:-1] + ("lat" if column.words.has("lat") else "lon")
            if name in given:
                column.how = "carried"
            else:
                column.field, column.unit, column.how = name, columns.split(column.title)[1], "own"

    def fault(self, column: Column, cause: str) -> None:
        self.faults.append(self.sheet.fault(cause, self.number, column.at, column.field))

    def flag(self, column: Column, name: str = "") -> str:
        """The option that gives this field to the column, as it is typed in a shell."""
        title = " ".join(column.title.split())
        if not title or self._repeats[folded(title)] > 1 or not title.isprintable():
            title = f"column {letter(column.at)}"
            name = name if self.role == "orders" else f"{self.role}.{name}"
        elif not name and folded(title) in self.titles_elsewhere:
            name = f"{self.role}."
        text = f"{title}={name}"
        return "--column " + (shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"')

    @cached_property
    def _repeats(self) -> Counter[str]:
        return Counter(folded(column.title) for column in self.columns)

    def ask(self, about: Sequence[Column], doubt: str, *choices: Iterable[tuple[Column, str]]) -> None:
        """Refuse to guess, and name the options that settle it. The last choice is always to leave the columns out."""
        choices = tuple(map(list, choices))
        options = [" ".join(self.flag(*pair) for pair in choice) for choice in choices]
        left_out = " ".join(map(self.flag, about))
        names = " and ".join(column.name for column in about)
        way_out = f"give {', or '.join(options)}, or" if options else "give"
        self.fault(about[0], f"{names} {doubt}; {way_out} {left_out} to plan without {'them' if about[1:] else 'it'}")
        self.missed.update(name for choice in choices for _, name in choice)
        for column in about:
            column.field, column.how = "", "asked"


def is_total(cells: list[Cell]) -> bool:
    """Whether the row begins with such as `Total` or `Total kg`, which `Total Fitness` does not."""
    first = next(cell for cell in cells if cell != "")
    if not isinstance(first, str) or ("total" not in first.lower() and first.lower() not in CELLS["totals"]):
        return False
    words = title_of(first).without("load", "weight", "volume", "fillers", "day", "orders_sheet")
    return " ".join(word for word in words if word not in UNITS) in (*CELLS["totals"], "", "grand", "sub")


def _are_groups(texts: list[str]) -> bool:
    """Whether a row above the header names groups of columns. A title stands alone in the first cell."""
    groups = [title_of(text) for text in texts if text]
    is_title = (len(groups) == 1 and texts[0]) or any(text.endswith(":") for text in texts)
    return not is_title and all(len(group.words) <= 3 and group.has(*_GROUPS) for group in groups)


def _is_lower_header(cells: list[Cell], titles: list[str]) -> bool:
    """Whether this row continues the header: it has only words, and some are below a gap in the header."""
    filled = [at for at, cell in enumerate(cells) if cell != ""]
    in_gap = any(at >= len(titles) or not titles[at] for at in filled)
    return in_gap and len(filled) > 1 and 2 * header_words(cells) >= len(filled) and not _has_numbers(cells)


def _is_remark(cells: list[Cell]) -> bool:
    """A comment, or a ruled line. An id may begin with # too, but it does not stand alone."""
    texts = [text_of(cell) for cell in cells if cell != ""]
    return (len(texts) == 1 and texts[0].startswith("# ")) or all(set(text) <= set("-=_`") for text in texts)
