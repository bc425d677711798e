"""Feed every reader damaged files for a while: `python -m tests.fuzz --seconds 600`."""

import argparse
import faulthandler
import logging
import sys
import tempfile
import time
import traceback
import warnings
from itertools import count
from pathlib import Path

from tests.support.mutation import Samples, exercise


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1000, help="the first seed; the tests take those below")
    parser.add_argument("--reader", action="append", help="only this one; may be repeated")
    options = parser.parse_args()
    logging.disable()
    warnings.simplefilter("error")
    ends, faults, files, read = time.monotonic() + options.seconds, set(), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        samples = Samples(Path(folder))
        for seed in count(options.seed):
            for name in options.reader or samples.all:
                faulthandler.dump_traceback_later(60, exit=True)  # A hang leaves its file in the folder.
                files += 1
                try:
                    read += exercise(samples, name, seed)
                except Exception as error:
                    place = traceback.extract_tb(error.__traceback__)[-1]
                    if (fault := (type(error), place.filename, place.lineno)) not in faults:
                        faults.add(fault)
                        print(
                            f"--reader '{name}' --seed {seed}", traceback.format_exc(-4)[-1500:], sep="\n", flush=True
                        )
            if time.monotonic() > ends:
                break
    print(f"{files} files, {read} read, {len(faults)} kinds of fault")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
