"""Holding the best plan that the simulator has passed."""

from swarmsim import Plan, Run, Scenario, simulate


class Keeper:
    """`best` is the best run that kept every limit, and `miss` the last that did not. Either may be None."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.best: Run | None = None
        self.miss: Run | None = None

    def offer(self, plan: Plan) -> Run:
        """Fly a plan, and keep it if it is the best."""
        run = simulate(self.scenario, plan)
        if run.violations:
            self.miss = run
        self.consider(run)
        return run

    def consider(self, run: Run) -> None:
        if not run.violations and (self.best is None or merit(run) > merit(self.best)):
            self.best = run


def merit(run: Run) -> tuple[float, ...]:
    """With too few slots for everyone, the best plan serves as many as possible."""
    return *run.rank, float((run.station_rates_bps_hz > 0).sum())
