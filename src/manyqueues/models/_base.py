"""What the parts of every model share: strict keys, field types and plain errors."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from manyqueues._values import as_number, describe
from manyqueues.distributions import KEYS, Time, as_time
from manyqueues.errors import ModelError, unknown

# Loads and probabilities that add up to 1 on paper may miss it by rounding.
ROUNDING = 1e-12


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ModelError(f"a name is non-empty text, got {value!r}")
    return str(value)


def _positive_time(value: object) -> Time:
    time = as_time(value)
    if time.mean == 0:
        raise ModelError("mean must be positive, got 0")
    return time


def _arrival(value: object) -> Time | None:
    if value is None:
        return None
    if isinstance(value, Mapping) and value.keys() <= set(KEYS) and _is_zero(value.get("rate")):
        as_time({**value, "rate": 1})  # the other keys must still make sense
        return None
    return _positive_time(value)


def _is_zero(value: object) -> bool:
    try:
        return as_number(value) == 0
    except ModelError:
        return False


_AS_MAPPING = PlainSerializer(lambda time: time and time.to_dict())

Name = Annotated[str, BeforeValidator(_name)]
AnyTime = Annotated[Time, PlainValidator(as_time), _AS_MAPPING]
PositiveTime = Annotated[Time, PlainValidator(_positive_time), _AS_MAPPING]
Arrival = Annotated[Time | None, PlainValidator(_arrival), _AS_MAPPING]


class Part(BaseModel):
    """A model or a piece of one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise ModelError(describe(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, fields: Any) -> Any:
        for key in fields if isinstance(fields, Mapping) else ():
            if key not in cls.model_fields:
                raise ModelError(unknown("key", key, cls.model_fields))
        return fields

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**dict(self) | changes)

    def to_dict(self) -> dict[str, Any]:
        """The mapping that a model file holds, without the fields left at their defaults."""
        kind = {"kind": kind} if (kind := getattr(self, "kind", None)) else {}
        return kind | self.model_dump(mode="json", exclude_defaults=True)


def require_names(field: str, names: Iterable[str]) -> None:
    """Refuse a list of parts that is empty or repeats a name."""
    counts = Counter(names)
    if not counts:
        raise ModelError(f"{field}: give at least one")
    name, count = counts.most_common(1)[0]
    if count > 1:
        raise ModelError(f"{field}: duplicate name {name!r}")
