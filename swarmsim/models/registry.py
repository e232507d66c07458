"""Models by table and kind: the built-in ones, those of installed packages, and those that have been registered."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from swarmsim.base.errors import InputError, ModelError, shown, suggest
from swarmsim.physics.catalogue import models_in

DEFAULT_KINDS = {"objective": "max-min", "propagation": "environment", "airframe": "fixed-wing", "motion": "still"}
TABLES = tuple(DEFAULT_KINDS)
METHODS = {  # a model has at least one of its table's
    "objective": ("utility", "value"),
    "propagation": ("gain",),
    "airframe": ("level_power_w",),
    "motion": ("points_m",),
}
_PACKAGES = {
    "objective": "swarmsim.models.objectives",
    "propagation": "swarmsim.physics.channels",
    "airframe": "swarmsim.physics.airframes",
    "motion": "swarmsim.models.motions",
}

_registered: dict[str, dict[str, type]] = {table: {} for table in TABLES}


class MissingModel(InputError):
    """A scenario names a kind that is neither built in, installed nor registered."""


def register(table: str, kind: str, model: type) -> None:
    """Make a class available to scenarios.

    Args:
        table: "objective", "propagation", "airframe" or "motion".
        kind: The name by which that table's key `kind` chooses the model. A later call replaces an earlier one, but a
            built-in kind cannot be replaced.
        model: The class. The table's other keys are the arguments of its constructor.
    """
    check_table(table)
    if not isinstance(kind, str) or not kind.strip():
        raise InputError(f'register: kind = {shown(kind)}: give a name, such as "my-{table}".')
    if is_built_in(table, kind):
        raise InputError(f"register: the {table} {kind!r} is built in, and saved runs rely on it. Choose another kind.")
    _registered[table][kind] = _checked(table, kind, model)


def check_table(table: str) -> None:
    if table not in TABLES:
        raise InputError(f"table = {shown(table)}: unknown. {suggest(str(table), TABLES)}")


def is_built_in(table: str, kind: str) -> bool:
    return kind in models_in(_PACKAGES[table])


def kinds(table: str) -> list[str]:
    """Every kind that a table may name, with the default first."""
    names = DEFAULT_KINDS[table], *models_in(_PACKAGES[table]), *_installed(table), *_registered[table]
    return list(dict.fromkeys(names))


def model_class(table: str, kind: str, source: str = "scenario") -> type:
    """The class of a kind. `source` names the file that asks for it."""
    if found := models_in(_PACKAGES[table]).get(kind) or _registered[table].get(kind):
        return found
    if kind not in _installed(table):
        raise MissingModel(
            f"{source}: {table}.kind = {shown(kind)}: unknown model. {suggest(kind, kinds(table))} "
            "If a file of yours registers it, add --plugin FILE.py, or import that file first."
        )
    point = _installed(table)[kind]
    try:
        loaded = point.load()
    except Exception as error:
        raise ModelError(f"The {table} {kind!r} cannot be imported from {point.value}: {error!r}") from error
    return _checked(table, kind, loaded)


def kind_of(table: str, model: object) -> str | None:
    """The kind under which an instance's very class is known, if any."""
    cls = type(model)
    for kind, known in (models_in(_PACKAGES[table]) | _registered[table]).items():
        if known is cls:
            return kind
    path = f"{cls.__module__}:{cls.__qualname__}"
    return next((kind for kind, point in _installed(table).items() if point.value == path), None)


def _checked(table: str, kind: str, model: object) -> type:
    if not isinstance(model, type):
        raise ModelError(f"The {table} {kind!r} is {shown(model)}. Give its class, and not an instance.")
    if not any(callable(getattr(model, method, None)) for method in METHODS[table]):
        raise ModelError(
            f"The {table} {kind!r} has no method {' or '.join(METHODS[table])}. Add it to {model.__name__}."
        )
    return model


@cache
def _installed(table: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=f"swarmsim.{table}")}
