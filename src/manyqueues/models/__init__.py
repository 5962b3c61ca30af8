"""The three kinds of model. Each is validated when made and never changes afterwards."""

from collections.abc import Mapping

from manyqueues.errors import ModelError, unknown
from manyqueues.models.closed import ClosedClass, ClosedNetwork, Node
from manyqueues.models.polling import Polling, Queue
from manyqueues.models.station import CustomerClass, Station, Vacation

__all__ = [
    "ClosedClass",
    "ClosedNetwork",
    "CustomerClass",
    "Model",
    "Node",
    "Polling",
    "Queue",
    "Station",
    "Vacation",
    "as_model",
]

Model = Polling | Station | ClosedNetwork

_KINDS: dict[str, type[Model]] = {"polling": Polling, "station": Station, "closed": ClosedNetwork}


def as_model(content: object) -> Model:
    """Make a model from the mapping that a model file holds; a model passes through."""
    if isinstance(content, Model):
        return content
    if not isinstance(content, Mapping):
        raise ModelError(f"a model is a mapping with a kind, got {content!r:.80}")
    if "kind" not in content:
        raise ModelError(f"kind: is required, one of {', '.join(_KINDS)}")
    kind = content["kind"]
    if not isinstance(kind, str) or kind not in _KINDS:
        raise ModelError(f"kind: {unknown('kind', kind, _KINDS)}")
    return _KINDS[kind](**{str(key): value for key, value in content.items()})
