"""The `cg-pdp` command."""

import atexit
import gc
import logging
import sys

from cg_pdp.model.errors import InputError, plain


def main() -> None:
    # Imports make many objects and no garbage. Searching them, on the way and at exit, takes a quarter of an easy run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from cg_pdp.cli.commands import app

    # An id that the terminal cannot show must not lose the result.
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    notes = logging.StreamHandler()
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    logging.getLogger("cg_pdp").addHandler(notes)
    try:
        app(prog_name="cg-pdp")
    except InputError as error:
        for line in str(error).split("\n"):
            print(f"error: {plain(line)}", file=sys.stderr)
        sys.exit(2)
    finally:
        logging.getLogger("cg_pdp").removeHandler(notes)
