import copy
import dataclasses
import pickle
import re
import subprocess
import sys

import pytest

import cg_pdp
from cg_pdp.model.units import Units
from tests.support.data import line_problem


def test_a_result_still_draws_itself_after_a_copy_or_a_pickle():
    result = cg_pdp.solve(cg_pdp.Problem(**line_problem()))
    page = result._repr_html_()
    assert "<svg" in page
    assert copy.copy(result)._repr_html_() == copy.deepcopy(result)._repr_html_() == page
    code = "import pickle, sys; sys.exit('<svg' not in pickle.load(sys.stdin.buffer)._repr_html_())"
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps(result), check=True)


@pytest.mark.parametrize("name", [name for name in cg_pdp.__all__ if name[0].isupper() and name != "InputError"])
def test_every_public_field_is_described(name):
    for kind in getattr(cg_pdp, name), Units:
        names = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set(kind.model_fields)
        text = "\n".join(base.__doc__ or "" for base in kind.__mro__ if base.__module__.startswith("cg_pdp"))
        headings = re.findall(r"(?m)^ *(\w+(?:, \w+)*)$", text)
        assert names <= {field for heading in headings for field in heading.split(", ")}


def test_a_pickle_from_before_the_newer_fields_gets_their_defaults():
    problem = cg_pdp.Problem(**line_problem())
    stored = copy.deepcopy(problem)
    del stored.__dict__["notes"], stored.vehicles[0].__dict__["max_distance"]
    object.__setattr__(stored, "__pydantic_private__", None)
    loaded = pickle.loads(pickle.dumps(stored))
    assert loaded.replace() == loaded == problem
    assert "<svg" in cg_pdp.solve(loaded)._repr_html_()
