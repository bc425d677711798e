"""Stopping a command. Ctrl-C and SIGTERM only ask it to stop, so that it can still write its outputs."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

PARENT = "CG_PDP_PARENT"  # A batch sets this to its process id, so that its runs end if it is killed.


class Abandoned(BaseException):
    """Ends work that has no partial result, such as reading. Its argument is `time_limit` or `interrupt`.

    It does not derive from `Exception`, since readers turn those into input errors.
    """


class Signals:
    """A context in which Ctrl-C and SIGTERM set `asked` instead of ending the process."""

    def __init__(self) -> None:
        self._asked = self._urgent = False
        self._before: dict[int, Any] = {}
        self._parent = os.environ.get(PARENT)

    def __enter__(self) -> Signals:
        if threading.current_thread() is threading.main_thread():
            for number in filter(None, (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGALRM"))):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):  # A background job ignores Ctrl-C.
                    self._before[number] = signal.signal(number, self._take)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    @property
    def asked(self) -> bool:
        """Whether a signal came, or the batch that started this process has died."""
        return self._asked or (os.name == "posix" and self._parent not in (None, str(os.getppid())))

    @contextmanager
    def abandoning(self, seconds: float) -> Iterator[None]:
        """Inside this, a signal or the end of these seconds raises `Abandoned` at once."""
        timed = getattr(signal, "SIGALRM", None) in self._before and seconds < 1e8
        try:
            self._urgent = True
            if timed:
                signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            self._urgent = False
            if timed:
                signal.setitimer(signal.ITIMER_REAL, 0)

    def _take(self, number: int, _: object) -> None:
        alarm = number not in (signal.SIGINT, signal.SIGTERM)
        self._asked |= not alarm
        if self._urgent:
            self._urgent = False
            raise Abandoned("time_limit" if alarm else "interrupt")
