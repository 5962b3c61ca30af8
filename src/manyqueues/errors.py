"""The errors that the library raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in what was asked. The command line prints it and exits with status 2."""


class ModelError(InputError):
    """A model, or the file that holds it, is malformed."""


class UnstableError(InputError):
    """The system has no steady state."""


class MethodError(InputError):
    """A method does not apply to the model, or has no trustworthy answer for it."""


class ParameterError(InputError):
    """A notebook parameter is misspelt or invalid."""


class BuildError(RuntimeError):
    """A cell or check failed, or the book has a warning. The command exits with status 1."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the known ones.

    >>> unknown("key", "servise", ["arrival", "service"])
    "unknown key 'servise'; the nearest is 'service' (valid: 'arrival', 'service')"
    """
    choices = list(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1, cutoff=0)
    message = f"unknown {what} {name!r}"
    if nearest:
        message += f"; the nearest is {nearest[0]!r}"
    if 1 < len(choices) <= 20:
        message += f" (valid: {', '.join(map(repr, choices))})"
    return message
