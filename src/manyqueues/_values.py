"""Turning what people type into numbers, and pydantic's complaints into one sentence."""

import math
import re
from numbers import Real
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationError

from manyqueues.errors import ModelError, unknown

Array = NDArray[np.float64]


def as_number(value: object) -> float:
    """Read a finite number, also from text such as ``1e-3`` or ``1/3``."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise ModelError(f"expected a number, got {value!r}")
    try:
        if isinstance(value, str) and "/" in value:
            numerator, denominator = value.split("/")
            number = float(numerator) / float(denominator)
        else:
            number = float(value)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ModelError(f"expected a number, got {value!r}") from None
    if not math.isfinite(number):
        raise ModelError(f"expected a finite number, got {value!r}")
    return number


def as_integer(value: object) -> int:
    """Read a whole number, also from ``1e6``, without rounding a long one such as a seed."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and value.strip().isdecimal():
        return int(value)
    number = as_number(value)
    if not number.is_integer():
        raise ModelError(f"expected a whole number, got {value!r}")
    return int(number)


Number = Annotated[float, BeforeValidator(as_number)]
Integer = Annotated[int, BeforeValidator(as_integer)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[Integer, Field(ge=1)]


def describe(error: ValidationError) -> str:
    """Name the first field at fault and the cause."""
    first = error.errors()[0]
    if first["type"] == "value_error":
        cause = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        cause = "is required"
    elif first["type"] == "literal_error":
        cause = unknown("value", first["input"], re.findall("'(.*?)'", first["ctx"]["expected"]))
    else:
        cause = f"{first['msg'][0].lower()}{first['msg'][1:]}, got {first['input']!r:.80}"
    path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
    return f"{path.lstrip('.')}: {cause}" if path else cause
