"""What reading assumed stands beside the verdict, wherever that is given."""

import json

import openpyxl
import pytest

import cg_pdp
from tests.support.sheets import PLACES, VAN, as_csv, without

UNUSED = "orders.csv: columns that are not used: '<b>Phone'"


@pytest.fixture
def read(saved):
    def tables(capacity=20, **fleet):
        orders = saved(as_csv(PLACES | {"load": [6, 6], "<b>Phone": [1, 2]}), "orders.csv")
        fleet = saved(as_csv(without(VAN, "count") | {"capacity": [capacity], **fleet}), "fleet.csv")
        return cg_pdp.read(orders, fleet=fleet, speed=60)

    return tables


def test_every_answer_has_the_notes(read):
    problem = read()
    result = cg_pdp.solve(problem, objective="distance")
    others = cg_pdp.bound(problem), cg_pdp.check(problem, result), cg_pdp.grade(problem, result).result
    assert {answer.notes for answer in (problem, result, *others, cg_pdp.solve(read(capacity=1)))} == {(UNUSED,)}
    assert result.to_dict()["notes"] == [UNUSED]


def test_a_missing_count_is_noted_only_where_it_mattered(read):
    problem = read(capacity=10)
    result = cg_pdp.solve(problem, objective="time")
    assert "'van' has no count, which means any number, and the plan uses it 2 times" in result.notes[1]
    assert cg_pdp.check(problem, result).notes == result.notes
    assert cg_pdp.solve(read(capacity=10, count=["unlimited"])).notes == (UNUSED,)


def test_every_report_has_the_notes(read, tmp_path):
    result = cg_pdp.solve(problem := read())
    for name in "a.html", "a.csv", "a.xlsx":
        cg_pdp.write(tmp_path / name, result)
    for page in (tmp_path / "a.html").read_text(), result._repr_html_():
        assert "columns that are not used: &#39;&lt;b&gt;Phone&#39;" in page
    assert UNUSED in (tmp_path / "a.csv").read_text()
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Summary"]["A3"].value == f"Note: {UNUSED}"
    assert [cg_pdp.check(problem, tmp_path / name).routes for name in ("a.csv", "a.xlsx")] == [result.routes] * 2


def test_notes_are_saved_with_a_problem_and_do_not_make_it_another(read, tmp_path):
    cg_pdp.write(tmp_path / "day.json", problem := read())
    assert json.loads((tmp_path / "day.json").read_text())["notes"] == [UNUSED]
    assert cg_pdp.read(tmp_path / "day.json").notes == (UNUSED,)
    bare = problem.replace(notes=())
    assert bare == problem
    cg_pdp.solve(bare, checkpoint=tmp_path / "run")
    assert cg_pdp.solve(problem, checkpoint=tmp_path / "run").stats["resumed"]
