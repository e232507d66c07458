"""The small experiments behind docs/methods/paper.md's explanations. Each yields a description and a result."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from planners.flight import Flight, link_scores
from planners.schedule import max_min_schedule
from swarmsim import InputError, Plan, Run, Scenario, get_planner, load_scenario, simulate
from swarmsim.base.arrays import Array
from swarmsim.ceiling import find_ceiling

Findings = Iterator[tuple[str, str]]

SIDE_M = 500  # of the paper's square
_BELOW_FLOOR = 0.99
_TOKEN_J = 1.0  # a battery that pays for nothing


def rates(scenario: Scenario, printed: Run) -> Findings:
    """What the paper's rates can be, and where the claim of the printed algorithm goes."""
    stations = scenario.stations.count
    slots = scenario.time.slots
    overhead = _mounted(_with_stations(scenario, [[0, 0]]), [0, 0], np.zeros((1, slots)))
    yield "One link, from straight above", f"{overhead.min_rate_bps_hz:.3f}"

    # Two stations share the best slot and its mirror image equally, so their ceiling is half of that slot's sum.
    slot_sum = 2 * ceiling_bps_hz(_with_stations(scenario, [[0, 0], [SIDE_M, SIDE_M]]))
    yield "Most that two links carry in a slot, anywhere in the square (proved)", f"{slot_sum:.3f}"
    yield "The same, shared by six stations (proved)", f"{slot_sum / stations:.3f}"

    # No station can be further from the centroid than the lone one here.
    lopsided = _with_stations(scenario, [[0, 0]] * (stations - 1) + [[SIDE_M, SIDE_M]])
    in_turn = np.arange(slots) % stations
    far = _mounted(lopsided, lopsided.stations.xy_m.mean(axis=0), in_turn[None])
    yield "One access point serving in turn, at the furthest that a station can be", f"{far.min_rate_bps_hz:.3f}"
    jammed = _mounted(scenario, scenario.stations.xy_m.mean(axis=0), np.stack([in_turn, (in_turn + 1) % stations]))
    yield "Two access points at the centroid: one link", f"{jammed.trace.rate_bps_hz.mean():.3f}"
    yield "Two access points at the centroid: least rate", f"{jammed.min_rate_bps_hz:.3f}"

    plan = printed.plan
    alone = (
        simulate(scenario, Plan(plan.position_m[[uav]], plan.velocity_mps[[uav]], plan.power_w[[uav]], serves[None]))
        for uav, serves in enumerate(plan.serves)
    )
    unheard = np.sum([run.station_rates_bps_hz for run in alone], axis=0)
    yield "`bcd-sca-paper`'s UAVs flown one at a time, rates added", f"{unheard.min():.3f}"
    rescheduled = _best_served(scenario, Flight(plan.position_m, plan.velocity_mps), plan.power_w)
    yield "`bcd-sca-paper`'s flight and powers, scheduled anew for the true SINR", f"{rescheduled.min_rate_bps_hz:.3f}"
    share = plan.power_w.mean() / scenario.radio.max_power_w
    yield "`bcd-sca-paper`'s mean power, as a share of the greatest", f"{share:.3f}"


def energy_floor(with_budget: Callable[[float], Scenario], start: Run) -> Findings:
    """The least budgets: for the paper's start, for steady flight, and for the energy equation as it stands."""
    yield "The start at 3 and 4 m/s", " and ".join(f"{used_j / 1e3:.1f} kJ" for used_j in start.uav_energy_j)
    steady_j = steady_energy_j(start.scenario)
    yield "Straight flight at the most frugal speed", f"{steady_j / 1e3:.2f} kJ"
    try:
        get_planner("circular").plan(with_budget(_BELOW_FLOOR * steady_j))
        verdict = "planned"
    except InputError:
        verdict = "refused as impossible"
    yield f"A budget of {_BELOW_FLOOR * steady_j / 1e3:.2f} kJ", verdict
    scenario = with_budget(_TOKEN_J)
    speed_mps = _glide_mps(scenario)
    glide = _best_served(scenario, _abreast(scenario, speed_mps))
    yield (
        f"A straight glide from {speed_mps[0]:.0f} down to {speed_mps[-1]:.1f} m/s, with a battery of {_TOKEN_J:g} J",
        f"{len(glide.violations)} limits broken, least rate {glide.min_rate_bps_hz:.3f}",
    )


def steady_energy_j(scenario: Scenario) -> float:
    """What straight flight at the speed of least power uses, which no flight that ends as fast as it began can beat."""
    speed_mps = scenario.airframe.endurance_speed_mps(scenario.fleet.min_speed_mps, scenario.fleet.max_speed_mps)
    flight = _abreast(scenario, np.full(scenario.time.slots + 1, speed_mps))
    return float(_best_served(scenario, flight).uav_energy_j.max())


def ceiling_bps_hz(scenario: Scenario) -> float:
    ceiling = find_ceiling(scenario).bps_hz
    assert ceiling is not None
    return ceiling


def _with_stations(scenario: Scenario, xy_m: list[list[int]]) -> Scenario:
    return replace(scenario, stations=load_scenario(scenario.source, {"stations.xy_m": xy_m}).stations)


def _mounted(scenario: Scenario, point_m: Array | list[int], serves: Array) -> Run:
    """Access points at one place and at full power, one for each row of `serves`."""
    position_m = np.broadcast_to(point_m, (len(serves), scenario.time.slots + 1, 2))
    power_w = np.full(serves.shape, scenario.radio.max_power_w)
    return simulate(scenario, Plan(position_m, 0 * position_m, power_w, serves, mounted=True))


def _best_served(scenario: Scenario, flight: Flight, power_w: Array | None = None) -> Run:
    """A flight with a max-min schedule, at full power unless told."""
    if power_w is None:
        power_w = np.full((len(flight.position_m), scenario.time.slots), scenario.radio.max_power_w)
    serves = max_min_schedule(link_scores(scenario, flight, power_w), scenario.score_terms()[0])
    return simulate(scenario, Plan(flight.position_m, flight.velocity_mps, power_w, serves))


def _abreast(scenario: Scenario, speed_mps: Array) -> Flight:
    """The UAVs fly east side by side at these speeds [boundary], and pass the stations at half time."""
    xy_m = scenario.stations.xy_m
    slot_s = scenario.time.slot_s
    north_m = np.linspace(xy_m[:, 1].min(), xy_m[:, 1].max(), scenario.fleet.count)
    east_m = np.full(len(north_m), xy_m[:, 0].mean() - speed_mps[: len(speed_mps) // 2].sum() * slot_s)
    velocity_mps = np.tile(np.outer(speed_mps, [1, 0]), (len(north_m), 1, 1))
    return Flight.launched(np.column_stack([east_m, north_m]), velocity_mps, slot_s)


def _glide_mps(scenario: Scenario) -> Array:
    """From the greatest speed, each slot is paid for by slowing down, as far as the limits allow."""
    fleet = scenario.fleet
    slot_s = scenario.time.slot_s

    def drawn_j(next_mps: float, speed_mps: float) -> float:
        return float(scenario.airframe.slot_energy_j(speed_mps, next_mps, (speed_mps - next_mps) / slot_s, slot_s))

    speeds = [fleet.max_speed_mps]
    for _ in range(scenario.time.slots):
        speed = speeds[-1]
        slowest = max(fleet.min_speed_mps, speed - fleet.max_accel_mps2 * slot_s)
        speeds.append(slowest if drawn_j(slowest, speed) >= 0 else brentq(drawn_j, slowest, speed, args=(speed,)))
    return np.array(speeds)
