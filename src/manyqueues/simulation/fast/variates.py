"""Random variates from a stream's own generator.

Calling NumPy's generators through a pointer for each draw would take as long as the rest of a
kernel. The generator here is SplitMix64 (Steele, Lea and Flood), which scrambles a counter. With
a logarithm that has no branches, a loop that fills a buffer then compiles to vector instructions.
Normal variates use the ziggurat method of Marsaglia and Tsang, and gamma variates their squeeze.
"""

import math

import numpy as np
from numpy import float64, int64, uint64

from manyqueues._values import Array
from manyqueues.simulation.fast.compiling import Record, inlined

_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_LOG_TWO = math.log(2)
_LAYERS = 256
# Where the tail begins, for layers of equal area that just reach the top of the density.
_TAIL = 3.6541528853610088


def _ziggurat() -> tuple[Array, Array]:
    """The width of each layer under exp(-x**2 / 2), widest first, and the height there."""
    base = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * base + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / base, _TAIL]
    while len(widths) < _LAYERS:
        top = math.exp(-(widths[-1] ** 2) / 2) + area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(top)))
    edges = np.array([*widths, 0.0])
    return edges, np.exp(-(edges**2) / 2)


_WIDTHS, _HEIGHTS = _ziggurat()


@inlined
def next_bits(state: uint64) -> tuple[uint64, uint64]:
    """The generator's next state, and 64 random bits."""
    state += uint64(0x9E3779B97F4A7C15)
    word = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state, word ^ (word >> uint64(31))


@inlined
def fraction(word: uint64) -> float:
    """The leading 52 bits as a number in [0, 1)."""
    return uint64((word >> uint64(12)) | uint64(_ONE_BITS)).view(float64) - 1


@inlined
def minus_log(x: float) -> float:
    """Minus the logarithm of a positive number, to 10 significant digits."""
    pattern = float64(x).view(int64)
    exponent = (pattern - _ROOT_HALF_BITS) >> 52
    mantissa = int64(pattern - (exponent << 52)).view(float64)  # within a factor of √2 from 1
    s = (1 - mantissa) / (1 + mantissa)
    z = s * s
    w = z * z
    high = 2 / 9 + z * (2 / 11)
    twice_artanh = s * ((2 + z * (2 / 3)) + w * ((2 / 5 + z * (2 / 7)) + w * high))
    return twice_artanh - exponent * _LOG_TWO


@inlined
def uniform(stream: Record) -> float:
    """Uniform on [0, 1)."""
    stream.state, word = next_bits(stream.state)
    return fraction(word)


@inlined
def normal(stream: Record) -> float:
    """Standard normal."""
    while True:
        stream.state, word = next_bits(stream.state)
        layer = int64(word & uint64(_LAYERS - 1))
        sign = 1.0 - float(int64(word & uint64(_LAYERS))) * (2 / _LAYERS)
        x = fraction(word) * _WIDTHS[layer]
        if x < _WIDTHS[layer + 1]:
            return sign * x
        while layer == 0:
            excess = -math.log(1 - uniform(stream)) / _TAIL
            if -2 * math.log(1 - uniform(stream)) > excess * excess:
                return sign * (_TAIL + excess)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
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
            return d * v * (1 - uniform(stream)) ** (1 / shape) if shape < 1 else d * v
