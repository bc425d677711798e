"""A connection to a Dask scheduler, and a board on it that the tasks of one run read.

Dask's blocking calls wait for ever on a scheduler that has stopped answering. So the client lives in an event loop on
a thread of its own, and the search only reads what that thread has heard.
"""

from __future__ import annotations

import asyncio
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.notes import note

try:
    import distributed
except ImportError:
    raise InputError('this needs Dask: pip install "cg-pdp[dask]"', "cluster") from None

MOST_FAILURES = 3  # After so many failed tasks, a run goes on without the cluster.
# The seconds that the scheduler may stay silent: the time limit, but within these.
_LEAST_PATIENCE, _PATIENCE = 2.0, 10.0
_PARTING = 1.0  # Seconds, to tell the tasks to stop and to close the connection.
_POLL, _BEAT = 0.02, 0.5


@dataclass
class Shared:
    """An argument of many tasks, which is sent only once."""

    value: object
    _sent: Any = None

    def sent_by(self, send: Callable[[object], Any]) -> Any:
        """Its future on the cluster. Only the first call sends it."""
        if self._sent is None:
            self._sent = send(self.value)
        return self._sent


class Cluster:
    """No method waits for the scheduler but `connect`. Only workers with this release of cg-pdp get tasks."""

    def __init__(self, address: str, time_limit: float) -> None:
        self.name = f"cg-pdp-{uuid.uuid4().hex}"
        self._address, self._patience = address, min(_PATIENCE, max(_LEAST_PATIENCE, time_limit))
        self._client: Any = None
        self._news: str | None = ""
        self._threads: dict[str, int] = {}  # By worker.
        self._checks: dict[str, asyncio.Task[bool]] = {}  # By worker: whether it has this release.
        self._busy: Counter[str | None] = Counter()  # By worker: the tasks that were given to it.
        self._slots, self._heard, self._silent = 0, time.monotonic(), False
        self._connected: Future[None] = Future()
        self._loop, self._ended = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._serve, name=self.name, daemon=True)

    def __enter__(self) -> Cluster:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._ended.set)
        with suppress(KeyboardInterrupt):  # The run is over, and its result must not be lost.
            self._thread.join(2 * _PARTING)

    def connect(self, stopped: Callable[[], bool]) -> None:
        """Wait for the scheduler's first answer, unless the run is stopped before it."""
        ends = time.monotonic() + self._patience
        while not self._connected.done() and time.monotonic() < ends:
            if stopped():
                return
            time.sleep(_POLL)
        cause = self._connected.exception() if self._connected.done() else f"waited {self._patience:.2g} seconds"
        if cause is not None:
            raise InputError(f"no Dask scheduler answers at {shown(self._address)}: {_words(cause)}", "cluster")

    def slots(self) -> int:
        """The threads of the workers that can be used; none while the scheduler is silent or gone."""
        silent = time.monotonic() > self._heard + self._patience
        if silent and not self._silent:
            note("", "the cluster's scheduler has stopped answering; the work goes on here until it answers again")
        self._silent = silent
        return 0 if silent else self._slots

    def submit(self, function: Callable[..., str], *arguments: object) -> Future[str]:
        """The task is done once its answer is here. Cancelling it tells the scheduler to forget it."""
        return asyncio.run_coroutine_threadsafe(self._call(function, arguments), self._loop)

    def post(self, news: str | None) -> None:
        """`None` tells the tasks to stop."""
        self._news = news

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._session())

    async def _session(self) -> None:
        listening = asyncio.create_task(self._listen())
        await self._ended.wait()
        listening.cancel()
        if (client := self._client) is None:
            return
        with suppress(Exception):
            async with asyncio.timeout(_PARTING):
                if client.status == "running":
                    await client.set_metadata(self.name, None)
                await client.close()
        if client.status != "closed":
            client.status = "closed"  # Or it would connect again, and wait in its finaliser.
            if client.scheduler_comm:
                client.scheduler_comm.abort()
            await client.rpc.close()

    async def _listen(self) -> None:
        try:
            self._client = distributed.Client(
                self._address, timeout=0.9 * self._patience, set_as_default=False, asynchronous=True
            )
            await self._client
            await self._client.set_metadata(self.name, "")
            await self._count_workers(self._patience / 4)
        except Exception as error:  # Dask raises many kinds, for a bad address, a refusal or a certificate.
            self._connected.set_exception(error)
            return
        self._connected.set_result(None)
        posted: object = ""
        while True:
            due = time.monotonic() + _BEAT
            while posted == self._news and time.monotonic() < due:
                await asyncio.sleep(_POLL)
            try:
                if posted != self._news:
                    await self._client.set_metadata(self.name, posted := self._news)
                await self._count_workers(_POLL)
            except Exception:
                self._slots, posted = 0, object()  # A scheduler that has restarted needs the news again.
                await asyncio.sleep(_BEAT)

    async def _count_workers(self, seconds: float) -> None:
        """A new worker counts once it has told its release. It is waited for so long."""
        self._threads = await self._client.nthreads()
        self._heard = time.monotonic()
        if new := {w: asyncio.create_task(self._has_release(w)) for w in self._threads if w not in self._checks}:
            self._checks |= new
            await asyncio.wait(new.values(), timeout=seconds)
        self._slots = sum(self._threads[worker] for worker in self._usable())

    def _usable(self) -> list[str]:
        return [w for w in self._threads if (check := self._checks.get(w)) and check.done() and check.result()]

    async def _has_release(self, worker: str) -> bool:
        # A function of the standard library runs on any worker, whatever it has of cg-pdp.
        try:
            theirs = (await self._client.run(version, "cg-pdp", workers=[worker]))[worker]
        except PackageNotFoundError:
            theirs = None
        except Exception:  # It could not be reached, and is asked again.
            del self._checks[worker]
            return False
        if theirs != (ours := version("cg-pdp")):
            has = "no cg-pdp" if theirs is None else f"cg-pdp {theirs}"
            note("", f"the worker {worker} is not used: it has {has}, and the client {ours}")
        return bool(theirs == ours)

    async def _call(self, function: Callable[..., str], arguments: tuple[object, ...]) -> str:
        worker = min(self._usable(), key=lambda each: self._busy[each] / self._threads[each], default=None)

        def start(*call: object) -> Any:
            # A strict choice would leave the task waiting for ever if that worker died.
            choice = {"workers": [worker], "allow_other_workers": True} if worker else {}
            return self._client.submit(_plainly, *call, pure=False, **choice)

        sent = [each.sent_by(partial(start, _same)) if isinstance(each, Shared) else each for each in arguments]
        self._busy[worker] += 1
        try:
            answer: str = await start(function, *sent)
        finally:
            self._busy[worker] -= 1
        return answer


def note_failure(what: str, error: Exception, failures: int) -> None:
    rest = "the work goes on without the cluster" if failures >= MOST_FAILURES else "it is tried again"
    note("", f"{what} failed on the cluster ({_words(error)[:200]}); {rest}")


def _words(cause: object) -> str:
    return str(cause) or type(cause).__name__


def _same(value: object) -> object:
    return value


def _plainly(function: Callable[..., object], *arguments: object) -> object:
    """An error that Dask cannot pickle would never reach the client, which would wait for ever."""
    try:
        return function(*arguments)
    except Exception as error:
        words = f"{type(error).__name__}: {error}"
    raise RuntimeError(words)


def require_release(client: str) -> None:
    """In a task, since the scheduler may hand it to a worker that the client has not chosen."""
    if client != version("cg-pdp"):
        raise RuntimeError(f"the worker has cg-pdp {version('cg-pdp')}, and the client {client}")


def read_board(name: str) -> str | None:
    """In a task: the run's latest news, or `None` if it has ended or cannot be reached."""
    try:
        client: Any = distributed.get_client()
        ask = client.scheduler.get_metadata
        news: str | None = client.sync(ask, keys=[name], default=None, callback_timeout=3 * _PATIENCE)
    except Exception:
        return None
    return news
