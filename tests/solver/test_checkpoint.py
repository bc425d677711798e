"""Saving a run, and going on from it."""

import json
import math
import random
import shutil
from pathlib import Path

import pytest

import cg_pdp
from cg_pdp.colgen.generation import ColumnGeneration
from cg_pdp.runtime.stopping import Stopped
from cg_pdp.solver import checkpoint
from cg_pdp.tree.search import Tree
from tests.support.data import edited, line_problem
from tests.support.solver import BARE, FORCED, carry_out_with, fractional_problems

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1"


def state_of(path):
    return json.loads(path.read_text().splitlines()[1])


@pytest.mark.parametrize("speed_up", ["bare", "cuts", "enumeration", "pairing relaxation"])
def test_a_run_in_stretches_of_one_node_ends_at_the_optimum(tmp_path, monkeypatch, speed_up):
    step, stretches = Tree._process_next, 0

    def one_node(self, *arguments):
        step(self, *arguments)
        if self._open:
            raise Stopped("time_limit")

    problems = fractional_problems()
    monkeypatch.setattr(Tree, "_process_next", one_node)
    for number, (problem, plain) in enumerate(problems):
        path, bound = tmp_path / str(number), 0
        for _ in range(400):
            result = carry_out_with(problem, FORCED.get(speed_up, BARE), checkpoint=path)
            stretches += 1
            if result.status in ("optimal", "infeasible"):
                break
            assert state_of(path)["lower_bound"] >= bound
            bound = state_of(path)["lower_bound"]
        assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))
    assert stretches > len(problems)


def test_what_is_saved_in_the_middle_of_a_node_leads_to_the_optimum(tmp_path, monkeypatch):
    """A kill leaves the last save, wherever the search then was."""
    savers, files, rng = [], [], random.Random(0)
    resume, solve = checkpoint.Checkpoint.resume, ColumnGeneration.solve

    def save(self, *arguments):
        savers[-1].save()
        files.append((tmp_path / "live").read_bytes())
        return solve(self, *arguments)

    for problem, plain in fractional_problems()[:8]:
        files.clear()
        (tmp_path / "live").unlink(missing_ok=True)
        with monkeypatch.context() as patch:
            patch.setattr(checkpoint, "_SHORTEST", math.inf)
            patch.setattr(checkpoint.Checkpoint, "resume", lambda self: (savers.append(self), resume(self))[1])
            patch.setattr(ColumnGeneration, "solve", save)
            carry_out_with(problem, FORCED["arc fixing"], checkpoint=tmp_path / "live")
        for content in rng.choices(files, k=3):
            (path := tmp_path / "kept").write_bytes(content)
            saved = state_of(path)
            at_once = cg_pdp.solve(cg_pdp.Problem(**problem), checkpoint=path, time_limit=0)
            assert at_once.lower_bound is None or at_once.lower_bound >= min(saved["lower_bound"], at_once.cost or 1e99)
            assert saved["cost"] is None or at_once.cost <= saved["cost"] or at_once.vehicles < saved["vehicles"]
            result = cg_pdp.solve(cg_pdp.Problem(**problem), checkpoint=path)
            assert (result.status, result.cost) == (plain.status, pytest.approx(plain.cost, abs=1e-5))


def test_a_finished_run_is_not_done_again(tmp_path):
    problem = cg_pdp.generate(15)
    first, again = (cg_pdp.solve(problem, checkpoint=tmp_path / "saved") for _ in range(2))
    assert (again.status, again.routes) == ("optimal", first.routes)
    assert (first.stats["labels"] > 0, again.stats["labels"]) == (True, 0)
    assert again.stats["resumed"]["cost"] == first.cost


def test_no_plan_stays_no_plan(tmp_path):
    problem = cg_pdp.Problem(**edited(line_problem(), "requests.1.load", 11))
    first, again = (cg_pdp.solve(problem, checkpoint=tmp_path / "saved") for _ in range(2))
    assert (again.status, again.reasons) == ("infeasible", first.reasons)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:-30], "damaged or cut off"),
        (lambda data: data.replace(b'"lower_bound":60', b'"lower_bound":70'), "damaged or cut off"),
        (lambda data: data[9:], "no checkpoint"),
        (lambda data: b"", "no checkpoint"),
        (lambda data: b"\x80\x04K\x01.", "no checkpoint"),
        (lambda data: json.dumps(line_problem()).encode(), "no checkpoint"),
        (lambda data: data.replace(b'"format_version": 2', b'"format_version": 3'), "version 2, not 3"),
    ],
)
def test_a_damaged_file_is_refused_and_left(tmp_path, damage, words):
    problem, path = cg_pdp.Problem(**line_problem()), tmp_path / "saved"
    cg_pdp.solve(problem, checkpoint=path)
    path.write_bytes(content := damage(path.read_bytes()))
    with pytest.raises(cg_pdp.InputError, match=f"saved: .*{words}"):
        cg_pdp.solve(problem, checkpoint=path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (content, [path])


@pytest.mark.parametrize(
    "other",
    [
        line_problem(capacity=12),
        line_problem() | {"objective": "vehicles"},
        line_problem() | {"rounding": "nearest"},
        line_problem() | {"distance": [[1] * 4] * 4},
        edited(line_problem(), "requests.1.pickup.window", [0, 99]),
    ],
)
def test_another_problems_file_is_refused_and_left(tmp_path, other):
    cg_pdp.solve(cg_pdp.Problem(**line_problem()), checkpoint=(path := tmp_path / "saved"))
    content = path.read_bytes()
    with pytest.raises(cg_pdp.InputError, match="another problem"):
        cg_pdp.solve(cg_pdp.Problem(**other), checkpoint=path)
    assert path.read_bytes() == content
    assert cg_pdp.solve(cg_pdp.Problem(**line_problem(), name="renamed"), checkpoint=path).stats["resumed"]


def test_a_full_disk_does_not_end_the_run(tmp_path, monkeypatch, caplog):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert cg_pdp.solve(cg_pdp.Problem(**line_problem()), checkpoint=tmp_path / "saved").status == "optimal"
    assert "no space left" in caplog.text


def test_files_of_version_1_open_whole(tmp_path):
    problem, path = cg_pdp.read(VERSION_1 / "problem.json"), shutil.copy(VERSION_1 / "checkpoint", tmp_path)
    stored, saved = json.loads((VERSION_1 / "result.json").read_text()), state_of(VERSION_1 / "checkpoint")
    verdict = cg_pdp.check(problem, VERSION_1 / "result.json").to_dict()
    assert (verdict["feasible"], verdict["cost"]) == (True, pytest.approx(stored["cost"]))
    assert [len(route["stops"]) for route in verdict["routes"]] == [len(route["stops"]) for route in stored["routes"]]

    assert any(node["decisions"] and node["cuts"] for node in saved["search"]["nodes"])
    at_once = cg_pdp.solve(problem, checkpoint=path, time_limit=0)
    assert (at_once.cost, at_once.lower_bound) == (pytest.approx(saved["cost"]), saved["lower_bound"])
    assert state_of(Path(path))["search"]["nodes"] == saved["search"]["nodes"]
    result = cg_pdp.solve(problem, checkpoint=path)
    assert (result.status, result.cost) == ("optimal", pytest.approx(stored["cost"]))
    assert stored.keys() <= result.to_dict().keys()


def test_a_checkpoint_of_version_2_resumes_on_its_presolved_network(tmp_path):
    folder, path = VERSION_1.with_name("version-2"), tmp_path / "checkpoint"
    path.write_bytes((folder / "checkpoint").read_bytes())
    assert state_of(path)["presolve"] == "full loads"
    result = cg_pdp.solve(cg_pdp.read(folder / "problem.json"), checkpoint=path)
    assert (result.status, round(result.cost, 2)) == ("optimal", 824.22)
    assert result.stats["resumed"]["lower_bound"] < result.cost
