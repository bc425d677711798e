"""Files as bytes. Every reader and writer goes through here."""

from __future__ import annotations

import os
import secrets
from pathlib import Path

from cg_pdp.model.errors import InputError
from cg_pdp.model.limits import limit


def read_bytes(path: Path, *, whole: bool = False) -> bytes:
    """Unless it is our own and wanted `whole`, a file has a limit. A pipe has no size to ask for."""
    try:
        with path.open("rb") as file:
            if whole:
                return file.read()
            limit("bytes", os.fstat(file.fileno()).st_size)
            data = bytearray()
            while chunk := file.read(1 << 20):
                limit("bytes", len(data) + len(chunk))
                data += chunk
            return bytes(data)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_cause(error)}") from None


def check_writable(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError("it is a folder")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError("it is read-only" if path.is_file() else "it is no ordinary file")
        temporary = _beside(path.resolve())
        temporary.touch(exist_ok=False)
        temporary.unlink()
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot be written: {_cause(error)}") from None


def write_bytes(path: Path, data: bytes) -> None:
    """Write the whole file or leave the old one."""
    try:
        target = path.resolve()  # A link keeps pointing at the result.
        temporary = _beside(target)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {_cause(error)}") from None


def _beside(path: Path) -> Path:
    return path.with_name(f".cg-pdp-{secrets.token_hex(6)}.tmp")


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
