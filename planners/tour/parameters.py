"""The numbers that tune the search, each with its reason. benchmarks/tour_ablation.py measures what they earn."""

import math
from dataclasses import dataclass, field, fields
from typing import Any


def _within(default: float, least: float, most: float = math.inf) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True)
class _Checked:
    """Refuses a number outside its field's range."""

    def __post_init__(self) -> None:
        for item in fields(self):
            if "range" in item.metadata:
                value = getattr(self, item.name)
                least, most = item.metadata["range"]
                if not (least <= value <= most and math.isfinite(value)):
                    wanted = f"from {least:g} to {most:g}" if most < math.inf else f"of {least:g} or more"
                    raise ValueError(f"{item.name} = {value}: give a number {wanted}, such as {item.default:g}.")


@dataclass(frozen=True)
class RoutingParameters(_Checked):
    """The annealing of timetables. Temperatures are in units of one visit's share of the cost."""

    # The odds of each operator. Relocate and swap mend the lanes' balance, and so are needed most.
    relocate: float = _within(0.4, 0)
    swap: float = _within(0.4, 0)
    two_opt: float = _within(0.2, 0)
    longest_segment: int = _within(4, 1)  # of those moved between lanes; longer ones unbalance them
    neighbours: int = _within(24, 2)  # a move joins a visit to one of its nearest, as distant joins are never taken
    moves_per_pair: float = _within(5, 0)  # of visits; a longer annealing gains less than a restart does
    hot: float = _within(0.13, 1e-6)  # most moves between neighbours are taken
    cold: float = _within(0.007, 1e-6)  # hardly any that is worse is taken
    first_evenness: float = _within(0.35, 0, 1)  # of its cost at first, so that visits can pass between lanes
    balancing_rounds: int = _within(8, 0)  # of power control between lanes, before a timetable is judged
    open_lanes: int = _within(5, 2)  # the most that a reroute anneals again; with more, it loses what was good
    open_visits: int = _within(80, 2)  # the most that a reroute moves, as its time grows with their square
    noise: float = _within(1.5, 0)  # over the stops, is the spread of a leg's loss; with many, restarts differ anyway

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.relocate + self.swap + self.two_opt:
            raise ValueError("Every operator has odds of 0: give at least one of them more, such as relocate = 1.")


@dataclass(frozen=True)
class FlightParameters(_Checked):
    """Turning a route into a flight. Sharpness is β times the level of the scores."""

    rounds: int = _within(12, 2)  # of schedule and descent, from a soft minimum to a sharp one
    evaluations: int = _within(9, 0)  # in one round's descent; the schedule changes before more would pay
    pairs: int = _within(5, 1)  # that L-BFGS remembers; more cost as much time as they save
    soft: float = _within(1.0, 1e-3)  # the first sharpness, at which whole visits can still change hands
    sharp: float = _within(160.0, 1)  # the last sharpness, at which only single slots do
    softest: float = _within(0.2, 1e-3)  # the least sharpness of a reheat, at which whole visits grow and fall silent
    mildest: float = _within(50.0, 1)  # its greatest, at which it only deals out single slots anew
    shared_sharpness: float = _within(1.5, 1e-3)  # the most with parts, or one needy part would silence a whole slot
    bias_noise: float = _within(0.15, 0)  # the most that a reheat shakes the biases, at a sharpness of 1
    bias_step: float = _within(0.17, 0, 1)  # of the stations' biases in a round; more makes the schedule swing
    whole_share: float = _within(0.02, 0, 1)  # of the slots away from a handover that a round looks at, as few change
    most_solo_uavs: int = _within(5, 0)  # in larger fleets, a UAV is hardly ever best alone on its channel
    finishing_sharpness: float = _within(60.0, 1)  # with full steps in the biases, which then even the scores out
    finishing_rounds: int = _within(40, 1)  # enough to stiffen the limits fully
    unevenness: float = _within(2e-4, 0)  # the least score's shortfall from the level at which a finish may stop
    give_up_below: float = _within(0.993, 0, 1)  # a trial whose level is below this share of the best will not win
    margin: float = _within(1e-3, 1e-6, 0.1)  # of each limit is left unused, so it holds before the multipliers settle
    stiffness: float = _within(5.0, 1e-3)  # of a limit, per square of its own scale: about that of the rate
    reversal_price: float = _within(15.0, 0)  # stiffer than a limit, but without a multiplier, so it yields if it must
    energy_weight: float = _within(3.5e-3, 0, 0.1)  # the share of the rate that one frugal mission's energy is worth
    smoothing: float = _within(0.1, 0)  # frugal missions' worth of energy that accelerating fully throughout counts as


@dataclass(frozen=True)
class SearchParameters(_Checked):
    """How the work is shared out."""

    # Restarts that differ much mark a hard mission. Their *spread* is the median one's shortfall from the best flight.
    restarts: float = _within(0.06, 0, 1)  # the share for new timetables, plus the spread; the rest perturbs the best
    most_restarts: float = _within(0.3, 0, 1)
    rivals_per_spread: float = _within(15, 0)  # flights that are improved beside the best
    most_rivals: int = _within(4, 0)
    rivalry: float = _within(0.7, 0, 1)  # the share of the work by which the last rival is dropped
    leniency: float = _within(0.3, 0, 1)  # times the spread is how much further a trial may fall behind
    shadowed_spread: float = _within(0.06, 0, 1)  # the least among shadows, where a few restarts agree by chance
    gain: float = _within(1.5e-3, 0)  # the share by which the best flight must improve, or the search has stalled
    patience: float = _within(0.09, 0)  # the share of the work after which a stalled search ends
    patience_per_spread: float = _within(2.0, 0)  # further patience
    trifle_s: float = _within(0.1, 0)  # the least work for restarts and of patience, which nobody minds
    # The odds of each perturbation. Those of a reroute are further multiplied by (stops / many_stops)³.
    reroute: float = _within(1.0, 0)
    reheat: float = _within(1.0, 0)
    many_stops: float = _within(18, 1)  # with more, the routes decide the rate; with fewer, who shares which slots
    routing_per_flight: float = _within(2.0, 0)  # a trial's work on its timetable, over that of flying it
    overtime: float = _within(2.0, 1)  # times the work may be spent while no flight keeps every limit
    calibrations: int = _within(6, 1)  # the most times that the last flight is corrected against the simulator


@dataclass(frozen=True)
class Parameters:
    """All of tour's tuning."""

    routing: RoutingParameters = field(default_factory=RoutingParameters)
    flight: FlightParameters = field(default_factory=FlightParameters)
    search: SearchParameters = field(default_factory=SearchParameters)
