"""A scenario's file with some keys changed, and its comments kept."""

import copy
import os
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import tomlkit

from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.types import Scenario

_FITTED = "fitted to measurements"


@dataclass(frozen=True)
class Edition:
    """The text of a scenario's file, and the tables that it is to have. The files that it names are in `folder`."""

    text: str
    tables: dict[str, Any]
    label: str
    folder: Path
    fitted: frozenset[str] = frozenset()

    def with_keys(self, keys: Mapping[str, Any]) -> "Edition":
        """A key is "table.key" or a whole table. None removes it."""
        tables = copy.deepcopy(self.tables)
        for dotted, value in keys.items():
            table, _, key = dotted.rpartition(".")
            holder = tables.setdefault(table, {}) if table else tables
            if value is None:
                holder.pop(key, None)
            else:
                holder[key] = value
        return replace(self, tables=tables, fitted=self.fitted | set(keys))

    def scenario(self) -> Scenario:
        return read_scenario(self.tables, self.label, self.folder)[0]

    def toml(self, folder: Path) -> str:
        """The text for a file in another folder, from which the files that it names are still found."""
        document = tomlkit.parse(self.text)
        self._update(document, self._seen_from(folder, self.tables), "")
        return tomlkit.dumps(document)

    def _seen_from(self, folder: Path, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: self._seen_from(folder, item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self._seen_from(folder, item, key) for item in value]
        if key == "file" and isinstance(value, str) and not os.path.isabs(value):
            path = self.folder.resolve() / value
            same_drive = path.drive == folder.resolve().drive
            if path.exists() and self.folder.resolve() != folder.resolve():
                return Path(os.path.relpath(path, folder.resolve()) if same_drive else path).as_posix()
        return value

    def _update(self, holder: MutableMapping[str, Any], tables: Mapping[str, Any], path: str) -> None:
        for key in [key for key in holder if key not in tables]:
            del holder[key]
        for key, value in tables.items():
            if isinstance(value, dict):
                if key not in holder:
                    holder[key] = tomlkit.table()
                self._update(holder[key], value, f"{path}{key}.")
            elif key not in holder or holder[key] != value:
                item = tomlkit.item(value)
                is_fitted = f"{path}{key}" in self.fitted or path.rstrip(".") in self.fitted
                if isinstance(holder, tomlkit.items.Table):
                    _put(holder, key, item, is_fitted)
                else:
                    holder[key] = item


def _put(table: tomlkit.items.Table, key: str, item: tomlkit.items.Item, is_fitted: bool) -> None:
    """A new key goes before the comments at the table's end, which are those of the next table."""
    if is_fitted:
        item.comment(_FITTED)
    body = table.value.body
    trailing = []
    while key not in table and body and body[-1][0] is None:
        trailing.append(body.pop())
    table[key] = item
    body.extend(reversed(trailing))
