"""Which column of the orders holds which field of a stop. Loads, skills and ids have modules of their own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from cg_pdp.formats.tables import columns
from cg_pdp.formats.tables.header import Column, Header, header_of
from cg_pdp.formats.tables.layout import PLACES, Layout, parts_of
from cg_pdp.formats.tables.load_columns import may_be_load, release_other_loads
from cg_pdp.formats.tables.order_guesses import SIDES, guess_of
from cg_pdp.formats.tables.recognition import (
    COORDINATES,
    TIMES,
    Guess,
    coordinate_guess,
    coordinates_left_over,
    place_best,
    times_left_over,
)
from cg_pdp.formats.tables.rule_columns import recognise_order_rules
from cg_pdp.formats.tables.sheets import Sheet, text_of
from cg_pdp.formats.tables.vocabulary import folded
from cg_pdp.model.notes import note

_OF_A_STOP = *PLACES, *TIMES, "service", *columns.STOP_RULES
_OPENINGS = "earliest", "window", "appointment"


def plain_orders(sheet: Sheet) -> int | None:
    """The header row, where the ids and all places stand under the fields' own names."""
    names, top = _own_layout(sheet)
    header = Header(sheet, top, [])
    header.place_own_names(names)
    places = [column for column in header.columns if parts_of(column.field)[1] in PLACES]
    if not places or not header.has("id") or (names is columns.STOPS and not header.has("kind")):
        return None
    short = [column for column in places if len(column.words.words) == 1]  # "Delivery" may hold a window.
    if any(column.holds.clock_times or column.holds.clock_ranges for column in short):
        return None
    sides = {parts_of(column.field)[0] for column in places}
    placed = {parts_of(column.field)[0] for column in places if not column.field.endswith("location")}
    for guess in filter(None, map(guess_of, header.free())):
        is_new_side = guess.side not in ("", *sides) and names is columns.ORDERS
        if guess.name in COORDINATES and (is_new_side or placed != sides or (not guess.side and sides == {"pickup"})):
            return None
        if guess.name == "location" and is_new_side and guess.rank < 2 and guess.column.words.has(*SIDES):
            return None
    return top


def recognise_orders(header: Header, known_places: Collection[str], has_matrix: bool) -> Layout:
    """`known_places` are the folded names that other tables give."""
    header.place_own_names(_own_layout(header.sheet)[0] if header.plain else (*columns.ORDERS, *columns.STOPS))
    release_other_loads(header, "load")
    _release_misfits(header, names_are_enough=has_matrix or bool(known_places))
    guesses = list(filter(None, map(guess_of, header.free())))
    if known_places and not header.plain:  # Such as an order's number, by which a matrix is labelled.
        named = (each for each in header.free() if each.holds.words or each.words.has("order_id", "row_number"))
        guessed = {guess.column for guess in guesses}
        guesses += [
            Guess(each, "location", 4) for each in named if each not in guessed and not _strangers(each, known_places)
        ]
    _inherit_sides(header, guesses)
    layout = _layout(header, guesses, known_places)
    for column in list(header.columns):
        _fit_to_layout(header, column, layout)
    recognise_order_rules(header, layout, guesses)
    # The author of a plain table that has windows meant its other times as extras.
    may_ask = not header.plain or not any(parts_of(each.field)[1] in TIMES and each.by_row for each in header.columns)
    doubtful = _place_guesses(header, guesses, layout, known_places)
    if may_ask:
        for guess in doubtful:
            _ask_about(header, guess, layout)
        for prefix in layout.prefixes:
            times_left_over(header, f"{prefix}earliest", f"{prefix}latest", f"{prefix}window")
    _ask_about_lengths_of_time(header, layout)
    coordinates_left_over(header, "pickup", "where the order is picked up")
    _check_days(header)
    return layout


def _own_layout(sheet: Sheet) -> tuple[tuple[str, ...], int]:
    """The layout of which a row has the most names, and that row."""
    (as_orders, top), (as_stops, top_of_stops) = header_of(sheet, columns.ORDERS), header_of(sheet, columns.STOPS)
    return (columns.STOPS, top_of_stops) if as_stops > as_orders else (columns.ORDERS, top)


def _strangers(column: Column, known_places: Collection[str]) -> int:
    """How many of the column's cells name no known place."""
    return sum(folded(text_of(cell)) not in known_places for cell in column.holds.cells)


def _release_misfits(header: Header, *, names_are_enough: bool) -> None:
    """A field's own name may mean something else: `Service` a product, `Delivery` a window, `Location` coordinates."""
    repeats = Counter(column.field for column in header.columns)
    with_coordinates = [column for column in header.columns if coordinate_guess(column)]
    for column in (column for column in header.columns if column.how == "own"):
        name, holds = parts_of(column.field)[1], column.holds
        only_names = all(parts_of(each.field)[1] == "location" for each in with_coordinates)
        if name == "location" and holds.coordinates and only_names and not names_are_enough:
            column.field = column.field.replace("location", "coordinates")
        elif name == "service" and holds.words and not holds.lengths_of_time and (holds.cells[1:] or not header.plain):
            column.release()
        elif not header.plain:
            is_no_name = not column.by_row or holds.clock_times or holds.clock_ranges or holds.dates or holds.yes_or_no
            if name == "location":  # Beside coordinates, it competes with the other names of the place.
                is_misfit = is_no_name or bool(with_coordinates)
            else:
                is_misfit = name == "kind" and bool(column.by_row) and not holds.kinds
            if is_misfit or (name in _OF_A_STOP and repeats[column.field] > 1):
                column.release()


def _inherit_sides(header: Header, guesses: list[Guess]) -> None:
    """Where `Lat` stands twice, each belongs to the pickup or the delivery that is named to its left."""
    repeats = Counter(folded(column.title) for column in header.columns)
    by_column, side = {guess.column: guess for guess in guesses}, ""
    for column in header.columns:
        guess = by_column.get(column)
        side = (guess.side if guess else parts_of(column.field)[0]) or side
        if guess and not guess.side and repeats[folded(column.title)] == 2:
            guess.side = side


def _layout(header: Header, guesses: list[Guess], known_places: Collection[str]) -> Layout:
    placed = [parts_of(column.field) for column in header.columns if column.field]
    guessed = [] if header.plain else [(guess.side, guess.name) for guess in guesses]
    with_coordinates = {side for side, name in (*placed, *guessed) if name in COORDINATES}
    sides = with_coordinates | {side for side, name in placed if name == "location"}
    for guess in (guess for guess in guesses if guess.name == "location" and not header.plain):
        is_known = _strangers(guess.column, known_places) < len(guess.column.by_row)
        # A sender's name is no place to call at, but an address to collect from is.
        is_address = guess.rank < 2 and (not with_coordinates or guess.column.words.has("calls_at", "address"))
        sides |= {guess.side} if is_known or is_address else set()
    sides.discard("")
    if len(sides) == 2 or with_coordinates == {"", "pickup"}:
        return Layout(SIDES)
    if not header.has("kind") and (kinds := [guess.column for guess in guesses if guess.name == "kind"]):
        best = min(kinds, key=lambda column: not column.words.has("kind"))
        if not header.plain or best.holds.kinds - sides - {None}:
            header.recognise(best, "kind")
    if header.has("kind"):
        return Layout(())
    # With one place a row, it is a pickup only if the headers speak of nothing else.
    sides = sides or {side for side, name in (*placed, *guessed) if side and name != "location"}
    sides = sides or {column.words.last(*SIDES) or "" for column in header.free() if may_be_load(column)} - {""}
    return Layout(("pickup",) if sides == {"pickup"} else ("delivery",))


def _fit_to_layout(header: Header, column: Column, layout: Layout) -> None:
    """A column that has its field already, but perhaps with no side."""
    side, name = parts_of(column.field)
    if name not in _OF_A_STOP or (side and not layout.by_stop):
        return
    fields = layout.fields(side, name, column)
    if not fields:
        header.ask([column], "may be of the pickup or of the delivery", *([(column, f"{s}_{name}")] for s in SIDES))
    elif column.how == "own" and fields[0] != column.field and header.has(*fields):
        column.release()
    else:
        column.field = fields[0]
        header.columns += [column.copy_as(field) for field in fields[1:]]


def _place_guesses(header: Header, guesses: list[Guess], layout: Layout, known_places: Collection[str]) -> list[Guess]:
    """Returns the times whose meaning or side is in doubt."""
    candidates: list[Guess] = []
    doubtful = []
    for guess in (guess for guess in guesses if not guess.column.how and guess.name != "kind"):
        guess = _as_ready(guess, header, guesses, layout) if guess.name == "ready" else guess
        if header.plain and guess.name in ("release", *PLACES):
            continue
        fields = [guess.name] if guess.name == "release" else layout.fields(guess.side, guess.name, guess.column)
        if guess.name in ("time", "ready") or (not fields and guess.name in TIMES):
            doubtful.append(guess)
            continue
        # With two stops a row, a column that names its side comes first. "Loading" names the pickup's service.
        names_its_side = guess.side or (guess.name == "service" and len(fields) <= 1)
        rank = guess.rank + 5 if len(layout.sides) > 1 and not names_its_side else guess.rank
        if guess.name == "location" and known_places:  # The names that other tables know come first.
            rank += 10 * _strangers(guess.column, known_places)
        candidates += [Guess(guess.column, field, rank, unit=guess.unit) for field in fields]
    place_best(header, candidates)
    return doubtful


def _as_ready(guess: Guess, header: Header, guesses: list[Guess], layout: Layout) -> Guess:
    """Goods are ready at their pickup, or else at the depot. Solomon's "ready time" is when a window opens."""
    words = guess.column.words
    if "pickup" in layout.sides:
        return Guess(guess.column, "earliest", guess.rank, "pickup")
    names = [*(each.name for each in guesses), *(parts_of(column.field)[1] for column in header.columns)]
    has_opening = any(name in _OPENINGS for name in names)
    if not layout.by_stop and (has_opening or words.has("release", "depot")):
        return Guess(guess.column, "release", guess.rank)
    if not has_opening and (layout.by_stop or words.words in (("ready",), ("ready", "time"))):
        return Guess(guess.column, "earliest", guess.rank)
    return guess


def _ask_about(header: Header, guess: Guess, layout: Layout) -> None:
    column = guess.column
    prefixes = [prefix for prefix in layout.prefixes if not prefix or prefix.startswith(guess.side)]
    if guess.name == "ready" or not prefixes:
        ways = [[(column, "release")], [(column, f"{layout.prefixes[0]}earliest")]]
        header.ask([column], "may be when the goods are ready at the depot, or when a window opens", *ways)
    elif guess.name == "appointment":
        ways = [[(column, "delivery_latest")], *([(column, prefix + guess.name)] for prefix in prefixes)]
        header.ask([column], "may be the latest delivery, or the exact time of either stop", *ways)
    elif guess.name != "time":
        header.ask([column], "may be of the pickup or of the delivery", *([(column, p + guess.name)] for p in prefixes))
    elif untimed := [prefix for prefix in prefixes if not header.has(*(prefix + name for name in TIMES))]:
        ways = [[(column, prefix + name)] for prefix in untimed for name in ("latest", "earliest", "appointment")]
        header.ask([column], "holds one time for each order, which may be the latest, the earliest or exact", *ways)


def _ask_about_lengths_of_time(header: Header, layout: Layout) -> None:
    """A second column of minutes may be time at the stop too. And a `Duration` of 1.5 may be in hours."""
    for column in () if header.plain else list(header.free()):
        words, holds = column.words, column.holds
        is_timed = (words.time_unit or holds.has_time_units) and holds.lengths_of_time
        if is_timed and not words.has("other_length", "other_time", "money"):
            unit = f" ({words.time_unit})" if words.time_unit else ""
            ways = ([(column, f"{prefix}service{unit}")] for prefix in layout.prefixes)
            header.ask([column], "holds lengths of time, which may be the service in place of any other", *ways)
    for column in (each for each in header.columns if each.how == "recognised" and each.field.endswith("service")):
        values = column.holds.values if column.holds.numbers and not column.holds.has_time_units else []
        is_small = bool(values) and max(values) <= (4 if all(value.is_integer() for value in values) else 8)
        if is_small and not column.unit and column.words.has("maybe_hours"):
            ways = ([(column, f"{column.field} ({unit})")] for unit in ("h", "min"))
            header.ask([column], "may be in hours or in minutes", *ways)


def _check_days(header: Header) -> None:
    """An export may hold several days' orders, with the dates apart from the times."""
    for column in header.free():
        words = column.words
        is_due = not words.without("day", "fillers", "window", "latest", *SIDES)
        if not (words.has("day", "window") and is_due and column.holds.dates and len(set(column.holds.cells)) > 1):
            continue
        if header.plain:
            note(header.sheet.label, f"{column.name} holds several dates, but the orders are planned together")
        else:
            header.ask([column], "holds several dates: keep one day's rows, or put the dates into the windows")
