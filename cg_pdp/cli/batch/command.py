"""The command: find the files, solve what is not yet solved, and show the table."""

from __future__ import annotations

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from cg_pdp._api import search_parameters
from cg_pdp.cli.batch import runner, table
from cg_pdp.cli.options import Target
from cg_pdp.cli.signals import Signals
from cg_pdp.formats import own_json
from cg_pdp.formats.disk import write_bytes
from cg_pdp.model.errors import InputError, in_file, plain
from cg_pdp.reports.progress import counting_rows
from cg_pdp.reports.terminal import make_console, show_batch
from cg_pdp.runtime.memory import default_limit

_NO_PROBLEMS = ".sol", ".tour", ".md", ".html", ".png", ".svg", ".geojson"
_READING = "fleet", "matrix", "distances"


def batch(
    given: Sequence[Path],
    options: dict[str, Any],
    jobs: int | None,
    plans: Path | None,
    cluster: str | None,
    target: Target,
) -> int:
    """Run the batch, and return its exit status."""
    outputs = target.paths or []
    paths = list(dict.fromkeys(_files(given, [*outputs, *filter(None, [plans])])))
    if not paths:
        raise InputError("there are no files here", ", ".join(map(str, given)))
    threads = options["threads"] or (1 if cluster or (jobs or 1) > 1 else None)
    checked = search_parameters(
        options["time_limit"], threads, options["seed"], options["gap"], options["memory_limit"]
    )
    if jobs is None:
        jobs = max(1, (os.cpu_count() or 1) // checked.threads)
    if jobs < 1:
        raise InputError(f"expected 1 or more, found {jobs}", "--jobs")
    # These options can change an answer, so they are part of a row's fingerprint.
    deciding = _flags({key: value for key, value in options.items() if key not in ("threads", "memory_limit")})
    memory = options["memory_limit"] or (None if cluster else max(200, default_limit() / jobs // 1e6))
    flags = deciding + _flags({"threads": threads, "memory_limit": memory})

    kept, saved = table.Table(outputs), _plan_files(paths, plans)
    marks = {path: table.fingerprint(path, deciding) for path in paths}
    rows = {p: row for p in paths if (row := kept.kept(p, marks[p])) and (not saved or saved[p].exists())}
    waiting = [path for path in paths if path not in rows]
    with ExitStack() as stack:
        signals = stack.enter_context(Signals())
        show = stack.enter_context(
            counting_rows(None if target.quiet else make_console(stderr=True), len(rows), len(paths))
        )
        if cluster:
            from cg_pdp.cli.batch.remote import on_cluster

            answers: Any = on_cluster(waiting, flags, cluster, options["time_limit"], lambda: signals.asked)
        else:
            answers = runner.locally(waiting, flags, jobs, lambda: signals.asked)
        for path, answer in stack.enter_context(closing(answers)):
            if saved and "error" not in answer:
                with in_file(saved[path]):
                    write_bytes(saved[path], own_json.dumps(answer, ascii_only=True).encode())
            if "error" in answer:
                answer["error"] += _other_flags(answer["error"])
            rows[path] = table.row_of(path, answer, marks[path])
            kept.save([rows[each] for each in paths if each in rows])
            show(rows[path])
        ordered = [rows[path] for path in paths if path in rows]
        kept.save(ordered)

    if target.json:
        sys.stdout.write(own_json.dumps(table.to_dict(ordered), ascii_only=True))
    else:
        show_batch(make_console(), ordered, len(paths))
    for row in (row for row in ordered if row["error"]):
        print(plain(f"error: {row['file']}: {row['error']}"), file=sys.stderr)
    if any(row["status"] == "invalid" for row in ordered):
        return 2
    return int(len(ordered) < len(paths) or any(row["cost"] is None for row in ordered))


def _flags(options: dict[str, Any]) -> list[str]:
    """The options as flags of `cg-pdp solve`. A list gives one flag for each of its values."""
    listed = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    return [f"--{name.replace('_', '-')}={v}" for name, values in listed.items() for v in values if v is not None]


def _other_flags(error: str) -> str:
    """A remark for an error that advises a flag of `solve` which a batch does not take."""
    flags = [f"--{name}" for name in _READING if f"--{name} " in f"{error} "]
    return f" ({' and '.join(flags)}: only with cg-pdp solve, one problem at a time)" if flags else ""


def _files(given: Sequence[Path], outputs: Sequence[Path]) -> Iterator[Path]:
    own = {path.resolve() for path in outputs}
    for path in given:
        if not path.is_dir():
            if own & {path.resolve(), path.resolve().parent}:
                raise InputError("this is an input, and could be overwritten", str(path))
            yield path
            continue
        if path.resolve() in own:
            raise InputError("this folder holds the inputs, which could be overwritten", str(path))
        for file in sorted(path.rglob("*")):
            hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            ours = own & {file.resolve(), file.resolve().parent}
            if file.is_file() and not (hidden or ours or file.suffix.lower() in _NO_PROBLEMS):
                yield file


def _plan_files(paths: Sequence[Path], folder: Path | None) -> dict[Path, Path]:
    if folder is None:
        return {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made: {error.strerror}", str(folder)) from None
    stems = Counter(path.stem.casefold() for path in paths)

    def name_for(path: Path) -> str:
        """Files of one name in different folders are told apart by a hash of their paths."""
        if stems[path.stem.casefold()] == 1:
            return path.stem
        return f"{path.stem}-{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}"

    return {path: folder / f"{name_for(path)}.result.json" for path in paths}
