"""The contract that every planner must keep, as one call."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from swarmsim.base.errors import Declined, InputError, suggest
from swarmsim.engine.stepping import simulate
from swarmsim.planning.asking import BrokenPlanner, ask_planner
from swarmsim.planning.control import Controller, is_controller
from swarmsim.planning.registry import NamedPlanner, Planner, as_named, describe
from swarmsim.scenario.load import scenario_from_keys
from swarmsim.scenario.types import Scenario

_BASE = {"time.slots": 24, "time.slot_s": 2, "stations.xy_m": [[0, 0], [310, 40], [120, 380], [450, 420]]}
_DEPOT = [[-60, -40], [-20, -40]]
_ROTOR = {"airframe.kind": "rotary-wing", "fleet.max_speed_mps": 25}

CASES: dict[str, dict[str, Any]] = {
    "plain": {},
    "one station": {"stations.xy_m": [[40, -25]]},
    "one UAV": {"fleet.count": 1},
    "more UAVs than stations": {"fleet.count": 4, "stations.xy_m": [[0, 0], [260, 90]]},
    "coincident stations": {"stations.xy_m": [[70, 70]] * 3},
    "one-station clusters": {"fleet.count": 3, "stations.xy_m": [[0, 0], [900, 0], [400, 800]]},
    "overlapping circles": {"stations.xy_m": [[0, 0], [60, 0], [0, 60], [60, 60]], "fleet.min_separation_m": 80},
    "high minimum speed": {"fleet.min_speed_mps": 40},
    "long slots": {"time.slots": 12, "time.slot_s": 30},
    "short slots": {"time.slot_s": 0.1},
    "one slot": {"time.slots": 1, "stations.xy_m": [[0, 0]]},
    "far from the origin": {"stations.xy_m": [[7.7e5, 6.28e6], [7.703e5, 6.28e6], [7.7e5, 6.2804e6]]},
    "rotary wing": _ROTOR,
    "urban": {"radio.environment": "urban"},
    "weights": {"stations.weights": [1, 4, 2, 1]},
    "a battery per UAV": {"fleet.energy_j": [5600, 2e5]},
    "start and end": {"fleet.start_m": _DEPOT, "fleet.end_m": [[500, 300], [500, 200]]},
    "closed loop": {"fleet.closed_loop": True},
    "closed loop from a depot": {**_ROTOR, "fleet.closed_loop": True, "fleet.start_m": _DEPOT},
    "no-fly zones": {"no_fly": [{"center_m": [160, 20], "radius_m": 90}, {"center_m": [450, 420], "radius_m": 60}]},
    "remainder of a mission": {
        "fleet.start_m": [[100, 100], [300, 300]],
        "fleet.start_velocity_mps": [[20, 0], [0, -12]],
        "stations.received_bits_per_hz": [90, 0, 40, 10],
        "stations.elapsed_s": [30, 30, 30, 5],
    },
}

# These are tried on a planner that lists its `supported_features`, and on any other only when they are named.
_FLOWN = {"time.scoring": "continuous", "fleet.min_speed_mps": 12, "fleet.max_speed_mps": 35}
_FLOWN_ROTOR = {"time.scoring": "continuous", **_ROTOR}
_BAY = [[200, 300], [330, 300], [330, 500], [200, 500], [200, 470], [300, 470], [300, 330], [200, 330]]
FEATURE_CASES: dict[str, dict[str, Any]] = {
    "continuous": _FLOWN,
    "continuous, long slots": {**_FLOWN, "time.slots": 12, "time.slot_s": 30},
    "continuous, little battery": {**_FLOWN, "fleet.energy_j": 6500},
    "continuous, rotary wing": _FLOWN_ROTOR,
    "continuous, a depot": {**_FLOWN, "fleet.depot_m": _DEPOT[0]},
    "continuous, rotors from a depot": {**_FLOWN_ROTOR, "fleet.depot_m": _DEPOT[0], "fleet.reserve": 0.2},
    "continuous, remainder of a mission": _FLOWN | CASES["remainder of a mission"],
    "wind": {**_FLOWN, "wind.speed_mps": 8, "wind.from_deg": 250},
    "a concave polygon": {**_FLOWN_ROTOR, "no_fly": [{"polygon_m": _BAY}]},
    "heights": {**_FLOWN_ROTOR, "fleet.min_altitude_m": 60, "fleet.max_altitude_m": 120, "stations.height_m": 2},
    "a real radio": {"fleet.count": 3, "radio.channels": 2, "radio.snr_gap_db": 3, "radio.max_rate_bps_hz": 6},
}

# These are tried on a planner that lists the feature "base", and so plans its own sorties.
_FROM_A_BASE = {**_FLOWN_ROTOR, "time.slots": 120, "time.slot_s": 5, "fleet.depot_m": _DEPOT[0], "base.swap_s": 60}
BASE_CASES: dict[str, dict[str, Any]] = {
    "a base": _FROM_A_BASE,
    "a base, little battery": {**_FROM_A_BASE, "fleet.energy_j": 4e4, "base.crews": 1, "base.batteries": 6},
    "a base and a service": {**_FROM_A_BASE, "service": {"every_s": 300, "mbit": 20, "from_s": 60}},
}

# A controller also meets what a planner is never shown.
CONTROL_CASES: dict[str, dict[str, Any]] = {
    "events and fading": {
        "radio.rician_k_db": 6,
        "events": [
            {"at_s": 8, "kind": "station-join", "xy_m": [250, 250]},
            {"at_s": 16, "kind": "station-move", "station": 1, "xy_m": [350, 100]},
            {"at_s": 24, "kind": "uav-failure", "uav": 0},
            {"at_s": 32, "kind": "station-leave", "station": 2},
        ],
    }
}


def check_planner(planner: Planner | Controller | type, cases: Iterable[str] | None = None) -> dict[str, float | None]:
    """Try a planner or a controller, or a class with its defaults, on small, awkward missions: all, or `cases`.

    In each it must return a plan that keeps every limit, and the same plan when asked again, or else raise `Declined`
    with a reason that holds a number. It may not decline them all. Raises `AssertionError` with every breach, and
    otherwise returns the objective flown in each case, with None for those declined. A planner that lists its
    `supported_features` gets further cases, under continuous scoring and with wind, zones, heights and channels.
    """
    planner = planner() if isinstance(planner, type) else planner
    results: dict[str, float | None] = {}
    breaches = []
    known = CASES | FEATURE_CASES | BASE_CASES | CONTROL_CASES
    for name in _usual_cases(planner) if cases is None else cases:
        if name not in known:
            raise InputError(f"Unknown case {name!r}. {suggest(name, known)}")
        try:
            results[name] = _check(planner, scenario_from_keys(_BASE | known[name], name))
        except AssertionError as error:
            breaches.append(f"{name}: {error}")
        except Exception as error:
            breaches.append(f"{name}: it raised {describe(error)}")
    if cases is None and not breaches and all(value is None for value in results.values()):
        breaches.append("it declined every case")
    if breaches:
        raise AssertionError("\n  ".join(["The planner breaks the contract:", *breaches]))
    return results


def _usual_cases(planner: object) -> list[str]:
    own = planner.load() if isinstance(planner, NamedPlanner) else planner
    names = list(CASES)
    if (features := getattr(own, "supported_features", None)) is not None:
        names += FEATURE_CASES
        if "base" in features:
            names += [name for name, keys in BASE_CASES.items() if "service" in features or "service" not in keys]
    return [*names, *CONTROL_CASES] if is_controller(own) else names


def _plan(planner: Any, scenario: Scenario) -> Any:
    """A planner's answer, or what a controller did."""
    named = as_named(planner)
    if is_controller(named.load()):
        return named.control(scenario).plan
    return planner.plan(scenario) if isinstance(planner, NamedPlanner) else ask_planner(planner, scenario, named.name)


def _check(planner: Any, scenario: Scenario) -> float | None:
    try:
        plan = _plan(planner, scenario)
    except Declined as error:
        if not re.search(r"\d", str(error)):
            raise AssertionError(f"it declined without saying what value would do: {error}") from None
        return None
    except BrokenPlanner as error:
        raise AssertionError(str(error)) from None
    run = simulate(scenario, plan)
    again = _plan(planner, scenario)
    if run.violations:
        raise AssertionError(f"it broke a limit: {run.violations[0]}")
    for name in ("position_m", "velocity_mps", "power_w", "serves", "altitude_m", "on_ground"):
        if not np.array_equal(*(np.nan_to_num(getattr(made, name)) for made in (plan, again))):
            raise AssertionError(f"{name} differs between two calls; draw random numbers from scenario.seed")
    return run.objective_bps_hz
