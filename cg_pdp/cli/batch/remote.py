"""A batch on a Dask cluster. Each file is sent with its task, and is solved here if the cluster fails."""

from __future__ import annotations

import json
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from importlib.metadata import version
from pathlib import Path

from cg_pdp.cli.batch.runner import POLL, Answer, solve_file
from cg_pdp.formats.disk import read_bytes
from cg_pdp.model.errors import InputError
from cg_pdp.solver.cluster import MOST_FAILURES, Cluster, note_failure, read_board, require_release

_PARTING = 3.0  # The seconds that stopped tasks get to send what they have.


def on_cluster(
    paths: Sequence[Path], options: Sequence[str], address: str, time_limit: float, stopped: Callable[[], bool]
) -> Iterator[tuple[Path, Answer]]:
    """Yield each answer as it arrives. After `stopped()`, the runs under way return their best so far."""
    with Cluster(address, time_limit) as cluster:
        cluster.connect(stopped)
        yield from _Batch(cluster, paths, options, stopped).answers()


class _Batch:
    """Hands the waiting files to free workers, and collects their answers. A task that fails is queued again."""

    def __init__(
        self, cluster: Cluster, paths: Sequence[Path], options: Sequence[str], stopped: Callable[[], bool]
    ) -> None:
        self._cluster, self._options, self._stopped = cluster, tuple(options), stopped
        self._waiting = list(reversed(paths))
        self._running: dict[Future[str], Path] = {}
        self._failures = 0  # In a row, so that a long batch outlasts a few lost workers.

    def answers(self) -> Iterator[tuple[Path, Answer]]:
        while (self._running or self._waiting) and not self._stopped():
            if not (slots := self._cluster.slots()):
                self._recall()
            if slots and self._failures < MOST_FAILURES:
                yield from self._send(slots)
            elif self._waiting:
                path = self._waiting.pop()
                yield path, solve_file(path, self._options, self._stopped)
            time.sleep(POLL)
            yield from self._receive()
        self._cluster.post(None)
        ends = time.monotonic() + _PARTING
        while self._running and time.monotonic() < ends:
            time.sleep(POLL)
            yield from self._receive()

    def _send(self, slots: int) -> Iterator[tuple[Path, Answer]]:
        """Submit waiting files until the slots are full. Yields an error for each file that cannot be read."""
        cluster = self._cluster
        while self._waiting and len(self._running) < slots:
            path = self._waiting.pop()
            try:
                file = path.name, read_bytes(path)
            except InputError as error:
                yield path, {"status": "invalid", "error": str(error)}
            else:
                self._running[cluster.submit(_solve_sent, version("cg-pdp"), cluster.name, *file, self._options)] = path

    def _receive(self) -> Iterator[tuple[Path, Answer]]:
        for task in [task for task in self._running if task.done()]:
            path = self._running.pop(task)
            try:
                answer = json.loads(task.result())
                if answer.get("stats", {}).get("stopped_by") == "interrupt" and not self._stopped():
                    raise ConnectionError("its worker was stopped, or lost the scheduler")
            except Exception as error:
                self._waiting.append(path)
                self._failures += 1
                note_failure(path.name, error, self._failures)
            else:
                self._failures = 0
                yield path, answer

    def _recall(self) -> None:
        while self._running:
            task, path = self._running.popitem()
            task.cancel()
            self._waiting.append(path)


def _solve_sent(release: str, board: str, name: str, data: bytes, options: Sequence[str]) -> str:
    require_release(release)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(data)  # Under its own name, which its notes give.
        return json.dumps(solve_file(path, options, lambda: read_board(board) is None))
