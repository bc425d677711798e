"""Past a limit comes a refusal that names it, before the memory is taken."""

import io
import json
import tracemalloc
import zipfile

import pytest

import cg_pdp
from cg_pdp.model import limits
from tests.support.data import FLEET, LI_LIM, ORDERS, ROOT, SARTORI_BURIOL, VRPLIB, edited, line_problem


def refusal(path, **options):
    tracemalloc.start()
    try:
        with pytest.raises(cg_pdp.InputError, match=path.name) as caught:
            cg_pdp.read(path, **options)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
    return str(caught.value)


def test_a_huge_file(tmp_path):
    with (path := tmp_path / "huge.json").open("wb") as file:
        file.truncate(600_000_000)
    assert "more than 512,000,000 bytes" in refusal(path)


def test_a_workbook_that_unpacks_to_too_much(saved):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as workbook:
        workbook.writestr("xl/worksheets/sheet1.xml", "")
        workbook.infolist()[0].file_size = 600_000_000
    assert "unpacked: there are more than 512,000,000 bytes" in refusal(saved(packed.getvalue()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"requests": ' + "[" * 100_000, "32 levels of nesting"),
        (json.dumps(line_problem() | {"requests": [0] * 100_001}), "100,000 requests"),
        (json.dumps(line_problem() | {"distance": [[]] * 12_001}), "12,000 rows in a matrix"),
        (json.dumps(edited(line_problem(), "requests.0.load", [1] * 101)), "100 dimensions"),
        (json.dumps(edited(line_problem(), "locations.0.x", 2e15)), "out of range"),
        ("1\n" * 2_000_001, "2,000,000 lines"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 9999999999"), "9999999999"),
        (VRPLIB.replace("CAPACITY", "VEHICLES : 1e30\nCAPACITY"), "out of range"),
        (SARTORI_BURIOL.replace("SIZE: 5", "SIZE: 9999999999"), "9999999999"),
    ],
    ids=lambda value: value[:20],
)
def test_too_much_of_something(saved, text, words):
    assert words in refusal(saved(text))


def test_each_kind_of_file_meets_its_limits(saved, monkeypatch):
    orders, fleet = saved(ORDERS, "orders.csv"), saved(FLEET, "fleet.csv")
    for what, path, options in (
        ("cells", ROOT / "instances" / "tuesday.xlsx", {}),
        ("sheets", ROOT / "instances" / "tuesday.xlsx", {}),
        ("requests", orders, {"fleet": fleet, "speed": 30}),
        ("locations", saved(LI_LIM), {}),
    ):
        with monkeypatch.context() as patch:
            patch.setitem(limits._MOST, what, 1)
            assert f"more than 1 {what}" in refusal(path, **options)
