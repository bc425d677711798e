"""A saved reply of a road engine as matrices between the problem's locations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cg_pdp.formats.roads import engines
from cg_pdp.formats.roads.matrix import Matrix, Measure
from cg_pdp.formats.roads.rows import Rows
from cg_pdp.formats.roads.snaps import named_legs
from cg_pdp.model.errors import Fault, InputError, raise_faults, shown
from cg_pdp.model.notes import note
from cg_pdp.model.problem import Location
from cg_pdp.model.travel import Floats, great_circle

# In seconds and in metres.
_ROUNDING: dict[Measure, float] = {"duration": 1.0, "distance": 2.0}
_JUST_BELOW_ZERO: dict[Measure, float] = {"duration": -5.0, "distance": -50.0}
_NEIGHBOURS = 100.0

_MOST_FAULTS = 20


def read_matrices(
    file: str, text: str, locations: Sequence[Location], order: Sequence[str] | None, only: Measure | None
) -> list[Matrix]:
    """Where the reply has the measure `only`, its other table is left unread."""
    reply = engines.parse(text)
    measures = [only] if only in reply.tables else list(reply.tables)
    units = {measure: _metres(reply) if measure == "distance" else 1.0 for measure in measures}
    tables = [(reply.tables[measure], _ROUNDING[measure] / unit) for measure, unit in units.items()]

    sources, destinations = reply.sources or reply.destinations, reply.destinations or reply.sources
    finder = Rows(file, locations, order, len(tables[0][0]))
    alike = sources is None or destinations is None or sources.same_as(destinations)
    rows = finder.find(sources, tables, columns_too=alike)
    columns = rows if alike else finder.find(destinations, [(t.T, step) for t, step in tables], columns_too=False)

    for warning in reply.warnings:
        note(file, f"{reply.engine} warned: {warning}")
    if reply.guessed:
        guessed = np.zeros(tables[0][0].shape, dtype=bool)
        guessed[tuple(zip(*reply.guessed, strict=True))] = True
        guessed = guessed[np.ix_(rows, columns)]
        if guessed.any():
            legs = named_legs(guessed, locations)
            note(file, f"{reply.engine} found no road, and gave a straight line at its fallback speed, {legs}")
    matrices = [Matrix(measure, reply.tables[measure][np.ix_(rows, columns)], unit) for measure, unit in units.items()]
    for matrix in matrices:
        matrix.values[np.isinf(matrix.values) & np.eye(len(rows), dtype=bool)] = 0
        _raise_to_zero(file, matrix, locations, None if sources is None else sources.points[rows])
    return matrices


def _metres(reply: engines.Reply) -> float:
    """A reply that names no unit is in metres, unless its distances are far too small for that."""
    if reply.metres is not None:
        return reply.metres
    distances, scales = reply.tables["distance"], []
    if "duration" in reply.tables:
        scales.append(0.1 * reply.tables["duration"][:50])  # Far slower than a walk.
    if reply.sources and reply.destinations:
        scales.append(50 * great_circle(reply.sources.points[:50, None], reply.destinations.points))  # A twentieth.
    for least in scales:
        known = np.isfinite(distances[:50]) & np.isfinite(least) & (least > 0)
        if 2 * (distances[:50] < least)[known].sum() > known.sum():
            raise InputError(
                f"{reply.engine}'s distances are too small to be metres, and the reply does not name their unit; "
                """keep its metadata, or add "units": "km" or "mi" beside "distances\""""
            )
    return 1.0


def _raise_to_zero(file: str, matrix: Matrix, locations: Sequence[Location], points: Floats | None) -> None:
    """Between two points on one stretch of road, OSRM can give a little less than nothing."""
    below = matrix.values < 0
    tails, heads = np.nonzero(below)
    values = matrix.values[below] * (matrix.unit or 1)
    if points is None:
        neighbours = matrix.values[below] != -1  # Some programs write this for no road.
    else:
        neighbours = 1000 * great_circle(points[tails], points[heads]) <= _NEIGHBOURS
    harmless = (values > -1) | (neighbours & (values >= _JUST_BELOW_ZERO[matrix.measure]))
    raise_faults(
        Fault(
            f"the {matrix.measure} from {shown(locations[tail].id)} to {shown(locations[head].id)}",
            f"must not be negative, found {shown(float(matrix.values[tail, head]))}; write null where there is no road",
        )
        for tail, head in zip(tails[~harmless][:_MOST_FAULTS], heads[~harmless], strict=False)
    )
    if below.any():
        note(file, f"a {matrix.measure} just below zero is read as 0, {named_legs(below, locations)}")
        matrix.values[below] = 0
