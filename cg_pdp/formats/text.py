"""Bytes to text and back, and lines of numbers. Every reader and writer goes through here."""

from __future__ import annotations

import json
import math
import os
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from cg_pdp.model.errors import InputError, shown

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_text(path: Path) -> str:
    """The file's text with plain newlines, whether it is UTF-8, UTF-16 or UTF-32, with or without a mark."""
    try:
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_cause(error)}") from None
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # In JSON a guessed code page would change ids. The other formats have such bytes only in remarks.
        if encoding != "utf-8" or data.lstrip().startswith(b"{"):
            line = data[: error.start].count(b"\n") + 1
            raise InputError("the text is not valid Unicode; save the file as UTF-8", f"line {line}") from None
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError("cannot be written: it is a folder")
    try:
        temporary = _beside(path.resolve())
        temporary.touch(exist_ok=False)
        temporary.unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {_cause(error)}") from None


def write_text(path: Path, text: str) -> None:
    """Write the whole file or leave the old one."""
    try:
        target = path.resolve()  # A link keeps pointing at the result.
        temporary = _beside(target)
        try:
            with temporary.open("x", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
                file.write(text)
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


class Line(NamedTuple):
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.number}"

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    def value(self, word: str, name: str) -> float:
        if not _NUMBER.fullmatch(word) or not math.isfinite(number := float(word)):
            raise self.error(f"{name} must be a finite number, found {shown(word)}")
        return number

    def whole(self, number: float, name: str) -> int:
        if not number.is_integer() or number < 0:
            raise self.error(f"{name} must be a whole number, 0 or more, found {shown(number)}")
        return int(number)

    def amounts(self, count: int, name: str) -> list[float]:
        """A line of this many numbers, none of them negative."""
        if len(words := self.words) != count:
            raise self.error(f"{name} needs {count} numbers, found {len(words)}")
        if self.text.isascii() and "".join(words).isdigit():  # The common case, without a check of each word.
            return list(map(float, words))
        numbers = [self.value(word, f"entry {at}") for at, word in enumerate(words, 1)]
        if min(numbers) < 0:
            raise self.error(f"{name} has the negative entry {shown(min(numbers))}")
        return numbers

    def fields(self, names: str) -> dict[str, float]:
        """The line's numbers under these names, which are separated by spaces."""
        keys, words = names.split(), self.words
        if len(words) != len(keys):
            hint = "; is the file cut off?" if len(words) < len(keys) else ""
            raise self.error(f"expected {len(keys)} numbers ({names}), found {len(words)}{hint}")
        return {key: self.value(word, key) for key, word in zip(keys, words, strict=True)}


def lines_of(text: str) -> list[Line]:
    """The lines that are not blank, with their numbers."""
    return [Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def starts_with_number(line: Line) -> bool:
    return _NUMBER.fullmatch(line.words[0]) is not None


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def row(*numbers: float) -> str:
    """Numbers as a line of text that reads back exactly."""
    return " ".join(str(int(number)) if float(number).is_integer() else repr(float(number)) for number in numbers)
