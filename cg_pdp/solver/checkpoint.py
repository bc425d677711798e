"""A run's state in a file, from which the same problem goes on.

It is JSON in two lines: a header with the format's version, the problem's fingerprint and a checksum, and the state.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cg_pdp.formats.disk import check_writable, read_bytes, write_bytes
from cg_pdp.master.lagrangian import Goal
from cg_pdp.model.errors import InputError, in_file, shown
from cg_pdp.model.notes import note
from cg_pdp.model.plan import Plan
from cg_pdp.model.problem import Problem
from cg_pdp.network.network import Network
from cg_pdp.network.presolve.presolved import Presolved
from cg_pdp.solver.frontier import Frontier
from cg_pdp.solver.resuming import restore_bounds, stored_bounds
from cg_pdp.tree.global_bounds import GlobalBounds
from cg_pdp.tree.node import Node
from cg_pdp.tree.workspace import Workspace

# A change in how a network, presolved or not, numbers its nodes or types, or in what a row means, needs a new version.
_FORMAT, _VERSION = "cg-pdp checkpoint", 2
_READABLE = 1, 2  # Version 2 adds decisions on sets of stops, rank-1 cuts and searches on a presolved network.
# The pause between two saves is a share of the run so far, within these seconds, and many times what a save takes.
_SHARE, _SHORTEST, _LONGEST, _IDLE = 0.1, 1.0, 60.0, 20
_KEPT_ROUTES = 3000  # The pool's newest.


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
    """The file of one run. The caller's thread saves it while the search goes on."""

    def __init__(self, path: Path, bounds: GlobalBounds) -> None:
        self._path, self._bounds, self._problem = path, bounds, fingerprint(bounds.formulation.given)
        self._search: dict[str, Any] | None = None  # The stored frontier. It stands until the search has taken it up.
        self._presolve: str | None = None  # The step of presolve whose network that is on.
        self._followed: tuple[Workspace, Callable[[], Sequence[Node] | None]] | None = None
        self._began = time.monotonic()
        self._due, self._seconds_before = self._began + _SHORTEST, 0.0

    def resume(self) -> dict[str, Any] | None:
        """Restore the file's plan and bounds. Returns the figures that it had, or `None` if there is no file yet."""
        with in_file(self._path):
            check_writable(self._path)
            if not self._path.exists():
                return None
            state = self._read()
            # The open nodes hold every plan that beats this one, so they are of no use without it.
            if state["plan"] is not None and not self._bounds.adopt(Plan(**state["plan"])):
                raise InputError("the checkpoint's plan fails the checker; delete the file to start again")
        self._presolve = state.get("presolve")
        self._search, self._seconds_before = restore_bounds(self._bounds, state), state["seconds"]
        return {key: state[key] for key in ("seconds", "cost", "lower_bound")}

    @property
    def has_original_nodes(self) -> bool:
        """Whether a tree was begun on the network without presolve."""
        return self._search is not None and self._search["nodes"] is not None and self._presolve is None

    def frontier(self, network: Network, presolved: Presolved | None = None) -> Frontier:
        """What was left of the search, if that was on the same network."""
        if self._search is None or self._presolve != (presolved.name if presolved else None):
            return Frontier()
        return Frontier.from_dict(self._search, presolved.network if presolved else network)

    def follow(self, workspace: Workspace, nodes: Callable[[], Sequence[Node] | None]) -> None:
        """From now on, save this workspace's routes and duals, and the open nodes that the function gives."""
        self._followed = workspace, nodes

    def _read(self) -> dict[str, Any]:
        first, _, body = read_bytes(self._path, whole=True).partition(b"\n")
        try:
            header = json.loads(first[:1000])
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise InputError("this is no checkpoint, or it is damaged; it is left as it is")
        if header.get("format_version") not in _READABLE:
            raise InputError(
                f"this release reads checkpoints up to version {_VERSION}, not {shown(header.get('format_version'))}"
            )
        if header.get("sha256") != hashlib.sha256(body.strip()).hexdigest():
            raise InputError("the checkpoint is damaged or cut off; it is left as it is")
        if header.get("problem") != self._problem:
            raise InputError("this checkpoint is for another problem, objective or rounding; it is left as it is")
        state: dict[str, Any] = json.loads(body)
        return state

    def save_if_due(self) -> None:
        began = time.monotonic()
        if began >= self._due:
            self.save()
            pause = min(max(_SHARE * (began - self._began), _SHORTEST), _LONGEST)
            self._due = began + max(pause, _IDLE * (time.monotonic() - began))

    def save(self) -> None:
        """The search goes on meanwhile. Its nodes and bounds may rest on its plan, so that is read last."""
        frontier = None
        if self._followed:
            workspace, nodes = self._followed
            duals = workspace.generation.centres.get(Goal.COST)
            frontier = Frontier(nodes(), workspace.pool.newest(_KEPT_ROUTES), duals)
            self._presolve = workspace.translation.name
        bounds = stored_bounds(self._bounds)
        incumbent = self._bounds.cutoff.incumbent
        verdict = incumbent.verdict if incumbent else None
        if frontier:
            self._search = frontier.to_dict()
        state = {
            "seconds": round(self._seconds_before + time.monotonic() - self._began, 3),
            "cost": verdict and verdict.cost,
            "vehicles": verdict and verdict.vehicles,
            **bounds,
            "plan": verdict and Plan(**verdict.to_dict()).to_dict(),
            "search": self._search,
            "presolve": self._presolve,
        }
        body = json.dumps(state, separators=(",", ":")).encode()
        header = {"format": _FORMAT, "format_version": _VERSION, "problem": self._problem}
        header["sha256"] = hashlib.sha256(body).hexdigest()
        try:
            write_bytes(self._path, b"%s\n%s\n" % (json.dumps(header).encode(), body))
        except InputError as error:  # A full disk must not end the run too.
            note(self._path, f"the checkpoint {error}")
