"""A plan from driver sheets, perhaps edited. Only the order of the rows counts: times are worked out again."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.entries import kind_of
from cg_pdp.formats.tables.header import Header, header_of
from cg_pdp.formats.tables.sheets import Sheet, text_of
from cg_pdp.formats.tables.table import Row, Table
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.formats.tables.writing import inert
from cg_pdp.model.errors import Fault, InputError, plain, raise_faults, shown, suggestion
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem

_PASSED = "start", "end", "break", "left out", "note"


class _Ids:
    """Finds the id that a cell stands for.

    The cell may differ from the id: we put an apostrophe before text that looks like a formula, and a spreadsheet may
    turn 007 into 7.
    """

    def __init__(self, ids: Iterable[str | int], noun: str) -> None:
        self._noun, self._exact = noun, {str(each): each for each in ids}
        self._loose: dict[str, set[str | int]] = {}
        for text, each in self._exact.items():
            for form in plain(text), inert(text):
                self._loose.setdefault(self._key(form), set()).add(each)

    @staticmethod
    def _key(text: str) -> str:
        return text.lstrip("0") if text.isdigit() else folded(text)

    def find(self, text: str) -> str | int:
        if text in self._exact:
            return self._exact[text]
        found = self._loose.get(self._key(text), ())
        if len(found) > 1:
            raise InputError(f"{shown(text)} may be the {self._noun} {' or '.join(sorted(map(shown, found)))}")
        if not found:
            raise InputError(
                f"the problem has no {self._noun} {shown(text)}{suggestion(text, list(self._exact)[:2000])}"
            )
        return next(iter(found))


def read_plan(sheets: list[Sheet], problem: Problem) -> Plan:
    faults: list[Fault] = []
    tables = [_table(s, faults) for s in sheets if header_of(s, ("kind", "request"))[0] == 2]
    if not tables and not any(sheet.name == "Summary" for sheet in sheets):
        raise InputError("not a plan: no table has the columns kind and request")
    requests = _Ids((request.id for request in problem.requests), "request")
    vehicles = _Ids((vehicle.id for vehicle in problem.vehicles), "vehicle")
    routes: dict[tuple[int, str], dict[str, Any]] = {}
    for number, table in enumerate(tables):
        usual = _vehicle_above(table) or (str(problem.vehicles[0].id) if len(problem.vehicles) == 1 else "")
        for row in table.rows:
            if (kind := kind_of(row, (*_PASSED, "reload"))) is None or kind in _PASSED:
                continue
            if (label := "route" if "route" in table.at else "vehicle") in table.at and row[label] == "":
                row.fault(label, f"the {label} is missing")
                continue
            route = routes.setdefault((number, folded(text_of(row[label]))), {"stops": []})
            if text := text_of(row["vehicle"]) or ("" if "vehicle" in route else usual):
                vehicle = _found(row, "vehicle", vehicles, text)
                if route.setdefault("vehicle", vehicle) != vehicle and None not in (vehicle, route["vehicle"]):
                    row.fault("vehicle", f"the rows above give this route to {shown(route['vehicle'])}")
            elif "vehicle" not in route:
                route["vehicle"] = None
                row.fault("vehicle", "the route's vehicle is missing")
            request = None if kind == "reload" else _found(row, "request", requests, text_of(row["request"]))
            route["stops"].append({"kind": kind, "request": request})
    raise_faults(faults)
    return Plan(routes=list(routes.values()))


def _table(sheet: Sheet, faults: list[Fault]) -> Table:
    header = Header(sheet, header_of(sheet, columns.PLAN)[1], faults)
    header.place_own_names(columns.PLAN)
    return Table(header)


def _found(row: Row, column: str, ids: _Ids, text: str) -> str | int | None:
    try:
        return ids.find(text)
    except InputError as error:
        row.fault(column, str(error))
        return None


def _vehicle_above(table: Table) -> str:
    for _, cells in table.sheet.rows[: table.header.top]:
        texts = [text_of(cell) for cell in cells if cell != ""]
        if len(texts) > 1 and columns.split(texts[0])[0] == "vehicle":
            return texts[1]
    return ""
