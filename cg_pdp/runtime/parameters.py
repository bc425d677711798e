"""Every parameter of the search, with its default. None depends on an instance's name or family.

They decide how fast a proof is found, and never whether it is valid. Numerical tolerances, on which validity does
rest, stand beside the code that needs them. So do the constants of the C++ kernels.

Work is counted in the time that pricing takes for one label: see `WorkClock`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple


class Beam(NamedTuple):
    """How far a heuristic round of pricing limits its labelling."""

    labels: int  # A label is dropped if its node has this many better ones; 0 for no limit.
    arcs: int = 0  # How many of the cheapest arcs from a stop are tried; 0 for all.


EXACT = Beam(0)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The user sets the first four. Tests and benchmarks change the others, to force a technique on or off."""

    seed: int = 0
    threads: int = 2
    gap: float = 0.0  # The search ends once the plan is proved to be within this share of the best.
    memory_limit: float = math.inf  # In bytes, for the whole process.

    # --- The warm start by TBTA. It is short, because an easy problem is proved before the paper's schedule ends.
    warm_start: bool = True
    warm_start_steps: int = 40
    warm_start_backtracks: int = 10
    warm_start_work: int = 1_000_000  # In insertion positions tried, as is all work of the heuristics.
    warm_start_ejection_work: int = 300_000

    # --- Short runs of LNS beside the search.
    lns: bool = True
    lns_work: int = 40_000  # Of the first run, for each request.
    lns_work_growth: float = 1.5  # From one run to the next.
    lns_positions_per_label: int = 12  # Converts the heuristics' work to the search's.
    heuristic_time_share: float = 0.3  # Of the time that is left, for one run. A short limit so still yields a bound.

    # --- Anchored LNS, which takes the place of those runs while the master has routes that it has not tried.
    anchor_routes: int = 10  # It is for plans with at most so many routes,
    anchor_delay_work: int = 2_000_000  # and begins after this much work.
    anchors_per_run: int = 10
    anchor_temperatures: tuple[float, float] = 0.4, 0.03  # The first and last, in which the rest is planned.
    anchor_temperature: float = 0.1  # Then the first for the whole plan.
    anchor_positions_per_label: int = 50

    # --- The background LNS, which takes over a thread where a proof seems out of reach.
    background_delay: float = 0.12  # It starts after this share of the time limit,
    background_gap: float = 0.01  # and runs until the plan is proved to be within this gap.
    background_time_share: float = 0.65  # With one thread, the search pauses for this share of the time that is left.
    background_routes: int = 2000  # Its set partitioning gets this many of the master's newest columns.

    # --- The LNS itself. Temperatures are in mean arc costs.
    lns_first_temperature: float = 2.0
    lns_last_temperature: float = 0.06
    lns_exchange_work: int = 10_000  # Threads exchange their plans after this much work for each request.
    lns_first_round: int = 16  # The first round's work is this times the cube of the requests.
    lns_round_growth: float = 1.4
    lns_longest_round: float = 2e9
    lns_patience: int = 12  # A run ends after this many rounds in a row that found nothing better.
    lns_last_round_share: float = 0.7  # Of the time. Short rounds suit tight fleets, and one long round large plans.
    lns_fleet_share: float = 0.3  # An attempt to save a vehicle ends after this share of its budget,
    lns_fleet_missing: int = 2  # unless it has come down to this few unplaced requests.
    lns_work_per_column: int = 1000  # Set partitioning sees one route for this much work on each of the plan's routes.
    lns_columns: int = 1000  # SCIP gets the best this many of them.

    # --- The LNS under the user's function `accept`, which runs in Python.
    accept_question_work: int = 400  # Asking about a route counts as this much work,
    accept_route_work: int = 8  # and trying a request on a route as this much.
    accept_ruin: int = 10  # The most requests that one ruin removes.
    accept_cooling: float = 0.3  # It makes few changes, so it works at this share of the kernel's temperatures.
    accept_positions: int = 60  # If a route's cheapest position is refused, so many others are tested,
    accept_retries: int = 8  # and at most so many are asked about.
    accept_suggested_routes: int = 200  # Of the master's columns, set partitioning asks about the newest so many.

    # --- Diving, and the integer program over the pool (the restricted master heuristic).
    diving: bool = True
    dive_step: float = 0.15  # Each step fixes at least this share of the routes,
    dive_tolerance: float = 0.1  # and solves the rest to this share of the first gap.
    pool_columns: int = 1000  # The integer program is a heuristic, so it is kept small; 0 turns it off.
    pool_work: int = 4_000_000  # About what it costs. The search does this much before the first one.

    # --- Pricing.
    beams: tuple[Beam, ...] = (Beam(4, 12), Beam(32, 24))  # Each is tried when the one before finds nothing.
    routes_per_round: int = 100  # Many routes save rounds. More than this slows the master by as much.
    bidirectional: bool = True
    binding_clock: bool = True  # Where no window binds, labelling goes by the load or a limited total.
    symmetry: bool = True  # Where every route costs what its reverse does, one pass serves both directions.
    completion_bounds: bool = True
    longest_label_list: int = 96  # A longer one is divided, for dominance and for the join.
    ng_first_size: int = 4  # The requests in a stop's ng-memory at first,
    ng_size: int = 6  # and at most, until the master's solution has a cycle.
    ng_growth: int = 4  # Then it may grow by this many.
    label_memory_share: float = 0.8  # Of the memory that is left. The kernel counts only its largest arrays.
    label_bytes: int = 2**60  # A further limit on the labels' memory.

    # --- Stabilisation by the proximal bundle method. Step sizes are multiples of the mean dual.
    stabilisation: bool = True
    stabilised_turns: int = 3  # If a gap is left after this many, the LP's own duals are priced.
    first_step_size: float = 0.3  # From guessed duals.
    restart_step_size: float = 0.1  # From the stability centre of an earlier solve.
    largest_step_size: float = 3.0
    # A step is judged by the share of its predicted gain that came true.
    serious_step_gain: float = 0.01  # From this share on, it becomes the centre.
    good_step_gain: float = 0.5  # From this share on, the step size doubles.
    bad_step_gain: float = -3.0  # Below this share, the step size shrinks.
    cheap_labels: int = 10_000  # A round with no more labels costs about as much as the step before it.
    narrow_to_wide_labels: int = 3  # Between two wider rounds at the centre, narrow ones get this times their labels.

    # --- Tailing off. At a node that will be split anyway, column generation ends early.
    cost_tail: float = 0.02  # The bound may stay this share of the node's gap below the LP's value.
    unpaired_cost_tail: float = 0.1
    fleet_tail: float = 0.001  # A count of vehicles that proves nothing may stay this share below the LP's value.
    unpaired_fleet_tail: float = 0.01

    # --- The pairing relaxation.
    paired_labels: int = 2000  # Pairing is relaxed once a round takes more labels for each request (of at least 50).
    first_surcharge: float = 0.3  # On an unpaired path, in mean duals.
    label_growth: int = 4  # A round may take this many times the labels of the last one that finished.
    weak_level_gap: float = 0.07  # A level whose value is this far below its aim is weak.
    weak_level_patience: int = 5  # Weak levels get this many times the labels of the next paired round.
    most_round_labels: int = 50_000_000  # From here on rounds have no limit: they would sooner run out of memory.

    # --- Bounds on the fleet.
    fleet_by_assignment: bool = True
    fleet_time_share: float = 0.4  # Of the time that is left, for the fleet's LP before the root.
    fleet_work: int = 15_000  # Its work for each request, where the search can start without it.
    fleet_work_share: float = 0.15  # Its share of the work while the root's pairing relaxation is tightened.
    bound_fleet_share: float = 0.4  # The same in `bound`, which has no tree to settle the fleet.
    subset_work: int = 100_000  # The bound from a subset of the requests starts once it is owed this much work.
    subset_share: float = 0.1  # Its work as a share of the search's,
    subset_counting_share: float = 0.7  # and while the search counts vehicles too.
    subset_growth: float = 0.1  # The subset grows by this share at a time.

    # --- The trip relaxation.
    trip_relaxation_stops: int = 10  # It is solved if the first plan has a day of several trips that is this long.
    trip_time_share: float = 0.25  # Of the time that is left, for each of its two searches,
    trip_work: int = 300_000  # and their work for each request.
    trip_time_gap: float = 0.02  # The search for the least working time ends at this gap.
    trip_packing_tries: int = 20_000  # For each size of the fleet.

    # --- Cuts.
    capacity_cuts: bool = True  # With two-path cuts.
    subset_row_cuts: bool = True
    most_capacity_cuts: int = 50  # In one round.
    most_subset_row_cuts: int = 60
    most_rank_one_cuts: int = 40  # On enumerated routes, with the subset-row cuts.
    most_cuts_per_request: int = 5  # Of one round's subset-row cuts.
    weak_cut_gain: float = 0.05  # A round of cuts is weak if it closes less of the gap than this.
    most_weak_cut_rounds: int = 2  # Then the node is split.
    rollback_labels: int = 1_000_000  # A round of cuts is taken back if pricing then needs more labels than this,
    rollback_growth: int = 3  # and more than this many times what it needed before.

    # --- Reduced-cost arc fixing and route enumeration.
    reduction: bool = True
    reduction_gap_share: float = 0.8  # At one node, they are tried again once the gap has shrunk to this share.
    refixing_gap_share: float = 0.88  # A node that has its parent's fixed arcs needs this share of the last gap.
    fixing_labels: int = 100_000  # For each labelling pass of arc fixing: at least this many,
    fixing_work_share: float = 1 / 12  # or this share of the work since the last try,
    fixing_rounds: int = 5  # or, without pairs, as many as this many exact rounds of pricing.
    enumeration_labels: int = 60_000  # Likewise for enumeration; 0 turns it off.
    enumeration_work_share: float = 1 / 6
    enumeration_rounds: int = 15
    core_routes: int = 10_000  # Of a far longer list, heuristic rounds inspect only this many.
    enumeration_gap_share: float = 0.7  # One that failed is tried again with this share of its gap,
    enumeration_work_growth: int = 3  # or after this many times the work.

    # --- Enumeration under the user's function `accept`.
    accept_listing_labels: int = 200_000
    accept_listing_sets: int = 30_000  # Of requests. The function is asked at least once about each.
    accept_listing_share: float = 0.5  # Of the time that is left, for one try.

    # --- Branching.
    branching_candidates: int = 12  # For strong branching on the restricted master.
    set_branching: bool = True  # Without pairs, the candidates are edges in place of arcs.
    most_excluded_plans: int = 30  # Where rounding keeps a gap open, the proof is given up after this many plans.

    # --- Presolve.
    presolve: bool = True
    garage_types: int = 3  # Types that differ only in their starts become one, if there are so many.
    warehouse_orders: int = 6  # Pickups are merged into visits if one warehouse has so many.

    # --- Turns between the two relaxations. A share is the arcs' work for each unit of branch-and-price's.
    most_arc_stops: int = 1000  # Beyond this the arc relaxation is not used; 0 turns it off.
    long_route_stops: int = 12  # The arcs go first if the incumbent's routes have so many stops on average,
    loose_share: float = 0.75  # and this share of the arcs can be driven either way.
    arc_root_work: int = 1000  # Their root then gets this much work times the square of the stops.
    arc_lead_work: int = 200_000  # After the root they go on until this much work,
    arc_near_gap: float = 0.02  # or if it leaves a smaller gap than this,
    arc_near_lead_work: int = 2_000_000  # until this much,
    arc_closing_lead_work: int = 6_000_000  # or until this much while they are closing the gap.
    arc_closing_work: int = 60_000_000  # That is, on course to close it within this much.
    arc_delay_work: int = 5_000_000  # Elsewhere they wait until branch-and-price has done this much.
    arc_first_share: float = 0.15  # Until their root is solved, or while they have the best bound.
    arc_closing_share: float = 3.0  # While they are closing the gap,
    arc_even_share: float = 0.7  # or this if pricing has a chance too. They then have only the shortest lead.
    arc_leading_share: float = 1.0  # Where they went first, while they have the best bound,
    arc_leading_gap: float = 0.1  # and it leaves less than this gap.
    arc_trailing_share: float = 0.02

    # --- Branch-and-cut on arcs.
    arc_turn_work: int = 150_000  # A node's rounds of cuts pause after this much.
    most_arc_cuts: int = 40  # In one round.
    arc_cut_gain: float = 0.03  # The rounds end once this share of the gap is more than the last few have closed:
    arc_root_rounds: int = 8  # so many at a root,
    arc_node_rounds: int = 2  # and at any other node.
    arc_candidates: int = 8  # For strong branching,
    arc_pivots: int = 25  # each with this many pivots.

    # --- The plan search. Its work is measured against that of branching on arcs, plus `plan_search_work`.
    plan_search_work: int = 25_000
    plan_search_share: float = 0.3
    plan_search_leading_share: float = 8.0  # While its bound is ahead.
    plan_search_labels: int = 50_000  # Of a first try at a root, and of any try at another node.
    plan_search_bytes: int = 10**9

    # --- The lane relaxation.
    most_lane_places: int = 10  # It is used with no more places than this,
    lane_stops_per_place: int = 3  # and at least so many stops for each.
    most_lane_steps: int = 12_000
    lane_work: int = 2_000_000  # Its search goes first for this much work,
    lane_share: float = 2.0  # and then has this times the work of the subtree's other searches.
    lane_plan_tries: int = 100  # To split a whole flow into feasible routes.
    most_lane_failures: int = 20  # The search ends after so many whole flows that did not prune their node.

    # --- Decomposition, for a problem whose network is too large. Arcs are counted for each vehicle type.
    small_network_arcs: int = 2_500_000  # A network up to this size is always worth building.
    largest_network_arcs: int = 40_000_000  # Beyond this size, no step could be interrupted in time.
    network_time_share: float = 0.1  # In between, building it may take this share of the time limit.
    part_arcs: int = 250_000
    part_work: int = 20_000  # Of the LNS, for each request of a part.

    # --- Partial plans. Each step gets this share of the time that is left.
    partial_loads_share: float = 0.1  # The bound from the loads.
    partial_all_share: float = 0.2  # The search for a plan that serves all requests.
    partial_heuristic_share: float = 0.25
    partial_count_share: float = 0.5  # The proof that no plan serves more.


DEFAULTS = Parameters()
