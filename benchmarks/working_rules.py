"""Ordinary days with working rules added. Times are minutes from the start of the day."""

from __future__ import annotations

from typing import Any

import cg_pdp

_BREAK = {"breaks": [{"duration": 30, "window": [180, 270]}]}
_SETUP = 3
_CLOSED = 240, 300
_GAP = _SECOND_WINDOW = 60


def with_break_and_range(problem: cg_pdp.Problem) -> cg_pdp.Problem:
    return problem.replace(vehicles=[dict(vehicle) | _BREAK | {"max_distance": 260} for vehicle in problem.vehicles])


def with_break_windows_and_setups(problem: cg_pdp.Problem) -> cg_pdp.Problem:
    """What VROOM lacks is taken out, so that both solve one problem. More vehicles stand in for reloads."""
    data = problem.to_dict()
    for vehicle in data["vehicles"]:
        if vehicle.get("max_trips", 1) != 1:
            vehicle |= {"max_trips": 1, "count": len(problem.requests) // 2}
        vehicle |= _BREAK | {"max_duration": None, "waiting_cost": 0}
    for request in data["requests"]:
        request |= {kind: _with_second_window(request[kind]) for kind in ("pickup", "delivery") if request.get(kind)}
    return cg_pdp.Problem(**data)


def _with_second_window(stop: dict[str, Any]) -> dict[str, Any]:
    """A stop that closes opens again an hour later, for an hour. Any other closes for lunch, if it is open by then."""
    opens, closes = stop.pop("window", None) or (None, None)
    if closes is not None:
        windows = [[opens, closes], [closes + _GAP, closes + _GAP + _SECOND_WINDOW]]
    elif (opens or 0) <= _CLOSED[0]:
        windows = [[opens, _CLOSED[0]], [_CLOSED[1], None]]
    else:
        windows = [[opens, None]]
    return stop | {"windows": windows, "setup": _SETUP}
