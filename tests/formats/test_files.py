import json
import os
import re

import pytest

import cg_pdp
from tests.support.data import CORDEAU, LI_LIM, ROPKE_CORDEAU, SARTORI_BURIOL, SOLOMON, VRPLIB, line_problem, plan_of
from tests.support.rule_samples import DIAL_A_RIDE, VRPSPD

OUR_JSON = json.dumps(line_problem(), indent=1)
SAMPLES = {
    "json": OUR_JSON,
    "li-lim": LI_LIM,
    "ropke-cordeau": ROPKE_CORDEAU,
    "sartori-buriol": SARTORI_BURIOL,
    "solomon": SOLOMON,
    "cordeau": CORDEAU,
    "vrplib": VRPLIB,
    "dial-a-ride": DIAL_A_RIDE,
    "vrpspd": VRPSPD,
}


@pytest.mark.parametrize(
    ("text", "objective", "count", "cost"),
    [
        (LI_LIM, "vehicles", 2, 60),
        (ROPKE_CORDEAU, "cost", None, 10060),
        (SARTORI_BURIOL, "vehicles", None, 63),
        (DIAL_A_RIDE, "cost", 2, 100),
        (SOLOMON, "cost", 2, 60),
        (CORDEAU, "cost", 1, 80),
    ],
)
def test_each_format_and_its_defaults(saved, text, objective, count, cost):
    problem = cg_pdp.read(saved(text))
    assert (problem.objective, problem.vehicles[0].id, problem.vehicles[0].count) == (objective, "1", count)
    assert [request.id for request in problem.requests] == ["1", "2"]
    assert cg_pdp.solve(problem).cost == cost


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace(" ", "\t"),
        lambda text: "\n \n" + text.replace("\n", " \n\n"),
        str.rstrip,
        lambda text: text.replace("\n", "\n" if text[0] == "{" else ";;\n"),
    ],
    ids=["crlf", "cr", "bom", "utf-16", "utf-16-no-mark", "tabs", "blank-lines", "no-last-newline", "padded"],
)
def test_how_a_file_was_saved_changes_nothing(saved, name, resave):
    clean = cg_pdp.read(saved(SAMPLES[name]))
    assert cg_pdp.read(saved(resave(SAMPLES[name]))) == clean


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "json"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: re.sub(r"(?<=\d) (?=[\d-])", ",", text),
        lambda text: re.sub(r"(?<=\d) (?=[\d-])", ";", text).replace(".", ","),
        lambda text: text.replace(".", ","),
        lambda text: f"My first test, made in March\n\n{text}",
        str.lower,
    ],
    ids=["commas", "semicolons", "decimal-comma", "title", "lower-case"],
)
def test_a_benchmark_file_as_a_spreadsheet_saves_it(saved, name, resave):
    clean = cg_pdp.read(saved(SAMPLES[name]))
    assert cg_pdp.read(saved(resave(SAMPLES[name]))).replace(name=clean.name) == clean


@pytest.mark.parametrize("wrapping", ["```json\n{}\n```\n", "// saved on Monday\n\n// by hand\n{}"])
def test_json_as_it_is_copied(saved, wrapping):
    problem = cg_pdp.read(saved(wrapping.format(OUR_JSON)))
    plan = saved(wrapping.format(json.dumps(cg_pdp.solve(problem).to_dict(), indent=1)), "plan.json")
    assert cg_pdp.check(problem, plan).cost == 60


# These formats have no mark at the end, so some cuts leave a whole file.
WHOLE = {
    "li-lim": "200 0 0 0$",
    "solomon": "(200 0|100 1)$",
    "cordeau": r"\n4( \d+){8}$",
    **dict.fromkeys(("vrplib", "vrpspd"), r"DEPOT_SECTION\n1(\n-1)?$"),
    "dial-a-ride": r"\n[45]( \S+){6}$",
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_cut_anywhere_is_refused(saved, name):
    text = SAMPLES[name].rstrip()
    for length in range(len(text)):
        if re.search(WHOLE.get(name, "never"), text[:length].strip()):
            continue
        with pytest.raises(cg_pdp.InputError, match=r"problem\.dat: "):
            cg_pdp.read(saved(text[:length]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LI_LIM.replace("1 0 4", "1 0 9"), "line 4: pickup 2 has no delivery"),
        (LI_LIM.replace("1 0 4", "1 0 3"), "line 4: pickup 2 has no delivery"),
        (LI_LIM.replace("1 0 4", "1 0 0"), "line 4: stop 2 must name"),
        (LI_LIM.replace("6 0 100 1 0 3", "6 150 100 1 0 3"), "line 3, window: ends at 100"),
        (LI_LIM.replace("1 10 0", "1 nan 0"), "line 3: x must be a finite number"),
        (LI_LIM.replace("2 20 0", "1 20 0"), "line 4: the id 1 is repeated"),
        (LI_LIM.replace("30 0 -6", "30 0 -5"), "line 6: delivery 4 has load -5"),
        (ROPKE_CORDEAU.replace("200 10 200\n", "90 10 90\n"), "line 1: a limit on duration"),
        (SARTORI_BURIOL.replace("33 20", "33"), "line 18: a row of the matrix needs 5 numbers"),
        (SARTORI_BURIOL.replace("33 20", "-3 20"), "line 18: a row of the matrix has the negative entry"),
        (SARTORI_BURIOL.replace("CAPACITY", "CAPACTY"), "line 6: unknown key 'CAPACTY'; did you mean 'CAPACITY'?"),
        (OUR_JSON.replace('"load": 6', '"load": NaN'), "requests[0].load (id 'a'): expected a finite number"),
        (
            OUR_JSON.replace('"load": 6', '"load": 6, "load": 7'),
            "the object with id 'a': the key 'load' is given twice",
        ),
        (OUR_JSON.replace("van", "фургон").encode("cp1251"), "save the file as UTF-8"),
        (SOLOMON.replace("6 0 100 1\n2", "6 0 100\n2"), "line 10: expected 7 numbers"),
        (CORDEAU.replace("6 1 2 2", "5 1 2 2"), "line 1: type 5 (PVRPTW) is not supported"),
        (CORDEAU.replace("20 0 1 6 1", "20 0 1 6 3"), "line 5: 3 visits to one customer"),
        (VRPLIB.replace("CVRP", "PDPTWL"), "line 2: the TYPE 'PDPTWL' is not supported"),
        (VRPLIB.replace("EUC_2D", "GEO"), "line 4: the EDGE_WEIGHT_TYPE 'GEO' is not supported"),
        (VRPLIB.replace("CAPACITY", "BATTERY_RANGE"), "line 5: 'BATTERY_RANGE' is not a supported"),
        (VRPLIB.replace("CVRP", "VRPTW"), "TIME_WINDOW_SECTION is missing"),
        (VRPLIB.replace("3 6\n", ""), "line 10: DEMAND_SECTION needs 3 rows, found 2"),
        (VRPLIB.replace("3 6\n", "4 6\n"), "line 13: the sections before this one have no node 4"),
        (VRPLIB.replace("3 6\n", "3 nan\n"), "line 13: entry 2 must be a finite number"),
        (VRPLIB.replace(": 10", ": -10"), "line 5, capacity: must not be negative"),
        (VRPLIB.replace("1\n-1", "7\n-1"), "line 15: 7 is not one of the nodes"),
        ("Route #1: 1 2", "this is a plan"),
        ("[" * 100_000, "more than 32 levels of nesting"),
        (json.dumps(plan_of("+a -a")), "this is a plan"),
        ("hello", "line 1: 'hello' does not begin a problem in a known format"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_faults_name_the_file_the_place_and_the_cause(saved, content, message):
    path = saved(content)
    with pytest.raises(cg_pdp.InputError) as caught:
        cg_pdp.read(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("extension", [".json", ".txt", ".sol"])
def test_plans_round_trip(saved, tmp_path, name, extension):
    problem = cg_pdp.read(saved(SAMPLES[name]))
    result = cg_pdp.solve(problem)
    cg_pdp.write(tmp_path / f"plan{extension}", result, problem)
    assert cg_pdp.check(problem, tmp_path / f"plan{extension}").routes == result.routes


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("Route 1 : 1 3 9", "line 1: the problem has no stop 9"),
        ("Route 1 : 1 x", "line 1: a stop must be a finite number"),
        ("Route 1 : 1 3\nRoute 2 2 4", "line 2: expected a route"),
        ("nothing here", "not a plan"),
        ('My plan\n{\n"cost": 60,\n"routes": []\n}', "not a plan"),
        ('{"routes": [],\n}', "line 2, column 1: not valid JSON: remove the comma"),
        ("DIMENSION: 5\nTOUR_SECTION\n1\n2\n4", "line 2: DIMENSION is 5, but the tour has 3 nodes"),
        ('{"routes": [{"vehicle": "1", "stops": [{"kind": "pickup"}]}]}', r"routes\[0\].stops\[0\]: a pickup needs"),
    ],
)
def test_bad_plans(saved, plan, message):
    with pytest.raises(cg_pdp.InputError, match=message):
        cg_pdp.read_plan(saved(plan, "plan.txt"), cg_pdp.read(saved(LI_LIM)))


def test_a_failed_write_leaves_the_old_file(saved, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = saved("old", "out.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(cg_pdp.InputError, match="no space left"):
        cg_pdp.write(path, cg_pdp.generate(2))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.json", "old")]
