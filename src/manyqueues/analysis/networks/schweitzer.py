"""The Bard-Schweitzer fixed point, whose cost does not grow with the population."""

from collections.abc import Callable, Iterator

import numpy as np

from manyqueues._values import Array
from manyqueues.analysis.networks.network import Network, NetworkMeans
from manyqueues.analysis.networks.residence import Residence, variability_notes
from manyqueues.errors import MethodError
from manyqueues.models import ClosedNetwork

# Rounds of substitution, each followed by Newton's method from where it stopped.
SCHWEITZER_STEPS = (200, 1_000, 5_000)
_TOLERANCE = 1e-12
# Newton's method builds a dense Jacobian.
_MOST_NEWTON_UNKNOWNS = 300
_NEWTON_STEPS = 50


def schweitzer_mva(model: ClosedNetwork) -> NetworkMeans:
    """Approximate a network of any population by the Bard-Schweitzer fixed point.

    Removing one of a class's n customers is taken to scale that class's numbers and throughput by
    (n - 1) / n and to leave the others alone. Nodes follow the equations of `priority_mva`, with
    the Bryant-Krzesinski estimate. Pattipati's Lecture 10 lists this combination as open, so for
    priority nodes it is this library's extension.

    Raises
    ------
    ImpliedOverloadError
        If the result would keep a server busy more than all of the time.
    MethodError
        If the iteration does not converge.
    """
    network = Network.of(model)
    populations = np.array(network.populations, dtype=float)
    residences = [Residence(network, i) for i in range(len(populations))]
    kept = 1 - np.diag(1 / populations)
    demands, visited = network.demands, network.visits > 0

    def means_from(times: Array) -> tuple[Array, Array]:
        spread = np.zeros_like(demands)
        spread[visited] = times
        throughputs = populations / spread.sum(axis=1)
        return throughputs, throughputs[:, None] * spread

    def update(times: Array) -> Array:
        throughputs, numbers = means_from(times)
        renewed = np.empty_like(demands)
        for i, residence in enumerate(residences):
            overtaking = throughputs[None, :i] @ demands[:i, residence.overtaken]
            found = (numbers * kept[i, :, None])[None], (throughputs * kept[i])[None]
            renewed[i] = np.maximum(residence(*found, overtaking)[0], demands[i])
            throughputs[i] = populations[i] / renewed[i].sum()
            numbers[i] = throughputs[i] * renewed[i]
        return renewed[visited]

    def change(before: Array, after: Array) -> float:
        """Relative to a class's population and a server's time: a starved class's own times are
        the reciprocal of a rounding error, and never settle."""
        (rates, numbers), (new_rates, new_numbers) = means_from(before), means_from(after)
        busy = np.maximum((demands * new_rates[:, None]).max(axis=1), 1)
        moved = np.abs(new_numbers - numbers).max(axis=1) / populations
        return float(max(moved.max(), (abs(new_rates - rates) * demands.max(axis=1) / busy).max()))

    crowded = demands * (1 + populations.sum() * ~network.under("delay"))
    times = _fixed_point(update, crowded[visited], change)
    return network.approximate_means(*means_from(times), *variability_notes(network))


def _fixed_point(
    update: Callable[[Array], Array], point: Array, change: Callable[[Array, Array], float]
) -> Array:
    """Substitution crawls when bottlenecks nearly tie, and Newton's method needs a good start."""
    for attempt, steps in enumerate(SCHWEITZER_STEPS):
        for _ in range(steps):
            image = update(point)
            if change(point, image) <= _TOLERANCE:
                return image
            # Later rounds are damped, in case the first was oscillating.
            point = point * (image / point) ** (0.5**attempt)
        if len(point) <= _MOST_NEWTON_UNKNOWNS:
            for candidate in _newton_steps(update, point):
                if change(candidate, image := update(candidate)) <= _TOLERANCE:
                    return image
    raise MethodError(
        f"the Bard-Schweitzer iteration did not converge in {sum(SCHWEITZER_STEPS):,} steps"
    )


def _newton_steps(update: Callable[[Array], Array], point: Array) -> Iterator[Array]:
    """Implicit steps in logarithms, each standing for twice as many substitutions as the last.

    They end as Newton's method, which from a cold start would leap out of range.
    """
    identity, nudge = np.eye(len(point)), 1e-7
    for doubling in range(_NEWTON_STEPS):
        image = update(point)
        nudged = np.array([update(point * np.exp(nudge * unit)) for unit in identity])
        jacobian = np.log(nudged / image).T / nudge
        system = (1 + 0.5**doubling) * identity - jacobian
        step = np.linalg.lstsq(system, np.log(image / point))[0]
        point = point * np.exp(step / max(1, np.abs(step).max()))
        yield point
