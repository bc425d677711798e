"""What a row of the orders stands for, and so which stop a column belongs to."""

from __future__ import annotations

from dataclasses import dataclass

from cg_pdp.formats.tables.columns import BY_GROUP
from cg_pdp.formats.tables.header import Column
from cg_pdp.formats.tables.order_guesses import SIDES
from cg_pdp.formats.tables.recognition import COORDINATES

PLACES = "location", *COORDINATES


@dataclass(frozen=True)
class Layout:
    """What a row of the orders stands for.

    It is an order with a stop on each of the `sides`, which are `pickup` and `delivery`. With no sides, it is one stop,
    and the column `kind` says which.
    """

    sides: tuple[str, ...]

    @property
    def by_stop(self) -> bool:
        return not self.sides

    @property
    def prefixes(self) -> list[str]:
        return [f"{side}_" for side in self.sides] or [""]

    def fields(self, side: str, name: str, column: Column) -> list[str]:
        """The fields for a column of this `side` and `name`. There are none if its side is in doubt."""
        if self.by_stop:
            return [name]
        if side:
            return [f"{side}_{name}"] if side in self.sides else []
        if len(self.sides) == 2 and name == "service" and (work := column.words.last("loading", "unloading")):
            return ["pickup_service" if work == "loading" else "delivery_service"]
        if len(self.sides) == 1 or name in ("service", "setup", *BY_GROUP):
            return [prefix + name for prefix in self.prefixes]
        is_deadline = name in ("latest", "finish_by", "due", "late_cost") and column.words.words not in (
            ("to",),
            ("end",),
            ("close",),
        )
        return [f"delivery_{name}"] if name in PLACES or is_deadline else []


def parts_of(field: str) -> tuple[str, str]:
    """Its side, if it has one, and the rest."""
    side, _, rest = field.partition("_")
    return (side, rest) if side in SIDES else ("", field)
