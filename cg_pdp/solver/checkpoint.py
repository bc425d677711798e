"""A run's state in a file, from which the same problem goes on.

It is JSON in two lines: a header with the format's version, the problem's fingerprint and a checksum, and the state.
"""

from __future__ import annotations

import hashlib
import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from cg_pdp.formats.disk import check_writable, read_bytes, write_bytes
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.notes import note
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.solver.resuming import restore_bounds, stored_bounds
from cg_pdp.tree.global_bounds import Standing

# A change in how the network numbers its nodes or vehicle types, or in what a row means, needs a new version.
_FORMAT, _VERSION = "cg-pdp checkpoint", 1
# The pause between two saves is a share of the run so far, within these seconds, and many times what a save takes.
_SHARE, _SHORTEST, _LONGEST, _IDLE = 0.1, 1.0, 60.0, 20


def fingerprint(problem: Problem) -> str:
    """Of all that decides plans and their costs. Fields at their defaults are left out, so new ones do no harm."""
    left_out = {"name": "", "notes": (), "units": None, "distance": None, "duration": None}
    bare = problem.model_copy(update=left_out).to_dict()
    del bare["format_version"]
    stops = (request[kind] for request in bare["requests"] for kind in ("pickup", "delivery") if kind in request)
    for described in (*bare["vehicles"], *stops):
        described.pop("description", None)
    digest = hashlib.sha256(json.dumps(bare, sort_keys=True).encode())
    for name, matrix in (b"distance", problem.distance), (b"duration", problem.duration):
        if matrix is not None:
            digest.update(name)
            digest.update(np.ascontiguousarray(matrix, dtype="<f8").data)
    return digest.hexdigest()


class Checkpoint:
    def __init__(self, path: Path, standing: Standing) -> None:
        self._path, self._standing, self._problem = path, standing, fingerprint(standing.given)
        self._search: dict[str, Any] | None = None  # It stands until the search has taken it up.
        self._began = time.monotonic()
        self._due, self._before = self._began + _SHORTEST, 0.0

    def resume(self) -> dict[str, Any] | None:
        """Give the standing the file's plan and bounds, and return what is left of the search."""
        standing = self._standing
        with in_file(self._path):
            check_writable(self._path)
            if not self._path.exists():
                return None
            state = self._read()
            # The open nodes hold every plan that beats this one, so they are of no use without it.
            if state["plan"] is not None and not standing.adopt(Plan(**state["plan"])):
                raise InputError("the checkpoint's plan fails the checker; delete the file to start again")
        standing.resumed = {"seconds": state["seconds"], "cost": state["cost"], "lower_bound": state["lower_bound"]}
        search = restore_bounds(standing, state)
        self._search, self._before = search, state["seconds"]
        return search

    def _read(self) -> dict[str, Any]:
        first, _, body = read_bytes(self._path, whole=True).partition(b"\n")
        try:
            header = json.loads(first[:1000])
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise InputError("this is no checkpoint, or it is damaged; it is left as it is")
        if header.get("format_version") != _VERSION:
            raise InputError(
                f"this release reads checkpoints of version {_VERSION}, not {shown(header.get('format_version'))}"
            )
        if header.get("sha256") != hashlib.sha256(body.strip()).hexdigest():
            raise InputError("the checkpoint is damaged or cut off; it is left as it is")
        if header.get("problem") != self._problem:
            raise InputError("this checkpoint is for another problem, objective or rounding; it is left as it is")
        state: dict[str, Any] = json.loads(body)
        return state

    def save_if_due(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self.save()
            pause = min(max(_SHARE * (began - self._began), _SHORTEST), _LONGEST)
            self._due = began + max(pause, _IDLE * (time.monotonic() - began))

    def save(self) -> None:
        """The search goes on meanwhile. Its nodes and bounds may rest on its plan, so that is read last."""
        standing = self._standing
        frontier = standing.frontier() if standing.frontier else None
        bounds = stored_bounds(standing)
        verdict = standing.verdict
        self._search = frontier.to_dict() if frontier else self._search
        state = {
            "seconds": round(self._before + time.monotonic() - self._began, 3),
            "cost": verdict and verdict.cost,
            "vehicles": verdict and verdict.vehicles,
            **bounds,
            "plan": verdict and Plan(**verdict.to_dict()).to_dict(),
            "search": self._search,
        }
        body = json.dumps(state, separators=(",", ":")).encode()
        header = {"format": _FORMAT, "format_version": _VERSION, "problem": self._problem}
        header["sha256"] = hashlib.sha256(body).hexdigest()
        try:
            write_bytes(self._path, b"%s\n%s\n" % (json.dumps(header).encode(), body))
        except InputError as error:  # A full disk must not end the run too.
            note(self._path, f"the checkpoint {error}")
