"""Whatever a reader is given, it answers or raises an input error. `tests/fuzz.py` tries many more files."""

import faulthandler

import pytest

from tests.support.mutation import Samples, exercise

PARTS = 4


@pytest.mark.parametrize("part", range(PARTS))
def test_every_reader_on_damaged_files(tmp_path, part):
    samples = Samples(tmp_path)
    faulthandler.dump_traceback_later(300, exit=True)  # For a hang.
    try:
        for name in list(samples.all)[part::PARTS]:
            assert samples.read(name) is not None, name
            assert {exercise(samples, name, seed) for seed in range(60)} == {True, False}, name
    finally:
        faulthandler.cancel_dump_traceback_later()
