"""The checker's timetable search keeps few timetables, and among them the best."""

import random

import pytest

import cg_pdp
from cg_pdp.verifier import schedules


def long_route(seed, stops, breaks, *, rides):
    """A problem and its one route, with two windows and a due time at each stop."""
    rng = random.Random(seed)
    requests, calls, on_board = [], [], []
    for at in range(stops):
        time = 20 + 8 * at
        windows = [[time - 30, time + rng.uniform(-3, 3)], [time + rng.uniform(5, 9), time + 130]]
        stop = {"location": at + 1, "service": 2, "windows": windows}
        stop |= {"due": time + rng.uniform(-40, 40), "late_cost": rng.uniform(0.1, 2)}
        if len(requests) < stops // 2 and (not on_board or (len(on_board) < 4 and rng.random() < 0.6)):
            request, kind = {"id": at}, "pickup"
            requests.append(request)
            on_board.append(request)
        else:
            request, kind = on_board.pop(rng.randrange(len(on_board))), "delivery"
            if rides:
                request["max_ride"] = 8 * (at - request["id"]) + rng.choice([5, 35])
        request[kind] = stop
        calls.append({"kind": kind, "request": request["id"]})
    starts = sorted(rng.sample(range(8 * stops), breaks))
    vehicle = {"id": "bus", "start": 0, "waiting_cost": rng.choice([0, 1, 5])}
    vehicle["breaks"] = [{"duration": 15, "window": [start, start + 150]} for start in starts]
    places = [{"id": at, "x": rng.uniform(0, 5), "y": rng.uniform(0, 5)} for at in range(stops + 1)]
    problem = cg_pdp.Problem(locations=places, vehicles=[vehicle], requests=requests)
    return problem, {"routes": [{"vehicle": "bus", "stops": calls}]}


@pytest.mark.parametrize("seed", range(30))
def test_the_best_timetable_is_kept(seed, monkeypatch):
    problem, plan = long_route(seed, 6, 1 + seed % 2, rides=seed % 3)
    found = cg_pdp.check(problem, plan)
    monkeypatch.setattr(schedules, "undominated", lambda timetables, _: range(len(timetables)))
    of_all = cg_pdp.check(problem, plan)
    assert (found.feasible, found.cost) == (True, pytest.approx(of_all.cost, abs=1e-8))


@pytest.mark.parametrize(("breaks", "rides"), [(3, False), (1, True)])
def test_a_long_route_has_few_timetables(breaks, rides, monkeypatch):
    undominated = schedules.undominated

    def few(timetables, lateness):
        assert len(timetables) < 1000
        return undominated(timetables, lateness)

    monkeypatch.setattr(schedules, "undominated", few)
    assert cg_pdp.check(*long_route(1, 100, breaks, rides=rides)).feasible
