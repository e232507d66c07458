"""Broken limits, gathered so that a reader sees the worst of them and not only the first."""

from collections.abc import Iterable

from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run


def worst(violations: Iterable[Violation]) -> Violation:
    """The breach that is farthest from what was allowed. Of several that are as bad, the first."""
    return max(violations, key=lambda violation: float(f"{abs(violation.value - violation.allowed):.6g}"))


def by_limit(violations: Iterable[Violation]) -> dict[str, list[Violation]]:
    """In the order in which each limit was first broken."""
    found: dict[str, list[Violation]] = {}
    for violation in violations:
        found.setdefault(violation.limit, []).append(violation)
    return found


def spells(violations: Iterable[Violation]) -> list[list[Violation]]:
    """The breaches of one limit, in groups of consecutive slots in which the same UAV breaks it in the same way."""
    found: list[list[Violation]] = []
    latest: dict[tuple[int | None, int | None], list[Violation]] = {}
    for violation in violations:
        key = violation.uav, violation.other
        if key not in latest or latest[key][-1].slot < violation.slot - 1:
            latest[key] = []
            found.append(latest[key])
        latest[key].append(violation)
    return found


def hidden_violations(run: Run) -> tuple[Violation, ...]:
    """What a run that kept its limits under slot-start scoring would break between the boundaries."""
    return () if run.violations or run.continuous is None else run.continuous.violations


def is_unflyable(run: Run) -> bool:
    return bool(hidden_violations(run))
