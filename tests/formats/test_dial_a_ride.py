"""Dial-a-ride files, and how they are told from Ropke and Cordeau's."""

import pytest

import cg_pdp
from cg_pdp.formats import conversion
from tests.support.data import ROPKE_CORDEAU, SHARED, edited, line_problem, needs_shared
from tests.support.rule_samples import DIAL_A_RIDE

CLOSING = "5 0.0 0.0 0 0 0 150\n"
UNCLOSED = DIAL_A_RIDE.removesuffix(CLOSING)


def with_header(header, text=DIAL_A_RIDE):
    return header + text[text.index("\n") :]


def test_the_header_gives_the_fleet_and_its_limits(saved):
    problem = cg_pdp.read(saved(DIAL_A_RIDE))
    assert problem.vehicles == (
        cg_pdp.Vehicle(id="1", count=2, capacity=3, start="0", shift=(0, 150), max_duration=150),
    )
    assert [(r.id, r.load, r.max_ride, r.delivery.location) for r in problem.requests] == [
        ("1", 1, 21, "3"),
        ("2", 2, 21, "4"),
    ]
    assert not problem.notes


@pytest.mark.parametrize(("ride", "shared"), [(21, False), (22, True)])
def test_a_ride_counts_from_the_end_of_the_pickup(saved, ride, shared):
    problem = cg_pdp.read(saved(with_header(f"2 4 150 3 {ride}")))
    assert cg_pdp.check(problem, saved("Route 1 : 1 2 3 4", "plan.txt")).feasible == shared


@pytest.mark.parametrize(
    ("text", "end"),
    [
        (UNCLOSED, 150),
        (UNCLOSED.replace("2 0 100", "2 0 151"), 1440),
        (UNCLOSED.replace("-2 0 1440", "-2 151 1440"), 1440),
        (UNCLOSED.replace(" 100", " 1440"), 1440),
        (UNCLOSED.replace("0 0.0 0.0", "0 1.5 0.0"), 1440),
    ],
    ids=["sets a and b", "closes later", "opens later", "no windows", "another depot"],
)
def test_a_missing_closing_depot_is_noted_with_the_line_that_is_assumed(saved, text, end):
    problem = cg_pdp.read(saved(text))
    assert (problem.vehicles[0].shift, problem.vehicles[0].max_duration) == ((0, end), 150)
    (note,) = problem.notes
    assert cg_pdp.read(saved(text + note.partition("the last line were ")[2])) == problem


def test_a_depot_that_closes_before_the_day_ends_limits_the_departure(saved):
    (vehicle,) = cg_pdp.read(saved(DIAL_A_RIDE.replace("0 0 0 1440", "0 0 0 60"))).vehicles
    assert (vehicle.shift, vehicle.leave_by) == ((0, 150), 60)


@pytest.mark.parametrize(
    ("text", "fixed_cost", "ride", "remark"),
    [
        (with_header("2 4 1440 3 1440"), 0, 1440, None),
        (with_header("2 4 150 3 150"), 0, 150, None),
        (with_header("2 4 150 3 0"), 0, None, "a ride_time of 0 is taken to mean no limit"),
        (with_header("2 2 150 3 21"), 0, 21, "read as dial-a-ride, with 2 requests"),
        (with_header("7 2 200 10 30", ROPKE_CORDEAU), 0, 30, "read as dial-a-ride, with 2 requests"),
        (ROPKE_CORDEAU, 10000, None, None),
        (with_header("7 2 0 10 0", ROPKE_CORDEAU), 10000, None, None),
        (ROPKE_CORDEAU.replace("-6", "0").replace(" 6 ", " 0 "), 10000, None, None),
    ],
    ids=lambda value: str(value)[:16],
)
def test_the_two_formats_of_one_layout_are_told_apart(saved, text, fixed_cost, ride, remark):
    problem = cg_pdp.read(saved(text))
    assert (len(problem.requests), problem.vehicles[0].fixed_cost, problem.requests[0].max_ride) == (
        2,
        fixed_cost,
        ride,
    )
    assert [remark in note for note in problem.notes] == [True] * bool(remark)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_header("2 6 150 3 21"),
            "line 7: 6 stops need 7 lines after the header, or 8 .* found 6; is the file cut",
        ),
        (DIAL_A_RIDE + "6 0 0 0 0 0 150", "line 8: 4 stops need 5 lines .* found 7$"),
        (with_header("2.5 4 150 3 21"), "line 1: vehicles must be a whole number"),
        (with_header("2 4 150 3 -21"), "line 1: ride_time must be 0 or more"),
        (DIAL_A_RIDE.replace("2 -2", "2 -1"), "line 6: delivery 4 has load -1; its pickup 2 has 2"),
        (DIAL_A_RIDE.replace("3 30.0", "7 30.0"), "line 5: expected the id 3, found 7"),
        (DIAL_A_RIDE.replace("5 0.0", "5 9.0"), "line 7: the last line must repeat the depot of line 2"),
        (UNCLOSED + "5 0 0 0 0 30 150", r"line 7: an earliest return to the depot \(30\) is not supported"),
        (DIAL_A_RIDE.replace("0 0 0 1440", "0 0 200 1440"), "line 7: the day ends at 150, before the depot"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_faults_name_the_line_and_the_cause(saved, text, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.read(saved(text))


def test_a_file_is_written_as_it_was_read(saved):
    problem = cg_pdp.read(saved(DIAL_A_RIDE))
    assert conversion.text_format(problem) == "dial-a-ride"
    cg_pdp.write(path := saved("", "copy.txt"), problem)
    assert cg_pdp.read(path).replace(name=problem.name) == problem


@pytest.mark.parametrize("load", [0, 6])
def test_a_problem_with_no_limits_is_still_read_back_as_dial_a_ride(saved, load):
    data = edited(edited(line_problem(), "requests.0.load", load), "requests.1.load", load)
    copy = cg_pdp.read(saved(conversion.write_problem(cg_pdp.Problem(**data), "dial-a-ride")))
    assert cg_pdp.solve(copy).cost == 60


@pytest.mark.parametrize("rides", [(15, 20), (15, None), (0, 0)])
def test_ride_times_that_the_header_cannot_give_are_refused(rides):
    data = edited(edited(line_problem(), "requests.0.max_ride", rides[0]), "requests.1.max_ride", rides[1])
    with pytest.raises(cg_pdp.InputError, match="cannot hold this max_ride"):
        conversion.write_problem(cg_pdp.Problem(**data), "dial-a-ride")


@needs_shared
def test_the_published_files():
    for path in (SHARED / "benchmarks" / "dial_a_ride").glob("[ab]*.txt"):
        problem, (count, size) = cg_pdp.read(path), map(int, path.stem[1:].split("-"))
        (vehicle,) = problem.vehicles
        assert (vehicle.count, len(problem.requests), vehicle.shift) == (count, size, (0, 60 * size / count))
        assert {request.max_ride for request in problem.requests} == {30 if path.stem[0] == "a" else 45}
    (vehicle,) = cg_pdp.read(SHARED / "benchmarks" / "dial_a_ride" / "R1a.txt").vehicles
    assert (vehicle.shift, vehicle.max_duration) == ((0, 1440), 480)
