"""Which sheet of a workbook holds what: by its name, and for the orders and the fleet also by its headers."""

from __future__ import annotations

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.choices import Choices
from cg_pdp.formats.tables.fleet_columns import plain_fleet
from cg_pdp.formats.tables.header import Header, header_of, likeliest_header
from cg_pdp.formats.tables.order_columns import plain_orders
from cg_pdp.formats.tables.recognition import coordinate_guess
from cg_pdp.formats.tables.sheets import Sheet
from cg_pdp.formats.tables.vocabulary import SHEETS, folded, title_of
from cg_pdp.model.errors import InputError, listed, shown
from cg_pdp.model.notes import note


def find(sheets: list[Sheet], fleet: list[Sheet] | None, choices: Choices) -> tuple[dict[str, Sheet], list[Sheet]]:
    """The sheets by their roles, and the others. `fleet` has those of a file that was given as the fleet."""
    found, others = _roles(sheets, choices, ("orders",) if fleet else ("orders", "fleet"))
    is_plan = any(_is_plan(sheet) for sheet in sheets)
    is_all_that_is_left = len(others) == 1 and not is_plan and (fleet or "fleet" in found)
    if "orders" not in found and is_all_that_is_left and _role_by_names(others[0]) != "fleet":
        found["orders"] = others.pop()
    if "orders" not in found:
        if "fleet" in found or any(_role_by_names(sheet) == "fleet" for sheet in others):
            raise InputError("this is a fleet, not the orders")
        if is_plan:
            raise InputError("this is a plan, not a problem")
        raise InputError("no sheet has orders, with columns such as id and delivery_lat; see cg-pdp template")
    if fleet:
        found["fleet"] = fleet[0] if len(fleet) == 1 else _roles(fleet, choices, ("fleet",))[0].get("fleet", fleet[0])
    elif "fleet" not in found and len(others) == 1 and choices.titles("fleet") and not others[0].hidden:
        found["fleet"] = others.pop()
    if "fleet" not in found:
        raise InputError("the orders need a fleet: give --fleet FILE, or a workbook with a sheet named fleet")
    for sheet in others:
        if near := columns.near_miss(sheet.name, tuple(SHEETS.keys() - found.keys() - {"help"}), ()):
            raise InputError(f"unknown sheet {shown(sheet.name)}; did you mean {near!r}? If not, give it another name")
    return found, others


def note_unused(found: dict[str, Sheet], unused: list[Sheet]) -> None:
    for role, sheet in found.items():
        if sheet.hidden and role != "help":
            note(sheet.label, f"this sheet is hidden, and is used as the {role}")
    if unused:
        note(unused[0].file, f"sheets that are not used: {listed(map(_name, unused), 30)}")


def _name(sheet: Sheet) -> str:
    return f"{shown(sheet.name)} (hidden)" if sheet.hidden else shown(sheet.name)


def lists_of_places(others: list[Sheet], orders: Header, fleet: Header) -> list[Sheet]:
    """Sheets such as `Customers` and `Depots`, where the orders or the fleet have no coordinates of their own."""
    if all(_has_coordinates(header) or header.plain for header in (orders, fleet)):
        return []
    return [sheet for sheet in others if not sheet.hidden and _has_coordinates(_header(sheet))]


def _roles(sheets: list[Sheet], choices: Choices, wanted: tuple[str, ...]) -> tuple[dict[str, Sheet], list[Sheet]]:
    found: dict[str, Sheet] = {}
    others = []
    for sheet in sorted((sheet for sheet in sheets if sheet.rows), key=lambda sheet: sheet.hidden):
        name = columns.split(sheet.name)[0].replace("_", " ")
        role = next((role for role, names in SHEETS.items() if name in names), None)
        if role is None or (role in found and sheet.hidden and not found[role].hidden):
            others.append(sheet)
        elif found.setdefault(role, sheet) is not sheet:
            raise InputError(f"the sheets {shown(found[role].name)} and {shown(sheet.name)} both hold the {role}")
    for role in wanted:
        if role in found and not found[role].hidden:
            continue
        likely = [sheet for sheet in others if _role_by_names(sheet) == role]
        likely = likely or _likeliest(others, role, choices)
        # A hidden sheet is more likely an old one. But if it has the role's name, the user must say.
        likely = [sheet for sheet in likely if not sheet.hidden] or (likely if role not in found else [])
        if role == "orders" and len(likely) == len(others) == 2 and "fleet" in wanted and "fleet" not in found:
            leanings = [_leaning(sheet, choices) for sheet in likely]
            if 2 * min(leanings) < max(leanings):  # A workbook needs a fleet, and one is much less like orders.
                found["fleet"] = likely.pop(leanings.index(min(leanings)))
                others = likely.copy()
        if len(likely) + (role in found) > 1:
            names = " and ".join(map(_name, [*likely, found[role]] if role in found else likely))
            raise InputError(f"the sheets {names} all look like the {role}; name only the one to use {role!r}")
        if likely:
            found[role] = likely[0]
            others = [sheet for sheet in others if sheet is not likely[0]]
    return found, others


def _is_plan(sheet: Sheet) -> bool:
    return header_of(sheet, ("kind", "request"))[0] == 2 or header_of(sheet, ("route", "vehicle", "leaves"))[0] == 3


def _role_by_names(sheet: Sheet) -> str | None:
    """By the fields' own names, of which it must have the id and a place."""
    if plain_fleet(sheet) is not None and header_of(sheet, columns.FLEET)[0] > header_of(sheet, columns.ORDERS)[0]:
        return "fleet"
    return "orders" if plain_orders(sheet) is not None and not _is_plan(sheet) else None


def _likeliest(sheets: list[Sheet], role: str, choices: Choices) -> list[Sheet]:
    """By the words of the sheet's name and of its headers."""
    scores = [_leaning(sheet, choices) * (1 if role == "orders" else -1) for sheet in sheets]
    named = [title_of(sheet.name).has(f"{role}_sheet") for sheet in sheets]
    likely = [at for at, sheet in enumerate(sheets) if scores[at] > 0 and not _is_plan(sheet)]
    likely = (
        [at for at in likely if named[at]]
        or [at for at in likely if not title_of(sheets[at].name).has("places_sheet")]
        or likely
    )
    return [sheets[at] for at in likely]


def _leaning(sheet: Sheet, choices: Choices) -> int:
    """Above 0 if it looks like orders, below 0 if it looks like a fleet, and 0 if it looks like neither."""
    header, name = _header(sheet), title_of(sheet.name)
    titles = [column.words for column in header.columns[: columns.WIDEST]]
    given = {folded(column.title) for column in header.columns}
    if len(titles) < 2 or not header.body:
        return 0
    for_orders, for_fleet = given & choices.titles("orders"), given & choices.titles("fleet")
    orders = sum(title.has("orders_header") for title in titles) + len(for_orders - for_fleet)
    fleet = sum(title.has("fleet_header") for title in titles) + len(for_fleet - for_orders)
    leaning = orders - fleet + 3 * (name.has("orders_sheet") - name.has("fleet_sheet"))
    has_places = _has_coordinates(header) or any(title.has("address", "depot", "customer") for title in titles)
    if not has_places and not name.has("orders_sheet", "fleet_sheet") and abs(leaning) < 2:
        return 0
    return leaning or int(_has_coordinates(header))


def _header(sheet: Sheet) -> Header:
    return Header(sheet, likeliest_header(sheet), [], plain=False)


def _has_coordinates(header: Header) -> bool:
    return any(map(coordinate_guess, header.columns))
