"""A matrix of times or distances from outside the problem, with its unit."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from cg_pdp.model.travel import Floats
from cg_pdp.model.units import METRES, SECONDS, Units

Measure = Literal["duration", "distance"]

LENGTHS = {  # In metres.
    **METRES,
    **dict.fromkeys(("mi", "mile"), METRES["miles"]),
    **dict.fromkeys(("metres", "meters"), 1.0),
    **dict.fromkeys(("kms", "kilometres", "kilometers"), 1000.0),
}


class Matrix(NamedTuple):
    """Travel between the problem's locations, in their order. An entry is infinite where there is no road."""

    measure: Measure
    values: Floats
    unit: float | None  # In seconds or metres. `None` is the problem's own.

    def converted(self, units: Units) -> Floats:
        wanted = SECONDS[units.time or "minutes"] if self.measure == "duration" else METRES[units.distance or "km"]
        return self.values if self.unit in (None, wanted) else np.asarray(self.values * (self.unit or 1) / wanted)
