"""A connection to a Dask scheduler, and a board on it that the tasks of one run read."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cg_pdp.model.errors import InputError, shown

try:
    import distributed
except ImportError:
    raise InputError('this needs Dask: pip install ".[dask]"', "cluster") from None

_PATIENCE = 10  # Seconds, for the scheduler to answer.
_STALE = 0.5  # What the scheduler said is used for so long.


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            self._client: Any = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except Exception as error:  # Dask raises many kinds, for a bad address, a refusal or a certificate.
            raise InputError(f"no Dask scheduler answers at {shown(address)}: {error}", "cluster") from None
        self.name = f"cg-pdp-{uuid.uuid4().hex}"
        self._slots, self._asked = 0, -math.inf
        self.post("")

    def __enter__(self) -> Cluster:
        return self

    def __exit__(self, *_: object) -> None:
        self.post(None)
        with suppress(Exception):
            self._client.close(timeout=1)

    def slots(self) -> int:
        """The workers' threads; none if the scheduler is gone."""
        if time.monotonic() > self._asked + _STALE:
            self._slots = sum((self._ask(self._client.nthreads) or {}).values())
            self._asked = time.monotonic()
        return self._slots

    def submit(self, function: Callable[..., object], *arguments: object) -> Any:
        return self._client.submit(_plainly, function, *arguments, pure=False)

    def post(self, news: str | None) -> None:
        """`None` tells the tasks to stop."""
        self._ask(self._client.set_metadata, self.name, news)

    def _ask(self, call: Callable[..., Any], *arguments: object) -> Any:
        with suppress(Exception):
            if self._client.status == "running":
                return call(*arguments)
        return None


def _plainly(function: Callable[..., object], *arguments: object) -> object:
    """An error that Dask cannot pickle would never reach the client, which would wait for ever."""
    try:
        return function(*arguments)
    except Exception as error:
        words = f"{type(error).__name__}: {error}"
    raise RuntimeError(words)


def read_board(name: str) -> str | None:
    """In a task: the run's latest news, or `None` if it has ended or cannot be reached."""
    try:
        news: str | None = distributed.get_client().get_metadata(name, None)
    except Exception:
        return None
    return news
