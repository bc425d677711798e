"""The memory that the process has, and may have."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from numbers import Real
from pathlib import Path

import psutil

_SHARE = 0.8  # The rest is for the system and other programs.
_POWERS = {"k": 1, "m": 2, "g": 3, "t": 4}


def in_use() -> int:
    return int(psutil.Process().memory_info().rss)


def allowance(limit: float, share: float, most: float) -> int:
    """In bytes: a share of what is left under the limit, up to `most`."""
    return int(max(0, min(most, share * (limit - in_use()))))


def default_limit() -> float:
    """In bytes: a share of the machine or its container."""
    return _SHARE * min([float(psutil.virtual_memory().total), *_container_limits(Path("/"))])


def size_in_bytes(given: object) -> float:
    """From text such as `2GB`, or a number of MB. NaN if it is neither."""
    if match := re.fullmatch(r"(\d+\.?\d*|\.\d+|inf) ?(?:([kmgt])(i?)b?)?", str(given).strip().lower()):
        number, prefix, binary = match.groups()
        base = 1024.0 if binary else 1000.0
        return float(number) * float(base ** _POWERS[prefix or "m"])
    return float(given) * 1e6 if isinstance(given, Real) else math.nan


def _container_limits(root: Path) -> Iterator[float]:
    """Those of the process's control group and of the groups above it, in either version of the interface."""
    groups = [Path()]
    with suppress(OSError):
        groups += [Path(line.split(":", 2)[-1].lstrip("/")) for line in (root / "proc/self/cgroup").read_text().split()]
    for group in {each for own in groups for each in (own, *own.parents)}:
        for file in group / "memory.max", "memory" / group / "memory.limit_in_bytes":
            with suppress(OSError, ValueError):
                yield float((root / "sys/fs/cgroup" / file).read_text())
