"""Telling a misspelled key from a different one."""

from __future__ import annotations

import re
from collections.abc import Collection

# Letters in a known key from which one slip, and two, still leave it recognisable.
_ONE_SLIP, _TWO_SLIPS = 4, 10


def near_miss(word: str, known: Collection[str]) -> str | None:
    """The known key that differs from the word only in letter case, separators, a plural or a slip of the hand.

    This is much stricter than `errors.suggestion`, which would take `startDescription` for `description`.
    """
    letters = _letters(word)
    for slips, shortest in (0, 0), (1, _ONE_SLIP), (2, _TWO_SLIPS):
        for key in known:
            target = _letters(key)
            if len(target) >= shortest and any(_within(letters, form, slips) for form in _forms(target, slips)):
                return key
    return None


def _letters(word: str) -> str:
    return re.sub(r"[\W_]", "", word.casefold())


def _forms(word: str, slips: int) -> list[str]:
    if slips or len(word) < 3:
        return [word]
    return [word, f"{word}s", re.sub("y$", "ies", word), word[0] + word[2] + word[1] + word[3:]]


def _within(one: str, other: str, slips: int) -> bool:
    """Whether so many letters added, dropped, changed or swapped with a neighbour turn one word into the other."""
    if one == other or not slips or abs(len(one) - len(other)) > slips:
        return one == other
    at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    one, other = one[at:], other[at:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[:2][::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)
