"""Loads `vocabulary.toml`, and splits a header into the words and phrases that are looked up there."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit of a load, such as kg, and its `measure`: weight, volume or count.

    `size` converts between units of one measure. It is `None` for a count, and for a unit that differs by country.
    """

    name: str
    measure: str
    size: float | None = None


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(" ".join(phrase.split()) for phrase in text.split(","))


def _group(name: str) -> dict[str, tuple[str, ...]]:
    return {meaning: _phrases(text) for meaning, text in _DATA[name].items()}


_DATA = tomllib.loads((files("cg_pdp.formats.tables") / "vocabulary.toml").read_text(encoding="utf-8"))
SPELLINGS: dict[str, dict[str, str]] = _DATA["spellings"]
SHEETS, EQUIPMENT, CELLS, LIMITS, RULES = map(_group, ("sheets", "equipment", "cells", "limits", "working_rules"))
HEADERS = _group("headers") | LIMITS | RULES
PRIORITIES = {word: float(weight) for weight, words in _group("priorities").items() for word in words}
DISTANCES = {word: unit for unit, words in _group("distances").items() for word in words}
MINUTES = {word: int(seconds) / 60 for seconds, text in _DATA["seconds"].items() for word in _phrases(text)}
UNITS = {
    word: Unit(name, measure, entry.get("size"))
    for measure, units in _DATA["units"].items()
    for name, entry in units.items()
    for word in _phrases(entry["words"])
}
_LONGEST_PHRASE = 3
_NUMBERED = re.compile(rf"(?<![a-z])({'|'.join(RULES['numbered'])})([123])(?!\d)")


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@dataclass(frozen=True)
class Title:
    """A header as words. A meaning is a key of `vocabulary.toml`, and a header has it if it has one of its phrases.

    `phrases` has each run of up to three words, with the position of its last word.
    """

    words: tuple[str, ...]
    phrases: dict[str, int]

    def has(self, *meanings: str) -> bool:
        return any(not self.phrases.keys().isdisjoint(HEADERS[meaning]) for meaning in meanings)

    def last(self, *meanings: str) -> str | None:
        """The meaning whose phrase comes last, and of those that end together, the one with the longest."""
        found = [
            (self.phrases[phrase], len(phrase), meaning)
            for meaning in meanings
            for phrase in HEADERS[meaning]
            if phrase in self.phrases
        ]
        return max(found)[2] if found else None

    def without(self, *meanings: str) -> tuple[str, ...]:
        """The words that are in no phrase of these meanings."""
        used = {word for m in meanings for phrase in HEADERS[m] if phrase in self.phrases for word in phrase.split()}
        return tuple(word for word in self.words if word not in used)

    def has_only(self, *meanings: str) -> bool:
        """Whether its other words are fillers and units of time."""
        return all(word in MINUTES for word in self.without(*meanings, "fillers"))

    @property
    def unit(self) -> Unit | None:
        """The unit of a load. A weight or a volume comes before a count, as in `Pallet weight (kg)`."""
        # The kg of "Sacks (25 kg)" is the size of one.
        sizes = {after for word, after in pairwise(self.words) if word.isdigit()}
        units = [UNITS[phrase] for phrase in self.phrases if phrase in UNITS and phrase not in sizes]
        return min(reversed(units), key=lambda unit: unit.measure == "count", default=None)

    @property
    def time_unit(self) -> str:
        # The s of "driver's" is no second, and neither is that of "Second break".
        units = [
            word for word in self.words if word in MINUTES and (word not in ("s", "second") or word == self.words[-1])
        ]
        return units[-1] if units else ""


@lru_cache(4096)
def title_of(text: str) -> Title:
    text = unicodedata.normalize("NFKC", text[:200]).replace("#", " no ")
    text = re.sub(r"(?i)\bh{1,2}:mm(:ss)?\b", " ", text)  # It says how times are written, and names no unit.
    text = _NUMBERED.sub(r"\1 \2", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    words = tuple(re.findall(r"[^\W_]+", text))
    runs = ((at, size) for at in range(len(words)) for size in range(1, min(_LONGEST_PHRASE, at + 1) + 1))
    return Title(words, {" ".join(words[at + 1 - size : at + 1]): at for at, size in runs})
