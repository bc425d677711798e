"""Packing a given number of loads into trips, by tabu search on the overload. Distances and times play no part."""

from __future__ import annotations

import numpy as np

from cg_pdp import _native
from cg_pdp.model.travel import Bools, Floats, Ints

OUTSIDE = -1  # In place of a trip, for a load that is left out.
_MOST_STEPS, _STEPS_PER_LOAD, _TENURE = 3000, 30, 7
_MOST_TRIED = 12  # A step tries to move so many of one trip's loads.


def pack(loads: Floats, capacities: Floats, suits: Bools, target: int, deadline: _native.Deadline) -> Ints:
    """Each load's trip, for `target` loads if that can be found and otherwise for fewer.

    `capacities` has a row for each trip, and `suits` says for each load and trip whether the one may go on the other.
    """
    unit = np.where(loads.any(axis=0), loads.mean(axis=0), 1)
    packing = _Packing(loads / unit, capacities / unit, suits)
    packing.fill(target, deadline)
    for step in range(min(_MOST_STEPS, _STEPS_PER_LOAD * len(loads))):
        if not len(overloaded := packing.overloaded()) or deadline.expired():
            break
        packing.relieve(overloaded, step)
    for trip in packing.overloaded():
        packing.unload(trip)
    return packing.trip


class _Packing:
    """The outside is a last trip that holds everything."""

    def __init__(self, loads: Floats, capacities: Floats, suits: Bools) -> None:
        self._loads, self._size = loads, loads.sum(axis=1)
        self._room = np.vstack([capacities, np.full(loads.shape[1], np.inf)])
        self._suits = np.column_stack([suits, np.ones(len(loads), dtype=bool)])
        self.trip = np.full(len(loads), OUTSIDE)
        self._rests_until = np.zeros(len(loads))
        self._random = np.random.default_rng(0)

    def fill(self, target: int, deadline: _native.Deadline) -> None:
        """Take the smallest loads, and put each, the largest first, where most room is left."""
        for load in np.argsort(self._size, kind="stable")[:target][::-1]:
            if deadline.expired():
                return
            left = (self._room[:-1] - self._loads[load]).min(axis=1)
            self._move(load, int(np.where(self._suits[load, :-1], left, -np.inf).argmax()))

    def overloaded(self) -> Ints:
        return np.flatnonzero((self._room < 0).any(axis=1))

    def relieve(self, overloaded: Ints, step: int) -> None:
        """Make the best exchange or move of a load from one of these trips, even if it gains nothing."""
        trip, room, trips = self._random.choice(overloaded), self._room, len(self._room) - 1
        own = self._random.permutation(np.flatnonzero(self.trip == trip))[:_MOST_TRIED]
        # A move is an exchange with nothing, and each trip has one such partner.
        there = np.concatenate([self.trip, np.arange(trips)])
        partners = np.vstack([self._loads, np.zeros_like(room[:-1])])
        shift = self._loads[own, None] - partners
        change = _overload(room[trip] + shift) - _overload(room[trip])
        change += _overload(room[there] - shift) - _overload(room[there])
        allowed = self._suits[own][:, there] & (there != trip) & shift.any(axis=2)
        allowed[:, :-trips] &= self._suits[:, trip]
        resting = (self._rests_until[own, None] > step) | (np.append(self._rests_until, np.zeros(trips)) > step)
        change = np.where(allowed & (~resting | (change < -1e-9)), change, np.inf)
        # Among equals, a smaller load from outside leaves room for later steps.
        change += 1e-6 * self._random.random(change.shape) - 1e-3 * shift.sum(axis=2) * (there == OUTSIDE)
        row, partner = divmod(int(change.argmin()), change.shape[1])
        if change[row, partner] > -1e-9 and self._replace(trip, own, step):
            return
        if np.isfinite(change[row, partner]):
            for load, to in [(own[row], there[partner])] + [(partner, trip)] * (partner < len(self.trip)):
                self._move(load, to)
                self._rests_until[load] = step + 1 + self._random.integers(_TENURE)

    def _replace(self, trip: int, own: Ints, step: int) -> bool:
        """Leave one of these loads out, and take another onto a different trip, if that lessens the overload."""
        room, outside = self._room[:-1], np.flatnonzero((self.trip == OUTSIDE) & (self._rests_until <= step))
        if not len(outside):
            return False
        smallest = outside[np.argsort(self._size[outside], kind="stable")[:_MOST_TRIED]]
        others = np.union1d(smallest, self._random.choice(outside, _MOST_TRIED))
        added = _overload(room - self._loads[others, None]) - _overload(room)
        added[~self._suits[others, :-1]] = added[:, trip] = np.inf
        other, to = divmod(int(added.argmin()), len(room))
        relief = _overload(room[trip]) - _overload(room[trip] + self._loads[own])
        if relief.max() <= added[other, to] + 1e-9:
            return False
        self._move(own[relief.argmax()], OUTSIDE)
        self._move(others[other], to)
        return True

    def unload(self, trip: int) -> None:
        for load in sorted(np.flatnonzero(self.trip == trip).tolist(), key=lambda load: -self._size[load]):
            if (self._room[trip] < 0).any():
                self._move(load, OUTSIDE)

    def _move(self, load: int, trip: int) -> None:
        self._room[self.trip[load]] += self._loads[load]
        self._room[trip] -= self._loads[load]
        self.trip[load] = trip


def _overload(room: Floats) -> Floats:
    return np.asarray(np.maximum(0, -room).sum(axis=-1))
