"""The GI/M/1 queue: one renewal stream of any kind, with exponential service."""

from manyqueues.analysis.renewal.assumptions import checked_sources, fifo_obstacle, sources
from manyqueues.analysis.renewal.transforms import residual_laplace
from manyqueues.models import Station


def root_obstacle(model: Station) -> str | None:
    """Why a model is not a GI/M/1 queue, or None."""
    if obstacle := fifo_obstacle(model):
        return obstacle
    streams = sources(model)
    if len(streams) > 1:
        return f"needs a single class with arrivals, got {len(streams)}"
    return None if streams[0].service.is_exponential else "needs exponential service"


def gi_m_1_root(model: Station) -> float:
    """The probability of having to wait in a GI/M/1 queue.

    It is the root in [0, 1) of ``sigma = E[exp(-mu (1 - sigma) A)]``, where ``A`` is a time between
    arrivals and ``mu`` the service rate. A positive wait is exponential with rate
    ``mu (1 - sigma)``.

    Examples
    --------
    >>> jobs = {"name": "jobs", "arrival": {"rate": 0.5, "stages": 2}, "service": {"mean": 1}}
    >>> round(gi_m_1_root(Station(classes=[jobs])), 6)
    0.381966
    """
    (source,) = checked_sources(model, "the GI/M/1 root", root_obstacle(model))
    # Dividing out the root at 1 leaves an increasing function of sigma. Bisecting it takes less
    # time than importing SciPy's root finders.
    low, high = 0.0, 1.0
    for _ in range(64):
        middle = (low + high) / 2
        if residual_laplace(source.arrival, source.service.rate * (1 - middle)) < source.load:
            low = middle
        else:
            high = middle
    return low
