"""The options of a planner or a model, read from its constructor's signature."""

import inspect
import math
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union

from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.base.table import is_number

_WORDS = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text", list: "a list"}


@dataclass(frozen=True)
class Option:
    """One argument. `Annotated[float, "text"]` gives it a description."""

    name: str
    default: Any
    kind: Any
    description: str


def options_of(cls: type) -> list[Option]:
    try:
        parameters = inspect.signature(cls, eval_str=True).parameters
    except NameError:  # an annotation that only a type checker can resolve
        parameters = inspect.signature(cls).parameters
    options = []
    for parameter in parameters.values():
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            kind = parameter.annotation
            description = ""
            if typing.get_origin(kind) is Annotated:
                description = str(kind.__metadata__[0])
                kind = kind.__origin__
            default = None if parameter.default is parameter.empty else parameter.default
            options.append(Option(parameter.name, default, kind, description))
    return options


def construct(cls: type, values: Mapping[str, Any], where: str, complete: bool = True) -> Any:
    """An instance of a class. `where` says in messages where the options were given.

    Unless the options must be `complete`, a missing one is no fault, and there is then no instance.
    """
    known = {option.name: option for option in options_of(cls)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(cls).parameters.values())
    for name, value in values.items():
        if name not in known and not takes_any:
            raise InputError(f"{where}.{name} = {shown(value)}: unknown option. {suggest(name, known)}")
        if name in known and (wanted := _mismatch(value, known[name].kind)):
            raise InputError(f"{where}.{name} = {shown(value)}: give {wanted}.")
    try:
        inspect.signature(cls).bind(**values)
    except TypeError as error:
        if not complete:
            return None
        raise InputError(f"{where}: {error}. Set it in that table, or give it a default.") from None
    try:
        return cls(**values)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def _mismatch(value: Any, kind: Any) -> str:
    """What `kind` asks for if the value is something else. Kinds that TOML cannot spell are the class's to check."""
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin in (Union, types.UnionType):
        wanted = [_mismatch(value, choice) for choice in arguments if choice is not types.NoneType]
        return " or ".join(wanted) if all(wanted) and not (value is None and types.NoneType in arguments) else ""
    if origin is Literal:
        return "" if value in arguments else f"one of {', '.join(map(str, arguments))}"
    if kind is float:
        fits = is_number(value) and math.isfinite(value)
    elif kind is int:
        fits = is_number(value) and isinstance(value, int)
    elif origin in (list, tuple, typing.get_origin(typing.Sequence)):
        kind = list
        fits = isinstance(value, list | tuple)
    elif kind in (bool, str):
        fits = isinstance(value, kind)
    elif isinstance(kind, type) and kind.__module__.startswith("swarmsim."):
        return "" if isinstance(value, kind) else f"a {kind.__name__} (from Python)"
    else:
        return ""
    return "" if fits else _WORDS[kind]
