"""Rounded capacity cuts on the legs between places. The places are so few that every set of them is tried."""

from __future__ import annotations

import numpy as np

from cg_pdp.bounds.lanes.network import LaneNetwork, ends_of_requests, largest_capacity
from cg_pdp.model.travel import Bools, Floats


def place_cuts(network: LaneNetwork) -> tuple[Floats, Floats]:
    """By cut: which legs it counts, and how often a plan drives those at least."""
    model, size = network.model, len(network.leg_costs)
    origins, destinations = ends_of_requests(model, network.places)
    loads, capacity = model.network.stops.load, largest_capacity(model)
    shares = np.divide(loads, capacity, out=np.zeros_like(loads), where=loads > 0)

    def crossings(tails: Bools, heads: Bools) -> Floats:
        """For each pair of sets, the vehicle loads that it takes to carry the requests from the one to the other."""
        carried = tails[:, origins] & heads[:, destinations]
        return np.asarray(np.maximum(np.ceil((carried @ shares).max(axis=1, initial=0) - 1e-9), carried.any(axis=1)))

    inside = (np.arange(1, 2**network.start)[:, None] >> np.arange(size) & 1).astype(bool)
    other_places = ~inside & (np.arange(size) < network.start)
    # A set is left as often as it is entered. And what goes to another place cannot go by way of a depot.
    exits = np.maximum(1, np.maximum(crossings(inside, ~inside), crossings(~inside, inside)))
    legs = [(inside[:, :, None] & heads[:, None, :]).reshape(len(inside), -1) for heads in (~inside, other_places)]
    return np.concatenate(legs).astype(float), np.append(exits, crossings(inside, other_places))
