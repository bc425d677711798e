"""The `cg-pdp` command."""

import sys

from cg_pdp.model.errors import InputError


def main() -> None:
    from cg_pdp.cli.commands import app

    # An id that the terminal cannot show must not lose the result.
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="cg-pdp")
    except InputError as error:
        from cg_pdp.reports.terminal import plain

        for line in str(error).split("\n"):
            print(f"error: {plain(line)}", file=sys.stderr)
        sys.exit(2)
