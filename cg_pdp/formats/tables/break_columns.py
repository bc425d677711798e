"""Which columns of the fleet state breaks.

Headers with one subject, such as `Lunch (min)`, `Lunch from` and `Lunch to`, are the parts of one break.
"""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.break_cells import LONGEST
from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.vocabulary import HEADERS

_PARTS = tuple(f"break{part}" for part in columns.BREAK_PARTS[1:])


def recognise_breaks(header: Header) -> None:
    subjects: dict[str, list[Column]] = {}
    for column in filter(_is_a_break, header.undecided()):
        subjects.setdefault(subject_of(column), []).append(column)
    slots = {subject: f"{subject} break".strip().replace(" ", "_") for subject in subjects}
    taken = {
        *slots.values(),
        *(slot for slot in columns.BREAKS if any(c.field.startswith(slot) for c in header.columns)),
    }
    spare = (slot for slot in columns.BREAKS if slot not in taken)
    for subject, found in subjects.items():
        slot = slots[subject] if slots[subject] in columns.BREAKS else next(spare, None)
        has_length = any(not _part(each, False) and each.holds.lengths_of_time for each in found)
        for column in found:
            if slot is None or header.has(field := slot + _part(column, has_length)):
                column.remark = "is not used, so the plan may break it; one cell can hold several breaks, parted by ';'"
            else:
                header.claim(column, [field], column.words.time_unit if field == slot else "")


def subject_of(column: Column) -> str:
    """Such as `lunch` or `morning`. It is empty for a plain `Break`."""
    telling = "lunch", "lunchtime", "lunchbreak", *HEADERS["which_break"]
    return " ".join("lunch" if word.startswith("lunch") else word for word in column.words.words if word in telling)


def _is_a_break(column: Column) -> bool:
    words = column.words
    if not column.by_row:
        return words.has("break") and columns.name_of(column.title, columns.FLEET_RULES) is not None
    if not words.has("break") or not words.has_only("break", "which_break", "break_fillers", *_PARTS):
        return False
    if any(character.isdigit() for cell in column.holds.cells for character in text_of(cell)):
        return True
    column.remark = "is not used, so the plan may break it; write a break as '30 min between 11:30 and 13:30'"
    return False


def _part(column: Column, has_length: bool) -> str:
    """The ending of its field. `has_length` tells whether some column gives the break's length."""
    words, holds = column.words, column.holds
    if words.has("break_between") or (has_length and holds.clock_ranges):
        return "_between"
    if holds.clock_ranges:
        return ""
    if words.has("break_end") and not words.has("break_start"):
        return "_end"
    for part in "_latest", "_earliest", "_start":
        if words.has(f"break{part}"):
            return part
    return "_start" if holds.clock_times and min(holds.minutes_of_day) > LONGEST else ""
