"""Validating a notebook's parameters, which papermill injects without checking."""

import ast
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import yaml
from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, ValidationError

from manyqueues._values import Integer, Number, describe
from manyqueues.distributions import Time, as_time
from manyqueues.errors import InputError, ParameterError, unknown
from manyqueues.files import load
from manyqueues.models import ClosedNetwork, Polling, Station

Load = Annotated[Number, Field(gt=0, lt=1)]
Loads = Annotated[list[Load], Field(min_length=1)]
_Precision = Annotated[Number, Field(gt=0, le=0.5)]

EVERY_NOTEBOOK: dict[str, Any] = {
    "seed": Annotated[Integer, Field(ge=0)],
    "precision": _Precision,
    "heavy_precision": _Precision,
}
_MODELS = (Polling, Station, ClosedNetwork)
_TIME = Annotated[Time, PlainValidator(as_time), PlainSerializer(Time.to_dict)]


def validate(namespace: Mapping[str, Any], types: Mapping[str, Any]) -> dict[str, Any]:
    """The declared parameters as their types, or a `ParameterError` naming the one at fault."""
    for name in _injected_names(namespace.get("In", ())):
        if name not in types:
            raise ParameterError(unknown("parameter", name, types))
    values = {}
    for name, annotation in types.items():
        if name not in namespace:
            raise ParameterError(f"parameter {name!r} is not set; is it misspelt above?")
        try:
            values[name] = _convert(namespace[name], annotation)
        except ValidationError as error:
            raise ParameterError(f"parameter {name!r}: {describe(error)}") from None
        except InputError as error:
            raise ParameterError(f"parameter {name!r}: {error}") from None
    return values


def as_literal(value: Any) -> Any:
    """A validated value in the form that a parameters cell or file holds."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: as_literal(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_literal(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _convert(value: object, annotation: Any) -> Any:
    if annotation is Time:
        annotation = _TIME
    elif annotation == list[Time]:
        annotation = Annotated[list[_TIME], Field(min_length=1)]
    if isinstance(value, str) and annotation is not str:
        # papermill's -p passes a list or a mapping on as text.
        if value.lstrip().startswith(("[", "{")):
            try:
                value = yaml.safe_load(value)
            except yaml.YAMLError:
                raise ParameterError(f"cannot read {value!r:.80} as a list or mapping") from None
        elif annotation in _MODELS:
            value = load(value).to_dict()
    return TypeAdapter(annotation).validate_python(value)


def _injected_names(history: Iterable[str]) -> list[str]:
    """What papermill's cell assigned. The kernel's history is the only trace that it leaves."""
    injected = [source for source in history if source.startswith("# Parameters\n")]
    statements = ast.parse(injected[-1]).body if injected else []
    return [ast.unparse(s.targets[0]) for s in statements if isinstance(s, ast.Assign)]
