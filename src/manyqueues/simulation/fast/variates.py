"""Random variates from a stream's own generator, which is SFC64, as in NumPy.

Calling NumPy's generators through a pointer for each draw would take as long as the rest of a
kernel. Exponential and normal variates use the ziggurat method of Marsaglia and Tsang, and gamma
variates their squeeze method.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy import int64, uint64

from manyqueues._values import Array
from manyqueues.simulation.fast.compiling import Record, helper, inlined

_LAYERS = 256
_UNIT = 2.0**-53
# Where the tail begins, for layers of equal area that just reach the top of the density.
_EXPONENTIAL_TAIL = 7.69711747013104972
_NORMAL_TAIL = 3.6541528853610088


def _ziggurat(
    density: Callable[[float], float], inverse: Callable[[float], float], start: float, tail: float
) -> tuple[Array, Array]:
    """The width of each layer, widest first, and the density there."""
    area = start * density(start) + tail
    widths = [area / density(start), start]
    while len(widths) < _LAYERS:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([density(x) for x in widths])


_EXPONENTIAL_X, _EXPONENTIAL_Y = _ziggurat(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXPONENTIAL_TAIL, math.exp(-_EXPONENTIAL_TAIL)
)
_NORMAL_X, _NORMAL_Y = _ziggurat(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_TAIL,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / math.sqrt(2)),
)


@inlined
def bits(stream: Record) -> uint64:
    """64 random bits."""
    a, b, c = stream.a, stream.b, stream.c
    result = a + b + stream.counter
    stream.counter += uint64(1)
    stream.a = b ^ (b >> uint64(11))
    stream.b = c + (c << uint64(3))
    stream.c = ((c << uint64(24)) | (c >> uint64(40))) + result
    return result


@inlined
def _fraction(word: uint64) -> float:
    return float(int64(word >> uint64(11))) * _UNIT


@inlined
def uniform(stream: Record) -> float:
    """Uniform on [0, 1)."""
    return _fraction(bits(stream))


@inlined
def exponential(stream: Record) -> float:
    """Exponential with mean 1."""
    while True:
        word = bits(stream)
        layer = int64(word & uint64(_LAYERS - 1))
        x = _fraction(word) * _EXPONENTIAL_X[layer]
        if x < _EXPONENTIAL_X[layer + 1]:
            return x
        u = uniform(stream)
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log(1 - u)
        low, high = _EXPONENTIAL_Y[layer], _EXPONENTIAL_Y[layer + 1]
        if low + u * (high - low) < math.exp(-x):
            return x


@helper
def normal(stream: Record) -> float:
    """Standard normal."""
    while True:
        word = bits(stream)
        layer = int64(word & uint64(_LAYERS - 1))
        sign = 1.0 - float(int64(word & uint64(_LAYERS))) * (2 / _LAYERS)
        x = _fraction(word) * _NORMAL_X[layer]
        if x < _NORMAL_X[layer + 1]:
            return sign * x
        while layer == 0:
            excess = -math.log(1 - uniform(stream)) / _NORMAL_TAIL
            if -2 * math.log(1 - uniform(stream)) > excess * excess:
                return sign * (_NORMAL_TAIL + excess)
        low, high = _NORMAL_Y[layer], _NORMAL_Y[layer + 1]
        if low + uniform(stream) * (high - low) < math.exp(-x * x / 2):
            return sign * x


@inlined
def gamma(stream: Record, shape: float) -> float:
    """Gamma with scale 1."""
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = normal(stream)
        root = 1 + c * x
        v, u, square = root * root * root, 1 - uniform(stream), x * x
        if v > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < square / 2 + d * (1 - v + math.log(v))
        ):
            return d * v * math.exp(-exponential(stream) / shape) if shape < 1 else d * v
