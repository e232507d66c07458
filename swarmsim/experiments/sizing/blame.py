"""Telling a planner's failure from a limit that binds, when no size delivered the data."""

from collections.abc import Sequence

from swarmsim.experiments.sizing.questions import Duration, Question
from swarmsim.experiments.sizing.trials import Trial

_ROOM = 0.9  # the part of a limit that an estimate may use, if it is to show that the limit does not bind


def planner_failure(question: Question, trials: Sequence[Trial]) -> str | None:
    """The evidence, if the trials show that the limits leave room for a size that the planner did not find.

    Flying a mission twice, or with twice the fleet, delivers about twice the data. So the best flight shows what size
    would do. The planner has failed if that size is within the limits, and its flights there were worse.
    """
    planned = [trial for trial in trials if not trial.impossible]
    if not planned:
        return None
    if all(trial.outcome.failure == "failed" for trial in planned):
        return "It raised an error at every size."
    best = max(planned, key=lambda trial: trial.share)
    if not best.share or best.left_short:
        return None
    enough = best.size / best.share
    poor = best.share / 2 if isinstance(question, Duration) else 0.0  # more UAVs may only interfere more
    worse = [trial for trial in planned if trial.size >= enough and trial.share <= poor]
    if not worse or not _has_room(question, best):
        return None
    sizes = ", ".join(question.text(size) for size in sorted(trial.size for trial in worse))
    return f"Its best flight leaves room for a size that would deliver the data, but it did far worse at {sizes}."


def _has_room(question: Question, best: Trial) -> bool:
    if not isinstance(question, Duration):
        return True
    assert best.outcome.run is not None
    drained = (best.outcome.run.uav_energy_j / question.scenario.fleet.energy_j).max()
    return max(drained, best.size / question.sizes[-1]) <= _ROOM * best.share
