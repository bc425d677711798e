"""The columns that say which vehicle may serve an order. They count only where both tables have them."""

from __future__ import annotations

import re

from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.vocabulary import CELLS, EQUIPMENT, folded

MARKED = "skill "  # With the skill's name, the field of a column of yes and no.


def skills_in(text: str, separators: str = ",;|\n") -> tuple[str, ...]:
    words = map(folded, re.split(f"[{separators}]", text))
    return tuple(dict.fromkeys(word for word in words if word and word not in CELLS["dash"]))


def match_skills(orders: Header, fleet: Header) -> None:
    needed, offered = (
        header.find("skills") or next((c for c in header.free() if c.words.has("skills") and c.holds.words), None)
        for header in (orders, fleet)
    )
    if not orders.plain:
        # A column such as "Job type" is known by its words, which are all among the fleet's skills.
        if offered and not needed:
            needed = next((each for each in orders.free() if _words(each) and _words(each) <= _words(offered)), None)
        for name, phrases in EQUIPMENT.items():
            marked = [_marked(header, phrases) for header in (orders, fleet)]
            if marked[0] and marked[1]:
                orders.recognise(marked[0], MARKED + name)
                fleet.recognise(marked[1], MARKED + name)
    for header, column in ((orders, needed), (fleet, offered)) if needed and offered else ():
        if column and not column.how:
            header.recognise(column, "skills")


def _words(column: Column) -> set[str]:
    cells = set(column.holds.cells) if column.holds.words else ()
    return {word for cell in cells for word in skills_in(text_of(cell), ",;|\n/+&")}


def _marked(header: Header, phrases: tuple[str, ...]) -> Column | None:
    named = (column for column in header.free() if not column.words.phrases.keys().isdisjoint(phrases))
    return next((column for column in named if column.holds.yes_or_no), None)
