"""Checked access to a table read from TOML or JSON. Every refusal names the file, the field, the value and a remedy."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.base.sizes import MAX_COORDINATE_M

REQUIRED: Any = object()


@dataclass(frozen=True)
class Range:
    """The values that a number may take, both ends included."""

    least: float
    most: float

    def __str__(self) -> str:
        least, most = (f"{end:,}" if isinstance(end, int) else f"{end:,.12g}" for end in (self.least, self.most))
        return f"from {least} to {most}"


POSITIVE = Range(1e-9, 1e15)
NOT_NEGATIVE = Range(0.0, 1e15)
COORDINATE = Range(-MAX_COORDINATE_M, MAX_COORDINATE_M)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Table:
    """The table at `path` (such as "fleet") of the file `source`."""

    values: Mapping[str, Any]
    source: str
    path: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def field(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def refuse(self, key: str, value: object, advice: str) -> NoReturn:
        raise InputError(f"{self.source}: {self.field(key)} = {shown(value)}: {advice}")

    def allow(self, keys: Iterable[str], elsewhere: Mapping[str, Iterable[str]] | None = None) -> None:
        """Refuse unknown keys. `elsewhere` lists the keys of other tables, to point to the right one."""
        known = set(keys)
        for key, value in self.values.items():
            if key not in known:
                homes = [f"[{name}]" for name, others in (elsewhere or {}).items() if key in others]
                advice = f"It belongs in {' or '.join(homes)}." if homes else suggest(key, known)
                self.refuse(key, value, f"unknown key. {advice}")

    def spelling(self, *keys: str) -> str | None:
        """Which of several keys for one quantity the table has, if any. Two of them are refused."""
        given = [key for key in keys if key in self.values]
        if len(given) > 1:
            first = f"{self.field(given[0])} = {shown(self.values[given[0]])}"
            self.refuse(given[1], self.values[given[1]], f"{first} already gives this quantity. Keep one of the two.")
        return given[0] if given else None

    def check_version(self, newest: int) -> int:
        """The file's version, which is the newest unless it says otherwise."""
        if (version := self.integer("version", newest, Range(1, 1e9))) > newest:
            self.refuse("version", version, f"written by a newer swarmsim; this one reads up to {newest}. Upgrade it.")
        return version

    def get(self, key: str, default: Any = REQUIRED) -> Any:
        if key not in self.values and default is REQUIRED:
            raise InputError(f"{self.source}: {self.field(key)} is missing. Add it.")
        return self.values.get(key, default)

    def table(self, key: str) -> "Table":
        return self._nested(key, self.get(key, {}))

    def tables(self, key: str, most: int) -> list["Table"]:
        """A list of tables. One table alone counts as a list of one, which is how MATLAB writes it."""
        items = self.get(key, [])
        items = items if isinstance(items, list) else [items]
        if len(items) > most:
            raise InputError(f"{self.source}: {self.field(key)} has {len(items):,} entries. Give at most {most:,}.")
        return [self._nested(f"{key}[{index}]", item) for index, item in enumerate(items)]

    def _nested(self, key: str, value: object) -> "Table":
        if not isinstance(value, Mapping):
            self.refuse(key, value, "not a table. Give keys with values.")
        return Table(value, self.source, self.field(key))

    def text(self, key: str, default: Any = REQUIRED) -> str:
        if not isinstance(value := self.get(key, default), str):
            self.refuse(key, value, "not text. Put it in quotes.")
        return value

    def choice(self, key: str, default: Any, known: Iterable[str]) -> str:
        if (value := self.text(key, default)) not in known:
            self.refuse(key, value, f"unknown. {suggest(value, known)}")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        if not isinstance(value := self.get(key, default), bool):
            self.refuse(key, value, "give true or false, without quotes.")
        return value

    def number(self, key: str, default: Any, allowed: Range) -> float:
        return self.as_number(key, self.get(key, default), allowed)

    def integer(self, key: str, default: Any, allowed: Range) -> int:
        return self.as_integer(key, self.get(key, default), allowed)

    def as_number(self, key: str, value: Any, allowed: Range) -> float:
        if not is_number(value):
            self.refuse(key, value, f"not a number. Give one {allowed}, without quotes or units.")
        if not allowed.least <= value <= allowed.most:
            fault = "not a finite number" if isinstance(value, float) and not math.isfinite(value) else "out of range"
            self.refuse(key, value, f"{fault}. Give a number {allowed}.")
        return float(value)

    def as_integer(self, key: str, value: Any, allowed: Range) -> int:
        if not self.as_number(key, value, allowed).is_integer():
            self.refuse(key, value, f"not a whole number. Give one {allowed}.")
        return int(value)

    def as_point(self, key: str, value: Any) -> tuple[float, float]:
        if not isinstance(value, list) or len(value) != 2:
            self.refuse(key, value, "not a pair of numbers. Write it as [east, north].")
        return self.as_number(f"{key}[0]", value[0], COORDINATE), self.as_number(f"{key}[1]", value[1], COORDINATE)

    def items(self, key: str, count: int, each: str) -> list[Any]:
        """A list with `count` entries, one for `each` (such as "UAV")."""
        if not isinstance(value := self.get(key), list):
            self.refuse(key, value, f"not a list. Give {count:,} in brackets, one for each {each}.")
        if len(value) != count:
            self.refuse(key, value, f"{len(value):,} given. Give {count:,}, one for each {each}.")
        return value

    def numbers(self, key: str, default: Any, allowed: Range, count: int, each: str) -> Array:
        """[count], from a list or from one number that holds for all."""
        if not isinstance(self.get(key, default), list):
            return np.full(count, self.number(key, default, allowed))
        return np.array([self.as_number(f"{key}[{i}]", v, allowed) for i, v in enumerate(self.items(key, count, each))])

    def points(self, key: str, count: int, each: str) -> Array:
        """[count, 2]."""
        return np.array([self.as_point(f"{key}[{i}]", v) for i, v in enumerate(self.items(key, count, each))])
