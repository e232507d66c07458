"""What happened in a run, as the lines of a replay's list of events."""

from collections.abc import Iterator, Sequence
from typing import Any

from swarmsim.base.plurals import counted
from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run
from swarmsim.report.breaches import by_limit, hidden_violations, spells, worst
from swarmsim.report.wording import culprit, event_text, fault_text, one_line, violation_text
from swarmsim.scenario.types import Scenario

Moment = dict[str, Any]  # its `kind`, its first `slot` and its `last`, a `brief` and a whole `text`, and any `uav`

_SPELLS_PER_LIMIT = 100
_KINDS = {"replan": "replan", "take-off": "sortie", "landing": "sortie"}


def moments(run: Run) -> list[Moment]:
    """Events, replans, broken limits, and the stalls of a plan that could not be flown, in order of time."""
    found = [*events(run), *_breaches("violation", run.violations, run.scenario)]
    if run.continuous is not None:
        found += _breaches("stall", hidden_violations(run), run.continuous.scenario)
    return sorted(found, key=lambda moment: moment["slot"])


def events(run: Run) -> Iterator[Moment]:
    for entry in run.events:
        if brief := event_text(entry, run.scenario):
            yield {
                "kind": _KINDS.get(entry["kind"], "event"),
                "slot": entry["slot"],
                "last": entry["slot"],
                "brief": brief,
                "text": one_line(f"{brief} {entry.get('reason', '')}"),
            }


def _breaches(kind: str, violations: Sequence[Violation], scenario: Scenario) -> Iterator[Moment]:
    """One moment for each spell. Where there are too many, the spell with the worst breach is among those kept."""
    for broken in by_limit(violations).values():
        found = spells(broken)
        worst_of_all = worst(broken)
        kept = sorted(found, key=lambda spell: worst_of_all not in spell)[:_SPELLS_PER_LIMIT]
        listed = sorted((_breach(kind, spell, scenario) for spell in kept), key=lambda moment: moment["slot"])
        if left_out := len(found) - len(kept):
            listed[-1]["text"] += f" The list leaves out {counted(left_out, 'other spell')}."
        yield from listed


def _breach(kind: str, spell: list[Violation], scenario: Scenario) -> Moment:
    first = spell[0]
    last = spell[-1]
    verb = "would break" if kind == "stall" else "breaks"
    if first.uav is None:
        brief = f"The fleet {verb} {first.limit} {culprit(first, scenario)}"
    else:
        brief = f"UAV {first.uav} {verb} {first.limit}"
    if last.slot > first.slot:
        peak = worst(spell)
        text = (
            f"{brief} in slots {first.slot} to {last.slot}. "
            f"At worst, in slot {peak.slot}, {fault_text(peak, scenario)}."
        )
    elif kind == "stall":
        text = f"{brief} in slot {first.slot}: {fault_text(first, scenario)}."
    else:
        text = violation_text(first, scenario)
    return {"kind": kind, "slot": first.slot, "last": last.slot, "brief": f"{brief}.", "text": text, "uav": first.uav}
