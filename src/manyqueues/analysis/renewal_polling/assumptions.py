"""What the formulas for polling with renewal arrivals assume."""

from manyqueues.models import Polling


def renewal_obstacle(model: Polling) -> str | None:
    """Each queue must be fed by its own renewal stream, and a visit must not be cut short."""
    if not isinstance(model, Polling):
        return "needs a polling system"
    if model.has_routing:
        return "does not cover routing"
    if any(queue.limit for queue in model.queues):
        return "does not cover limited service"
    return None
