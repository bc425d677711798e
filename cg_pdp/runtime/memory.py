"""The memory that the process has, and may have."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from numbers import Real
from pathlib import Path

import psutil

from cg_pdp.model.errors import InputError, shown

_SHARE = 0.8  # The rest is for the system and other programs.
_LEAST = 200e6  # Python and the libraries take half of this.
_UNITS = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def in_use() -> int:
    return int(psutil.Process().memory_info().rss)


def limit_in_bytes(given: object) -> float:
    """From text such as `2GB`, or a number of MB. `None` is a share of the machine or its container."""
    if given is None:
        return _SHARE * min([float(psutil.virtual_memory().total), *_container_limits(Path("/"))])
    limit = float(given) * 1e6 if isinstance(given, Real) else math.nan
    if match := re.fullmatch(r"(\d+\.?\d*|\.\d+|inf) ?(?:([kmgt])(i?)b?)?", str(given).strip().lower()):
        unit = _UNITS[match[2] or "m"]
        limit = float(match[1]) * (1024 ** round(math.log(unit, 1000)) if match[3] else unit)
    if not limit >= _LEAST:
        raise InputError(f"expected a size of at least 200MB, such as 2GB, found {shown(given)}", "memory_limit")
    return limit


def _container_limits(root: Path) -> Iterator[float]:
    """Those of the process's control group and of the groups above it, in either version of the interface."""
    groups = [Path()]
    with suppress(OSError):
        groups += [Path(line.split(":", 2)[-1].lstrip("/")) for line in (root / "proc/self/cgroup").read_text().split()]
    for group in {each for own in groups for each in (own, *own.parents)}:
        for file in group / "memory.max", "memory" / group / "memory.limit_in_bytes":
            with suppress(OSError, ValueError):
                yield float((root / "sys/fs/cgroup" / file).read_text())
