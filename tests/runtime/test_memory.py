"""Reading a memory limit, from the user or from a container."""

import math

import pytest

import cg_pdp
from cg_pdp.runtime import memory


@pytest.mark.parametrize(
    ("given", "size"), [("2GB", 2e9), (" 1.5 g", 1.5e9), ("512MiB", 2**29), (300, 3e8), ("300", 3e8)]
)
def test_sizes(given, size):
    assert memory.size_in_bytes(given) == size


@pytest.mark.parametrize("given", ["", "much", "-1GB", "2", "1 kB", math.nan, 0])
def test_bad_sizes(given):
    with pytest.raises(cg_pdp.InputError, match="memory_limit"):
        cg_pdp.solve(cg_pdp.generate(2), memory_limit=given)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": "7000"}),
        ("0::/jobs/one", {"jobs/one/memory.max": "max", "jobs/memory.max": "7000", "other/memory.max": "5"}),
        ("4:memory:/job\n3:cpu:/", {"memory/job/memory.limit_in_bytes": "7000"}),
    ],
)
def test_a_containers_limit_is_found(tmp_path, groups, files):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert set(memory._container_limits(tmp_path)) == {7000}
