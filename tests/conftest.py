import signal
from collections import defaultdict

import pytest

# A shell's background job ignores Ctrl-C, and the tests that press it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)

USUAL_SEEDS = 80  # Keeps a build and the tests within ten minutes on a slow machine.


def pytest_addoption(parser):
    parser.addoption("--all-seeds", action="store_true", help=f"run each test's seeds beyond its first {USUAL_SEEDS}")


def pytest_collection_modifyitems(config, items):
    if config.getoption("all_seeds"):
        return
    seeds, kept, dropped = defaultdict(set), [], []
    for item in items:
        if hasattr(item, "callspec") and "seed" in item.callspec.params:
            seeds[item.function].add(item.callspec.params["seed"])
        (kept if len(seeds[item.function]) <= USUAL_SEEDS else dropped).append(item)
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept


@pytest.fixture
def saved(tmp_path):
    def save(content, name="problem.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save
