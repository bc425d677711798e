"""Every writer refuses, by name, a field of the model that it does not list."""

import pytest

import cg_pdp
from cg_pdp._output import problem_text
from cg_pdp.formats.tables import writer as tables
from cg_pdp.model.problem import Location, Problem, Request, Stop, Vehicle

FORMATS = "vrplib", "li-lim", "solomon", "cordeau", "vroom", "workbook"
PLACES = {
    Problem: "noise",
    Location: r"locations\[1\] \(id 'shop'\)",
    Vehicle: r"vehicles\[0\] \(id 'van'\)",
    Request: r"requests\[0\] \(id 'a'\)",
    Stop: r"requests\[0\] \(id 'a'\), delivery",
}


def written(problem, name):
    return tables.write_problem(problem) if name == "workbook" else problem_text(problem, name)


def day(name, extended=None, noise=0, vehicle=None, request=None, **options):
    """A problem that this format holds. The class `extended` gets a field that no format knows."""

    def make(kind, **fields):
        if kind is not extended:
            return kind(**fields)

        class Later(kind):
            noise: float = 0

        return Later(**fields, noise=noise)

    pickup = {"pickup": {"location": "yard"}} if name == "li-lim" else {}
    return make(
        Problem,
        locations=[Location(id="yard", x=0, y=0), make(Location, id="shop", x=3, y=4)],
        vehicles=[make(Vehicle, id="van", count=1, start="yard", shift=(5, 100), **vehicle or {})],
        requests=[
            make(Request, id="a", delivery=make(Stop, location="shop"), **pickup, **request or {}),
            Request(id="b", delivery={"location": "shop"}, **pickup),
        ],
        **{"objective": "vehicles" if name == "li-lim" else "cost"} | options,
    )


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("extended", PLACES)
def test_a_field_that_no_format_knows_is_refused_unless_it_is_at_its_default(name, extended):
    assert written(day(name, extended), name)
    with pytest.raises(cg_pdp.InputError, match=f"^{PLACES[extended]}: .* cannot hold (this )?noise$"):
        written(day(name, extended, noise=70), name)


@pytest.mark.parametrize("name", ["solomon", "vroom"])
@pytest.mark.parametrize(
    ("field", "idle", "binding"),
    [
        ("release", {"request": {"release": 5}}, {"request": {"release": 6}}),
        ("max_duration", {"vehicle": {"max_duration": 95}}, {"vehicle": {"max_duration": 94}}),
        ("reload_time", {"vehicle": {"reload_time": 9}}, {"vehicle": {"reload_time": 9, "max_trips": 2}}),
        ("waiting_cost", {"vehicle": {"waiting_cost": 1}, "objective": "distance"}, {"vehicle": {"waiting_cost": 1}}),
    ],
)
def test_a_value_is_left_behind_only_if_it_affects_no_plan(name, field, idle, binding):
    assert written(day(name, **idle), name) == written(day(name), name)
    with pytest.raises(cg_pdp.InputError, match=f"cannot hold this {field}"):
        written(day(name, **binding), name)
