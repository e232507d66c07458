"""The keys that a sweep varies, as `--vary key=a,b,c` and `--vary key=0..99` give them."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError, shown
from swarmsim.base.table import is_number
from swarmsim.scenario.overrides import parse_value

MAX_CELLS = 1_000_000
REPLICATES = ("seed", "stations.random.seed")

_NUMBER = r"\s*([-+]?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|[][{},]""")


class Axis(NamedTuple):
    """A dotted key and its values."""

    key: str
    values: tuple[Any, ...]

    @property
    def replicate(self) -> bool:
        """Whether its values are draws to average over, rather than points of a curve."""
        return self.key in REPLICATES


def parse_axis(argument: str) -> Axis:
    key, _, text = (part.strip() for part in argument.partition("="))
    try:
        if not key or not text:
            raise ValueError("write it as key=a,b,c or key=0..9, for instance fleet.count=1,2,3.")
        if key == "planner":
            raise ValueError("give each planner with its own --planner.")
        values: dict[object, Any] = {}
        for value in (value for item in _items(text) for value in _values(item)):
            if (identity := value if is_number(value) else value_text(value)) in values:
                raise ValueError(f"{shown(value)} is given twice, and would count twice. Give it once.")
            values[identity] = value
    except ValueError as error:
        raise InputError(f"--vary {argument}: {error}") from None
    return Axis(key, tuple(values.values()))


def value_text(value: Any) -> str:
    """A value as a table or a message shows it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _items(text: str) -> Iterator[str]:
    """Cut at the commas that are outside brackets and quotes."""
    start = depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if token[0] == "," and not depth:
            yield text[start : token.start()]
            start = token.end()
    if depth:
        raise ValueError("the brackets do not match. Close each one, and quote the whole argument for the shell.")
    yield text[start:]


def _values(item: str) -> list[Any]:
    if not item.strip():
        raise ValueError("a value is empty. Remove the comma that has nothing beside it.")
    if not (found := _RANGE.fullmatch(item)):
        if re.match(rf"{_NUMBER}\.\.", item):
            raise ValueError(f"{item} is no range. Write it as FIRST..LAST or FIRST..LAST:STEP, such as 50..200:25.")
        try:
            json.dumps(value := parse_value(item), allow_nan=False)
        except (TypeError, ValueError):
            raise ValueError(f"{item} holds a date, inf or nan. Give finite numbers, and put text in quotes.") from None
        return [value]
    whole = all(isinstance(parse_value(part), int) for part in found.groups("1"))
    first, last, step = map(Decimal, found.groups("1"))
    if not whole and found[3] is None:
        raise ValueError(f"{item} needs a step, unless both ends are written as whole numbers. Add it: {item}:STEP.")
    if last < first or step <= 0:
        raise ValueError(f"{item} is empty. Put the smaller end first, with a step above 0.")
    if (count := int((last - first) / step) + 1) > MAX_CELLS:
        raise ValueError(f"{item} has {count:,} values. Give at most {MAX_CELLS:,}, with a step: {item}:STEP.")
    return [(int if whole else float)(first + index * step) for index in range(count)]
