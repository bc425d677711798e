"""Ten made-up days, each in the sheets of another trade. A model wrote them and their meanings, blind to the reader."""

import json

import pytest

import cg_pdp
from tests.support.data import ROOT

TRADES = sorted((ROOT / "tests" / "fixtures" / "sheets").iterdir())
# The first way out that each refusal names.
COLUMNS = {
    "air-conditioning": {"Arrive between": "delivery_earliest", "and": "delivery_latest"},
    "dental-laboratory": {"Needed by": "delivery_latest", "Patient appt": ""},
}


def read(folder, columns=None):
    if (folder / "day.xlsx").exists():
        return cg_pdp.read(folder / "day.xlsx", speed=30, columns=columns)
    return cg_pdp.read(folder / "orders.csv", fleet=folder / "fleet.csv", speed=30, columns=columns)


def substance(problem):
    """The vehicles and requests, with coordinates for the names of places and skills in lower case."""
    points = {place.id: (place.lat, place.lon) for place in problem.locations}

    def plain(value, key=""):
        if key in ("location", "start", "end"):
            return points[value]
        if key == "skills":
            return sorted(skill.lower() for skill in value)
        return {name: plain(entry, name) for name, entry in value.items()} if isinstance(value, dict) else value

    # A van may as well be named after its driver.
    data = problem.to_dict()
    return [plain(vehicle | {"id": None}) for vehicle in data["vehicles"]], list(map(plain, data["requests"]))


@pytest.mark.parametrize("folder", TRADES, ids=lambda folder: folder.name)
def test_a_trades_sheets_are_read_as_they_are_meant(folder):
    if columns := COLUMNS.get(folder.name):
        flags = " ".join(f'--column "{title}={field}"' for title, field in columns.items())
        with pytest.raises(cg_pdp.InputError, match=flags):
            read(folder)
    problem, meant = read(folder, columns), cg_pdp.Problem(**json.loads((folder / "meant.json").read_text("utf-8")))
    assert substance(problem) == substance(meant)
    result = cg_pdp.solve(problem)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cg_pdp.solve(meant).cost))
