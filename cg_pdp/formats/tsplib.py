"""The layout that TSPLIB, VRPLIB and LKH files share: `KEY : value` lines, named sections of numbers, and EOF.

The `vrplib` package reads it too, but gives no line numbers for errors and passes over keys that it does not know.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from cg_pdp.formats.spelling import near_miss
from cg_pdp.formats.text import Line, starts_with_number
from cg_pdp.model.errors import shown

_ENTRY = re.compile(r"([^\s:]*)\s*:?\s*(.*)")
_SYNONYMS = {"SALESMEN": "VEHICLES"}


class Section(NamedTuple):
    """A section of a file: the line with its name, and its lines of numbers."""

    mark: Line
    lines: list[Line]


class Document:
    """A file split into its keys and sections, by name and without the ending `_SECTION`.

    A key or section that is not among those given to the constructor is refused.
    """

    def __init__(self, lines: list[Line], *, keys: str, sections: str) -> None:
        self.keys: dict[str, Line] = {}
        self.sections: dict[str, Section] = {}
        self.last, self.ended = lines[-1], False
        known = [*keys.split(), *(f"{name}_SECTION" for name in sections.split())]
        current: Section | None = None
        for line in lines:
            if line.text.startswith("#"):
                continue
            if self.ended:
                raise line.error("nothing may follow the line EOF")
            if current and (starts_with_number(line) or line.text.lower().startswith(("nan", "inf"))):
                current.lines.append(line)
                continue
            ((word, rest),) = _ENTRY.findall(line.text)[:1]
            name, current = _SYNONYMS.get(word.upper(), word.upper()), None
            if name == "EOF":
                self.ended = True
            elif name not in known:
                meant = near_miss(word, known) or near_miss(f"{word}_SECTION", known)
                hint = f"; did you mean {meant!r}?" if meant else ""
                raise line.error(f"{shown(word)} is not a supported key or section{hint}")
            elif name == "COMMENT" and name in self.keys:
                self.keys[name] = Line(line.number, f"{self.keys[name].text} {rest}")
            elif name in self.keys or name.removesuffix("_SECTION") in self.sections:
                raise line.error(f"{name.removesuffix('_SECTION')} is given twice")
            elif name.endswith("_SECTION"):
                current = Section(line, [Line(line.number, rest)] if rest else [])
                self.sections[name.removesuffix("_SECTION")] = current
            else:
                self.keys[name] = Line(line.number, rest)
        for name in self.keys.keys() & self.sections.keys():
            raise self.sections[name].mark.error(f"{name} is given twice, as a key and as a section")

    def word(self, key: str, default: str = "") -> str:
        return self.keys[key].text.upper() if key in self.keys else default

    def choice(self, key: str, known: str, default: str) -> str:
        if (word := self.word(key, default)) not in (default, *known.split()):
            listed = ", ".join(known.split())
            raise self.keys[key].error(f"the {key} {shown(word)} is not supported; these are: {listed}")
        return word

    def values(self, key: str) -> list[float]:
        line = self.keys[key]
        return [line.value(word, key) for word in line.words or [""]]

    def number(self, key: str) -> float:
        line = self.keys[key]
        return line.value(line.text, key)

    def count(self, key: str) -> int:
        if key not in self.keys:
            raise self.last.error(f"the key {key} is missing")
        return self.keys[key].whole(self.number(key), key)

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.last.error(f"{name}_SECTION is missing{'' if self.ended else '; is the file cut off?'}")
        return self.sections[name]

    def listed(self, name: str) -> list[tuple[Line, int]]:
        """A section of node numbers, which -1 may close. TSPLIB closes a tour and then its section, each with -1."""
        numbers = [(line, line.value(word, "a node")) for line in self.section(name).lines for word in line.words]
        while numbers and numbers[-1][1] == -1:
            numbers.pop()
        for line, number in numbers:
            if number == -1:
                raise line.error(f"-1 closes {name}_SECTION, but more nodes follow")
        return [(line, line.whole(number, "a node")) for line, number in numbers]

    def table(self, name: str, size: int | None, width: int | None = None) -> dict[int, tuple[Line, list[float]]]:
        """A section of `size` rows, each an id and `width` numbers."""
        mark, lines = self.section(name)
        rows: dict[int, tuple[Line, list[float]]] = {}
        for line in lines:
            number, *values = (line.value(word, f"entry {at}") for at, word in enumerate(line.words, 1))
            if size is not None and len(values) != (expected := width or max(1, len(lines[0].words) - 1)):
                raise line.error(f"a row of {name}_SECTION needs {expected + 1} numbers, found {len(values) + 1}")
            if (key := line.whole(number, "an id")) in rows:
                raise line.error(f"the id {key} is repeated: {rows[key][0].place} has it too")
            rows[key] = line, values
        if size is not None and len(rows) != size:
            hint = "" if self.ended else "; is the file cut off?"
            raise mark.error(f"{name}_SECTION needs {size} rows, found {len(rows)}{hint}")
        return rows
