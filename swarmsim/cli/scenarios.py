"""`swarmsim scenarios`."""

from argparse import ArgumentParser, Namespace

from swarmsim.cli.console import show, show_json
from swarmsim.scenario.load import library, load_scenario


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Every run folder holds its scenario.toml with all keys written out: a good start for your own."


def run(args: Namespace) -> int:
    scenarios = {name: load_scenario(name) for name in library()}
    rows = [
        {"name": name, "uavs": s.fleet.count, "stations": s.stations.count, "slots": s.time.slots}
        | {"description": s.description}
        for name, s in scenarios.items()
    ]
    if args.json:
        show_json(rows)
        return 0
    line = f"{{name:{max(map(len, scenarios))}}}  {{uavs:>4}}  {{stations:>8}}  {{slots:>5}}  {{description}}"
    show(line.format(name="scenario", uavs="UAVs", stations="stations", slots="slots", description="description"))
    for row in rows:
        show(line.format(**row))
    return 0
