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
            if len(target) >= shortest and any(edits(letters, form) <= slips for form in _forms(target, slips)):
                return key
    return None


def _letters(word: str) -> str:
    return re.sub(r"[\W_]", "", word.casefold())


def _forms(word: str, slips: int) -> list[str]:
    if slips or len(word) < 3:
        return [word]
    return [word, f"{word}s", re.sub("y$", "ies", word), word[0] + word[2] + word[1] + word[3:]]


def edits(one: str, other: str) -> int:
    """Letters added, dropped, changed or swapped with a neighbour. More than two may be given as 3."""
    if abs(len(one) - len(other)) > 2 or len(set(one) ^ set(other)) > 4:
        return 3
    table = [list(range(len(other) + 1))]
    for i, a in enumerate(one, 1):
        row = [i]
        table.append(row)
        for j, b in enumerate(other, 1):
            row.append(min(table[i - 1][j] + 1, row[j - 1] + 1, table[i - 1][j - 1] + (a != b)))
            if i > 1 and j > 1 and a == other[j - 2] and b == one[i - 2]:
                row[j] = min(row[j], table[i - 2][j - 2] + 1)
    return table[-1][-1]
