"""Shortening names so that they can still be told apart."""

from collections import defaultdict
from collections.abc import Sequence
from os.path import commonprefix

from rich.cells import cell_len


def shortened(text: str, longest: int) -> str:
    """About `longest` Latin letters wide at most. The cut is in the middle, as names often differ only at the end."""
    width = cell_len(text)
    if width <= longest:
        return text
    kept = (longest - 1) * len(text) // width
    return f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"


def distinct_labels(names: Sequence[str], longest: int) -> list[str]:
    """Shortened names. Those that would look alike show the part in which they differ, or else their index."""
    labels = [shortened(name, longest) for name in names]
    for group in _lookalikes(names, labels):
        shared = commonprefix([names[index] for index in group])  # noqa: RUF071 (they are names, not paths)
        start = max(shared.rfind(" ") + 1, len(shared) - longest // 4)
        for index in group:
            labels[index] = shortened(f"…{names[index][start:]}" if start else names[index], longest)
    for group in _lookalikes(names, labels):
        for index in group:
            labels[index] = f"{shortened(names[index], longest - 5)} ({index})"
    return labels


def _lookalikes(names: Sequence[str], labels: Sequence[str]) -> list[list[int]]:
    """The groups of indices that have one label for different names."""
    groups = defaultdict(list)
    for index, label in enumerate(labels):
        groups[label].append(index)
    return [group for group in groups.values() if len({names[index] for index in group}) > 1]
