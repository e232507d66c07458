"""`swarmsim ceiling`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from swarmsim.ceiling.bound import Bound, find_bound
from swarmsim.ceiling.find import TIME_LIMIT_S
from swarmsim.cli import arguments
from swarmsim.cli.console import progress, show, show_json
from swarmsim.report.wording import RATE_UNIT, is_weighted, rate_text
from swarmsim.scenario.types import Scenario


def configure(parser: ArgumentParser) -> None:
    arguments.add_scenario(parser)
    parser.add_argument(
        "--time-limit",
        type=arguments.seconds,
        default=TIME_LIMIT_S,
        metavar="SECONDS",
        help="more time can tighten the ceiling of a large scenario (default: %(default)g, as in compare)",
    )


def run(args: Namespace) -> int:
    scenario = arguments.scenario_from(args)
    with progress():
        bound = find_bound(scenario, args.time_limit)
    ceiling = bound.ceiling
    if args.json:
        show_json(
            {
                "ceiling_bps_hz": ceiling.bps_hz,
                "flying_bps_hz": ceiling.flying_bps_hz,
                "method": ceiling.method,
                "objective_kind": scenario.objective.kind,
                "objective_bound": bound.value,
                "objective_unit": scenario.objective.unit,
                "objective_method": bound.method,
            }
        )
    else:
        show("\n".join(dict.fromkeys(_sentences(scenario, bound))))
    return 0


def _sentences(scenario: Scenario, bound: Bound) -> Iterator[str]:
    """The scenario's own objective comes first, unless it is the least rate."""
    objective = scenario.objective
    if bound.value is not None and not objective.is_least_rate:
        value = f"{rate_text(bound.value)} {objective.unit.replace('share', '')}".strip()
        yield f"No plan for {scenario.name} has its objective {objective.kind} above {value}."
    if bound.value is None or not objective.is_least_rate:
        yield bound.method
    if bound.ceiling.bps_hz is not None:
        score = "least rate / weight" if is_weighted(scenario) else "least rate"
        yield f"No plan for {scenario.name} has a {score} above {rate_text(bound.ceiling.bps_hz)} {RATE_UNIT}."
    yield bound.ceiling.method
