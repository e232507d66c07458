"""What must be said beside a run's figures."""

from collections.abc import Iterator, Sequence

from swarmsim.base.plurals import counted
from swarmsim.engine.record import Status, Violation
from swarmsim.engine.run import Run
from swarmsim.report.breaches import by_limit, worst
from swarmsim.report.measures import is_max_min, objective_measure
from swarmsim.report.shortfalls import shortfall_remarks
from swarmsim.report.wording import (
    LISTED,
    RATE_UNIT,
    fault_text,
    has_surprises,
    one_line,
    rate_text,
    verdict_text,
    violation_text,
)
from swarmsim.runs.outcome import Outcome

_KEPT = 0.95  # delivering less than this share of a claim, or of a slot-start score, earns a remark


def remarks(outcome: Outcome, replans: bool = True) -> list[str]:
    """Why an outcome has no figures, or else its broken limits, replans, shortfalls and notes."""
    if (run := outcome.run) is None:
        return [f"{outcome.failure.capitalize()}: {one_line(outcome.reason)}"]
    return [*_breaches(run), *(_replans(outcome) if replans else ()), *caveats(outcome)]


def named_remarks(outcomes: Sequence[Outcome], replans: bool = True) -> list[str]:
    return [f"{one_line(outcome.planner)}: {remark}" for outcome in outcomes for remark in remarks(outcome, replans)]


def caveats(outcome: Outcome) -> list[str]:
    """The remarks on a flight as a whole, which belong to no one slot."""
    run = outcome.run
    assert run is not None
    return [*_audit(run), *shortfall_remarks(run), *_unkept_claim(run), *map(one_line, outcome.notes)]


def _breaches(run: Run) -> Iterator[str]:
    """Each limit's first and worst breach come before any repeat, so that one noisy limit cannot hide another."""
    groups = by_limit(run.violations).values()
    firsts = [broken[0] for broken in groups]
    worsts = [breach for breach in map(worst, groups) if breach not in firsts]
    repeats = [breach for breach in run.violations[:LISTED] if breach not in firsts + worsts]
    listed = firsts + worsts + repeats[: max(LISTED - len(firsts + worsts), 0)]
    for breach in sorted(listed, key=lambda breach: breach.slot):
        yield violation_text(breach, run.scenario) + " That is its worst breach." * (breach in worsts)
    if more := run.violation_count - len(listed):
        yield f"And {counted(more, 'more broken limit')}: see events.jsonl."


def _replans(outcome: Outcome) -> Iterator[str]:
    for replan in outcome.replans[:LISTED]:
        yield one_line(f"Slot {replan.slot}: {verdict_text(replan.status)} {replan.reason}")
    if later := outcome.replans[LISTED:]:
        yield f"And {counted(len(later), 'more replan')}: see events.jsonl."


def _audit(run: Run) -> Iterator[str]:
    """What continuous scoring finds in a slot-start run that kept its limits."""
    if (audit := run.continuous) is None or run.violations:
        return
    measure = objective_measure(run.scenario)
    values = f"{measure.with_unit(audit.objective_value)}, not {measure.text(run.objective_value)}"
    if not audit.violations:
        loss = run.objective_value - audit.objective_value
        if (-loss if run.scenario.objective.lower_is_better else loss) > (1 - _KEPT) * abs(run.objective_value):
            yield f"Under continuous scoring it scores {values}."
        return
    broken = by_limit(audit.violations)
    goes_down = run.scenario.base is None and not run.scenario.wind.spread_mps  # on its only battery
    emptied = broken.pop("energy", []) if goes_down else []
    yield "This plan could not be flown: it keeps its limits only under slot-start scoring."
    for limit, found in broken.items():
        slots = counted(len({violation.slot for violation in found}), "slot")
        yield f"In flight it would break {limit} in {slots}. At worst, {fault_text(worst(found), audit.scenario)}."
    if emptied:
        yield _emptied_batteries(run, audit, emptied)
    yield f'It would score {values}. Plan with time.scoring = "continuous" for a flight that holds.'


def _emptied_batteries(run: Run, audit: Run, emptied: list[Violation]) -> str:
    """A UAV goes down when its battery is empty, so its whole need is taken from the flight that went on."""
    first = emptied[0]
    trace = run.trace
    boundaries = int((trace.status[first.uav] == Status.FLYING).sum()) + 1
    flight = trace.velocity_mps[first.uav, :boundaries], trace.altitude_m[first.uav, :boundaries]
    need_j = audit.scenario.energy.used_j(*flight).max(initial=first.value)
    share = f"{need_j / first.allowed:.1%} of" if first.allowed > 0 else "more than"
    others = f" {counted(len(emptied) - 1, 'other UAV')} would go down too." if emptied[1:] else ""
    return (
        f"UAV {first.uav} would need {share} the energy that it may use, and go down after "
        f"{first.slot * run.scenario.time.slot_s:g} of {run.scenario.time.duration_s:g} s.{others}"
    )


def _unkept_claim(run: Run) -> Iterator[str]:
    """Only where nothing unforeseen can explain it."""
    claim = run.plan.claimed_rate_bps_hz if is_max_min(run.scenario) else None
    flown = run.objective_bps_hz
    if claim is not None and flown < _KEPT * claim and not has_surprises(run.scenario):
        yield f"Claims {rate_text(claim)} {RATE_UNIT}, and delivers {rate_text(flown)} ({flown / claim:.0%})."
