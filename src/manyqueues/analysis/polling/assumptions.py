"""What the polling formulas assume, worded as the reason why a model falls outside."""

import numpy as np

from manyqueues.models import Polling


def branching_obstacle(model: Polling) -> str | None:
    """Queue lengths form a branching process under Poisson arrivals with no limits."""
    if not isinstance(model, Polling):
        return "needs a polling system"
    if not model.has_poisson_arrivals:
        return "needs Poisson arrivals"
    if any(queue.limit for queue in model.queues):
        return "does not cover limited service"
    return None


def network_obstacle(model: Polling) -> str | None:
    """The heavy- and light-traffic limits also need gated or exhaustive service."""
    if obstacle := branching_obstacle(model):
        return obstacle
    return "needs gated or exhaustive service" if "reserved" in model.policies else None


def classical_obstacle(model: Polling) -> str | None:
    """Van der Mei and Levy's model also has no routing."""
    return network_obstacle(model) or ("does not cover routing" if model.has_routing else None)


def under(model: Polling, policy: str) -> np.ndarray:
    """Which queues have this policy."""
    return np.array(model.policies) == policy
