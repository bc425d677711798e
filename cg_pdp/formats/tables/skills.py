"""The columns that say which vehicle may serve an order. They count only where both tables have them."""

from __future__ import annotations

import re

from cg_pdp.formats.tables.header import Column, Header
from cg_pdp.formats.tables.sheets import text_of
from cg_pdp.formats.tables.vocabulary import CELLS, EQUIPMENT, folded
from cg_pdp.model.notes import note

MARKED = "skill "  # With the skill's name, the field of a column of yes and no.


def skills_in(text: str, *, as_listed: bool) -> tuple[str, ...]:
    """Unless they are taken `as_listed`, a slash or a plus separates skills too, and words such as `none` are none."""
    words = map(folded, re.split("[,;|\n]" if as_listed else "[,;|\n/+&]", text))
    nothing = ("",) if as_listed else ("", "none", *CELLS["dash"], *CELLS["no"], *CELLS["any_time"])
    return () if folded(text) in nothing else tuple(dict.fromkeys(word for word in words if word not in nothing))


def match_skills(orders: Header, fleet: Header) -> None:
    needed, offered = (
        header.find("skills") or next((c for c in header.free() if c.words.has("skills") and c.holds.words), None)
        for header in (orders, fleet)
    )
    if not (needed and offered) and not (orders.plain and fleet.plain):
        needed, offered = _by_their_words(orders, fleet, needed, offered)
    if needed and offered:
        for header, column in (orders, needed), (fleet, offered):
            if not column.how:
                header.recognise(column, "skills")
    for name, phrases in EQUIPMENT.items():
        if (needed := _marked(orders, phrases)) and (offered := _marked(fleet, phrases)):
            orders.recognise(needed, MARKED + name)
            fleet.recognise(offered, MARKED + name)


def _by_their_words(
    orders: Header, fleet: Header, needed: Column | None, offered: Column | None
) -> tuple[Column | None, Column | None]:
    """Such as `Offload needs` and `Fitted with`: one header hints at it, and the fleet has all the orders' words."""
    in_fleet = [(column, _words(column)) for column in ([offered] if offered else fleet.free())]
    unexplained: tuple[Column, Column] | None = None
    for need in [needed] if needed else orders.free():
        words = _words(need)
        for offer in (column for column, has in in_fleet if words and words <= has):
            if any(column.how or column.words.has("skills", "needs") for column in (need, offer)):
                return need, offer
            unexplained = unexplained or (need, offer)
    if unexplained:
        need, offer = unexplained
        flags = f"{orders.flag(need, 'skills')} {fleet.flag(offer, 'skills')}"
        remark = f"any vehicle may take any order; if {need.name} must match the fleet's {offer.name}, give {flags}"
        note(orders.sheet.label, remark)
    return None, None


def _words(column: Column) -> set[str]:
    cells = set(column.holds.cells) if column.holds.words and not column.holds.yes_or_no else ()
    return {word for cell in cells for word in skills_in(text_of(cell), as_listed=False)}


def _marked(header: Header, phrases: tuple[str, ...]) -> Column | None:
    named = (column for column in header.free() if not column.words.phrases.keys().isdisjoint(phrases))
    return next((column for column in named if column.holds.yes_or_no), None)
