"""A route's cheapest timetable, by trying every choice of windows and every place for each break.

Each choice leaves difference constraints. It imports nothing of ours.
"""

import math
from itertools import pairwise
from typing import NamedTuple

EPSILON = 1e-6


class Event(NamedTuple):
    """Something that starts within one of its windows: a departure, a stop, a reload, the finish or a break."""

    windows: list
    duration: float = 0
    drive: float | None = 0  # To the next event that is no break. A break has None.
    due: float = math.inf
    late_cost: float = 0


class Timetable(NamedTuple):
    """The cost is that of waiting and lateness."""

    cost: float
    starts: list
    break_starts: list


def cheapest_timetable(events, breaks, limits, waiting_cost):
    """The cheapest timetable, or None. Time from the first event to the last is waiting, unless it is used.

    Each limit is (one event's index, a later one's, the longest time from the start of one to that of the other).
    """
    best = None
    for choice in _choices(events, breaks):
        for timetable in _timetables(choice, limits, waiting_cost):
            if best is None or timetable.cost < best.cost:
                best = timetable
        if best is not None and best.cost <= 1e-12:
            break
    return best


def _choices(events, breaks, free=-math.inf, arrival=-math.inf, chosen=()):
    """Every merge of the two lists, as (event, opens, closes), except those that are late even at their earliest."""
    if not events and not breaks:
        yield chosen
    if breaks and free > breaks[0].windows[-1][1] + EPSILON:
        return
    for opens, closes in events[0].windows if events else ():
        if (start := max(opens, arrival)) <= closes + EPSILON:
            end = start + events[0].duration
            yield from _choices(events[1:], breaks, end, end + events[0].drive, (*chosen, (events[0], opens, closes)))
    for opens, closes in breaks[0].windows if breaks else ():
        if (start := max(opens, free)) <= closes + EPSILON:
            end = start + breaks[0].duration
            later = max(end, arrival + breaks[0].duration)
            yield from _choices(events, breaks[1:], end, later, (*chosen, (breaks[0], opens, closes)))


def _timetables(choice, limits, waiting_cost):
    """Timetables for one choice, among which is its cheapest.

    Once the first event's time is fixed, it is best to start all else as early as possible. The cost is then piecewise
    linear in that time. It bends or ends only where some event is pushed off its earliest, due or latest start.
    """
    events, opens, closes = zip(*choice, strict=True)
    work = [at for at, event in enumerate(events) if event.drive is not None]
    first, last = work[0], work[-1]
    # Each says that the head starts at least this long after the tail. A drive fills the time around its breaks.
    gaps = [(at, at + 1, event.duration) for at, event in enumerate(events[:-1])]
    gaps += [(a, b, events[a].drive + sum(event.duration for event in events[a:b])) for a, b in pairwise(work)]
    gaps = sorted(gaps) + [(work[later], work[earlier], -longest) for earlier, later, longest in limits]

    if (earliest := _least(opens, gaps)) is None:
        return
    options = [earliest]
    if waiting_cost and (lags := _least([0 if at == first else -math.inf for at in range(len(events))], gaps)):
        marks = zip(earliest, (event.due for event in events), closes, lags, strict=True)
        departures = {time - lag for *times, lag in marks for time in times if earliest[first] < time - lag < math.inf}
        options += [[max(a, time + lag) for a, lag in zip(earliest, lags, strict=True)] for time in sorted(departures)]

    used = sum(events[at].duration + events[at].drive for at in work)
    for times in options:
        if any(time > latest + EPSILON for time, latest in zip(times, closes, strict=True)):
            return
        cost = waiting_cost * (times[last] - times[first] - used)
        cost += sum(events[at].late_cost * max(0, times[at] - events[at].due) for at in work)
        yield Timetable(cost, [times[at] for at in work], [time for at, time in enumerate(times) if at not in work])


def _least(times, gaps):
    """The least times from these upwards that keep the gaps, by Bellman and Ford's method. None if there are none."""
    times = list(times)
    for _ in range(len(times) + 1):
        before = list(times)
        for tail, head, gap in gaps:
            if times[tail] + gap > times[head] + (EPSILON if head < tail else 1e-10):
                times[head] = times[tail] + gap
        if times == before:
            return times
    return None
