"""Reading and writing the lines of numbers of which the benchmark formats consist."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from cg_pdp.model.errors import InputError, shown
from cg_pdp.model.fields import LARGEST
from cg_pdp.model.limits import limit

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NUMERIC = re.compile(r'[\d\s.,;"+eE-]+', re.ASCII)


class Line(NamedTuple):
    """A line of a file with its line number, so that an error in one of its values can name the place."""

    number: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.number}"

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def is_title(self) -> bool:
        return not _NUMERIC.fullmatch(self.text)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.place)

    def value(self, word: str, name: str) -> float:
        if not _NUMBER.fullmatch(word) or not math.isfinite(number := float(word)):
            raise self.error(f"{name} must be a finite number, found {shown(word)}")
        return number

    def whole(self, number: float, name: str) -> int:
        if not number.is_integer() or number < 0:
            raise self.error(f"{name} must be a whole number, 0 or more, found {shown(number)}")
        if number > LARGEST:
            raise self.error(f"{name} is out of range: numbers lie within ±{LARGEST:g}")
        return int(number)

    def amounts(self, count: int, name: str) -> list[float]:
        """A line of this many numbers, none of them negative."""
        words = self.words
        if len(words) != count:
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
    """The lines that are not blank, with their numbers. Fields may have been saved with commas or semicolons."""
    limit("lines", text.count("\n"))
    lines = [
        Line(number, bare)
        for number, line in enumerate(text.split("\n"), 1)
        if (bare := line.strip().strip(",;").strip())
    ]
    if "," not in text and ";" not in text:
        return lines
    numeric = [line for line in lines if not line.is_title]
    separates = not any(";" in line.text for line in numeric) and any(
        re.search(r",\s|,[^\s,]*,", n.text) for n in numeric
    )
    commas = [(line, word) for line in numeric for word in re.split(r"[\s;]+", line.text) if "," in word]
    if commas and not separates and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", word) for _, word in commas):
        raise commas[0][0].error(
            f"the comma in {shown(commas[0][1])} may mark decimals or thousands; use a point or none"
        )

    def tidy(line: Line) -> Line:
        if line.text.lower().startswith("route") and ":" in line.text:
            return line
        if line.is_title and re.match(r"(NAME|COMMENT|LOCATION)\b", line.text, re.IGNORECASE):
            return Line(line.number, re.sub(r"^(\w+)[,;]+(:[,;]+)?", r"\1 : ", line.text))
        text = line.text.replace(",", " ") if separates else re.sub(r"(?<=\d),(?=\d)", ".", line.text)
        return Line(line.number, text.replace(";", " ").replace('"', " ").strip() or line.text)

    return list(map(tidy, lines))


def starts_with_number(line: Line) -> bool:
    return _NUMBER.fullmatch(line.words[0]) is not None


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def row(*numbers: float) -> str:
    """Numbers as a line of text that reads back exactly."""
    return " ".join(str(int(number)) if float(number).is_integer() else repr(float(number)) for number in numbers)
