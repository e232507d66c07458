"""A model as a scenario names it, and calls to it that say who is at fault."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, ModelError, shown
from swarmsim.models.registry import DEFAULT_KINDS, is_built_in, model_class
from swarmsim.models.setting import Setting


@dataclass(frozen=True, eq=False)
class Choice:
    """A table's kind, its other keys, and the model that was made of them."""

    table: str
    kind: str
    model: Any
    arguments: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def default(cls, table: str) -> "Choice":
        kind = DEFAULT_KINDS[table]
        return cls(table, kind, model_class(table, kind)())

    @property
    def is_default(self) -> bool:
        return self.kind == DEFAULT_KINDS[self.table]

    @cached_property
    def built_in(self) -> bool:
        return is_built_in(self.table, self.kind)

    def adapted(self, setting: Setting, source: str) -> "Choice":
        """The choice with the model that `adapted(setting)` gives, if the model has that method."""
        if not hasattr(self.model, "adapted"):
            return self
        try:
            return replace(self, model=self.model.adapted(setting))
        except ValueError as error:
            raise InputError(f"{source}: [{self.table}], with kind = {shown(self.kind)}: {error}") from None
        except Exception as error:
            self.blame_for("adapted", error)

    def numbers(
        self, method: str, shape: tuple[int, ...], allowed: Callable[[Array], Array], wanted: str, *arguments: Any
    ) -> Array:
        """What a method of the model returns, checked for its shape and for the values that are `allowed`."""
        try:
            with np.errstate(all="ignore"):
                result = getattr(self.model, method)(*arguments)
        except Exception as error:
            if self.built_in and isinstance(error, InputError):
                raise
            self.blame_for(method, error)
        try:
            values = np.asarray(result).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            self.blame(f"{method} returned {shown(result)}. It must return {wanted}.")
        constant_power = self.table == "airframe" and not values.ndim
        if values.shape != shape and not constant_power:
            hint = "" if values.ndim else " A norm or a sum over coordinates needs axis=-1."
            self.blame(f"{method} returned an array of shape {values.shape}. It must have the shape {shape}.{hint}")
        if not (good := allowed(values)).all():
            self.blame(f"{method} returned {values[~good].flat[0]}. It must return {wanted}.")
        return np.broadcast_to(values, shape).copy()

    def blame_for(self, method: str, error: Exception) -> NoReturn:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        self.blame(f"{method} raised {type(error).__name__}: {error}{place}.", error)

    def blame(self, fault: str, cause: Exception | None = None) -> NoReturn:
        advice = "Mend the model, and try it with swarmsim.check_model."
        raise ModelError(f"The {self.table} {self.kind!r} failed: {fault} {advice}") from cause
