"""A node of the branch-and-cut."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cg_pdp._native import ArcRow
from cg_pdp.model.travel import Bools


@dataclass(frozen=True, eq=False)
class ArcNode:
    """The plans of one range of fleet sizes that use only these arcs, and obey these further rows.

    None of them that beats the incumbent costs less than `bound`.
    """

    bound: float
    arcs: NDArray[np.uint8]  # As packed bits.
    decisions: tuple[ArcRow, ...] = ()
    depth: int = 0

    def allowed(self, vertices: int) -> Bools:
        return np.unpackbits(self.arcs, count=vertices**2).view(bool).reshape(vertices, vertices)
