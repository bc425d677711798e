"""Commands and Dask clusters in processes of their own."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from tests.support.data import ROOT

COMMAND = [sys.executable, "-m", "cg_pdp"]
# By default Dask listens on every interface, for its dashboard's port too.
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition, seconds=120):
    ends = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < ends, "it did not happen"
        time.sleep(0.02)
    return value


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen(list(map(str, arguments)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Dask(ExitStack):
    """A scheduler, and workers of one thread."""

    def __init__(self, folder):
        super().__init__()
        self._folder, file = folder, folder / "scheduler.json"
        self._log = self.enter_context((folder / "dask.log").open("a"))
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def workers(self, count, *options):
        import distributed

        own = ["--no-nanny", "--nthreads", 1, "--local-directory", self._folder, *options]
        with distributed.Client(self.address, set_as_default=False) as client:
            before = set(client.nthreads())
            workers = [self._start("worker", self.address, *own) for _ in range(count)]
            until(lambda: len(set(client.nthreads()) - before) == count)
        return workers

    def _start(self, kind, *options):
        command = [sys.executable, "-m", "dask", kind, *_LOOPBACK, *options]
        return self.enter_context(started(*command, cwd=ROOT, stdout=self._log, stderr=self._log))
