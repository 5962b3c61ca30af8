"""How a subject offers one of its methods to `solve` and `compare`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from manyqueues.errors import MethodError
from manyqueues.results import ClosedRow, Row


@dataclass(frozen=True)
class Answer:
    """A method's rows, and whatever the reader must know before using them."""

    rows: tuple[Row, ...] | tuple[ClosedRow, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Method:
    """One way to compute the means of one kind of model.

    ``obstacle`` says quickly why the method does not apply to a model, completing the sentence
    "method X ...", or returns None. ``run`` may still raise `MethodError`, as when an iteration
    does not converge. `solve` tries exact methods first, and within each group the lowest
    ``rank``. A method that ``allows_overload`` checks stability itself.
    """

    name: str
    kind: str
    exact: bool
    rank: int
    assumes: str
    source: str
    obstacle: Callable[[Any], str | None]
    run: Callable[[Any], Answer]
    allows_overload: bool = False


def refuse(subject: str, obstacle: str | None) -> None:
    """Stop a formula that was handed a model outside its assumptions."""
    if obstacle:
        raise MethodError(f"{subject} {obstacle}")
