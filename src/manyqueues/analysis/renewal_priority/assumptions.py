"""What the formulas for priorities with renewal arrivals assume."""

from manyqueues.models import Station


def priority_obstacle(model: Station) -> str | None:
    """One server that is always at hand, single arrivals, and a fixed order of the classes."""
    if not isinstance(model, Station):
        return "needs a station"
    if model.discipline not in ("priority", "preemptive"):
        return "needs the priority or preemptive discipline"
    if model.servers > 1:
        return "needs a single server"
    if model.vacation:
        return "does not cover vacations"
    return "does not cover batch arrivals" if model.has_batches else None


def table_1_obstacle(model: Station) -> str | None:
    """The model must be in a row of Table 1 of Bertsimas and Mourtzinou (1993)."""
    if obstacle := priority_obstacle(model):
        return obstacle
    services = [customers.service for customers in model.classes if customers.arrival]
    # One distribution may go by several names, such as Erlang and gamma.
    first = services[0]
    gamma = ("exponential", "erlang", "gamma")
    alike = all(
        time == first
        or (
            (time.mean, time.scv) == (first.mean, first.scv)
            and all(t.is_exponential or t.distribution in gamma for t in (time, first))
        )
        for time in services
    )
    if model.discipline == "preemptive" or model.has_poisson_arrivals or len(services) < 3 or alike:
        return None
    return (
        "needs preemption, Poisson arrivals, one service distribution for all classes, "
        "or at most two classes"
    )


def region_obstacle(model: Station) -> str | None:
    """Under preemption, waits measure work only if an interrupted service is as good as new."""
    if obstacle := table_1_obstacle(model):
        return obstacle
    if model.discipline == "preemptive" and not all(
        customers.service.is_exponential for customers in model.classes if customers.arrival
    ):
        return "needs exponential service times under preemption"
    return None
