"""The two ways in which a request is turned down, and help in wording them."""

import difflib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the field, the value and a remedy."""


class ModelError(InputError):
    """A plug-in's model raised, or gave what cannot be used. The message names the model."""


class Declined(Exception):
    """Raised by a planner that has no plan for a scenario: which limit cannot be met, and what value would do."""


@contextmanager
def worded_for_python() -> Iterator[None]:
    """Encloses a check that the command line shares, so that its remedy names an argument and not a flag."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace("add --force", "pass force=True")) from None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    names = sorted(known)
    extended = [name for name in names if word and name.startswith(f"{word}_")]
    nearest = extended or difflib.get_close_matches(word.lower(), names, n=1)
    offer = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{offer}Known: {', '.join(names) or 'none'}."


def shown(value: object) -> str:
    """A user's value, short enough for a message and with control characters escaped."""
    text = json.dumps(value) if value is None or isinstance(value, bool) else repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."
