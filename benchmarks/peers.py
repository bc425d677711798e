"""PyVRP and VROOM as peers. Each returns a plan for our checker.

Both count in integers, so times, distances and loads are scaled alike, and times are rounded up. Where fewest
vehicles come first, each has a large fixed cost. All but `vroom_plan_by_file` take pairs and one vehicle type.
"""

from __future__ import annotations

import json
import tempfile
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

import cg_pdp
from cg_pdp.model.travel import location_indices, travel

_SCALE, _FIXED = 1000, 10_000


def _scaled(value: float) -> int:
    return round(value * _SCALE)


@dataclass(frozen=True)
class _Whole:
    """The problem in integers."""

    problem: cg_pdp.Problem

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        places = np.arange(len(self.problem.locations))
        distance, duration = travel(self.problem, places[:, None], places[None, :])
        return np.rint(distance * _SCALE).astype(np.int64), np.ceil(duration * _SCALE).astype(np.int64)

    def vehicle(self) -> tuple[int, int, int, int, int, int]:
        """Its start, end, shift, capacity and fixed cost."""
        (kind,), index = self.problem.vehicles, location_indices(self.problem)
        amounts = *kind.shift, kind.capacity, kind.fixed_cost or _FIXED
        return index[str(kind.start)], index[str(kind.end)], *map(_scaled, amounts)

    def requests(self) -> list[tuple[tuple[int, ...], tuple[int, ...], int]]:
        """For each, the location, window and service of both stops, and the load."""
        index = location_indices(self.problem)

        def stop(given: cg_pdp.Stop) -> tuple[int, ...]:
            return index[str(given.location)], *map(_scaled, (*given.window, given.service))

        return [(stop(each.pickup), stop(each.delivery), _scaled(each.load)) for each in self.problem.requests]

    def plan(self, routes: list[list[tuple[str, int]]]) -> cg_pdp.Plan:
        ids, vehicle = [request.id for request in self.problem.requests], self.problem.vehicles[0].id
        stops = [[{"kind": kind, "request": ids[at]} for kind, at in route] for route in routes]
        return cg_pdp.Plan(routes=[{"vehicle": vehicle, "stops": each} for each in stops])


def pyvrp_plan(problem: cg_pdp.Problem, fleet: int, seconds: float) -> cg_pdp.Plan:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    whole = _Whole(problem)
    (distance, duration), (start, end, opens, closes, capacity, fixed) = whole.matrices(), whole.vehicle()
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(place.x or place.lon or 0, place.y or place.lat or 0) for place in problem.locations],
        clients=[],
        depots=[pyvrp.Depot(start), pyvrp.Depot(end)],
        vehicle_types=[pyvrp.VehicleType(fleet, [capacity], 0, 1, fixed, opens, closes)],
        distance_matrices=[distance],
        duration_matrices=[duration],
        shipments=[pyvrp.Shipment(p[0], d[0], *p[1:], *d[1:], [load]) for p, d, load in whole.requests()],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    return whole.plan(
        [
            [("pickup" if a.is_pickup() else "delivery", a.idx) for a in route if a.is_shipment()]
            for route in best.routes()
        ]
    )


def vroom_plan(problem: cg_pdp.Problem, fleet: int, seconds: float) -> cg_pdp.Plan:
    import vroom

    whole, given = _Whole(problem), vroom.Input()
    (distance, duration), (start, end, opens, closes, capacity, fixed) = whole.matrices(), whole.vehicle()
    given.set_durations_matrix("car", duration)
    given.set_costs_matrix("car", distance)
    shift, costs = vroom.TimeWindow(opens, closes), vroom.VehicleCosts(fixed)
    given.add_vehicle(
        [vroom.Vehicle(at, start, end, capacity=[capacity], time_window=shift, costs=costs) for at in range(fleet)]
    )
    for at, (*stops, load) in enumerate(whole.requests()):
        steps = [
            vroom.ShipmentStep(at, place, 0, service, [vroom.TimeWindow(*window)]) for place, *window, service in stops
        ]
        given.add_shipment(*steps, vroom.Amount([load]))
    steps = given.solve(exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    steps = steps[steps["type"].isin(["pickup", "delivery"])]
    return whole.plan([list(zip(route["type"], route["id"], strict=True)) for _, route in steps.groupby("vehicle_id")])


def vroom_plan_by_file(problem: cg_pdp.Problem, seconds: float, threads: int) -> cg_pdp.Plan:
    """For any problem that VROOM's format holds. VROOM knows no penalties, and serves all that it can."""
    import vroom

    required = problem.replace(requests=[dict(request) | {"penalty": None} for request in problem.requests])
    with tempfile.TemporaryDirectory() as folder:
        request, answer = Path(folder, "request.json"), Path(folder, "answer.json")
        cg_pdp.write(request, required, format="vroom")
        given = vroom.Input.from_json(request)
        solution = given.solve(exploration_level=5, nb_threads=threads, timeout=timedelta(seconds=seconds))
        answer.write_text(json.dumps(solution.to_dict()))
        return cg_pdp.read_plan(answer, required)
