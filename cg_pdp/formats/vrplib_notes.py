"""Notes on the keys and sections of a VRPLIB file that are not used, or that its TYPE does not lead one to expect."""

from __future__ import annotations

from collections.abc import Iterator

from cg_pdp.formats.tsplib import Document
from cg_pdp.model.errors import shown
from cg_pdp.model.notes import note


def note_oddities(document: Document, kind: str, *, explicit: bool) -> None:
    for remark in (*_beyond_type(document, kind), *_unused(document, explicit), *_limits(document)):
        note("", remark)


def _beyond_type(document: Document, kind: str) -> Iterator[str]:
    """LKH goes by the TYPE and would not apply these. Here a section always counts."""
    for name, expected, effect in (
        ("BACKHAUL", kind == "VRPBTW", "its nodes are pickups, which follow all deliveries of their route"),
        ("TIME_WINDOW", "TW" in kind or kind == "VRPSPD", "its windows hold"),
        ("PICKUP_AND_DELIVERY", kind == "PDPTW" or "SPD" in kind, "its nodes are pairs, and its windows hold"),
    ):
        if name in document.sections and "TYPE" in document.keys and not expected:
            yield f"{name}_SECTION is used, though the TYPE {kind} has none: {effect}"


def _unused(document: Document, explicit: bool) -> Iterator[str]:
    """A key that only says what the sections show anyway needs no note."""
    placed = "NODE_COORD" in document.sections
    if not explicit and not document.word("EDGE_WEIGHT_TYPE"):
        yield "there is no EDGE_WEIGHT_TYPE, so distances are taken to be Euclidean"
    if not explicit and (layout := document.word("EDGE_WEIGHT_FORMAT", "FUNCTION")) != "FUNCTION":
        yield f"the EDGE_WEIGHT_FORMAT {shown(layout)} is not used, because distances come from the coordinates"
    actual = "TWOD_COORDS" if placed else "NO_COORDS"
    if (stated := document.word("NODE_COORD_TYPE", actual)) != actual:
        yield f"the NODE_COORD_TYPE {shown(stated)} is not used: the nodes have {'two' if placed else 'no'} coordinates"
    if (display := document.word("DISPLAY_DATA_TYPE", "NO_DISPLAY")) not in ("NO_DISPLAY", "COORD_DISPLAY"):
        section = " and DISPLAY_DATA_SECTION are" if "DISPLAY_DATA" in document.sections else " is"
        yield f"the DISPLAY_DATA_TYPE {shown(display)}{section} not used"
    elif "DISPLAY_DATA" in document.sections:
        yield "DISPLAY_DATA_SECTION is not used"


def _limits(document: Document) -> Iterator[str]:
    if "CAPACITY" not in document.keys and "CAPACITY" not in document.sections:
        yield "there is no CAPACITY, so vehicles carry any load"
    if "DISTANCE" not in document.keys:
        return
    if not document.number("DISTANCE"):
        yield "DISTANCE 0 is taken to mean no limit"
    elif "VEHICLES_MAX_DURATION" in document.keys or "VEHICLES_MAX_DURATION" in document.sections:
        yield "DISTANCE and VEHICLES_MAX_DURATION both limit a route's duration, so the smaller holds"
    elif {"TIME_WINDOW", "PICKUP_AND_DELIVERY"} & document.sections.keys():
        yield "DISTANCE limits a route's duration, with its service and its waiting for time windows"
