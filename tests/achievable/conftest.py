import pytest

from manyqueues import Station


@pytest.fixture(scope="session")
def station():
    """Make a station from its classes' loads. The classes are named a, b, c and so on."""

    def make(loads, *, servers=1, services=None, discipline="fifo", weights=None, leagues=None):
        services = services or {"mean": 1}
        services = [services] * len(loads) if isinstance(services, dict) else services
        classes = [
            {
                "name": chr(ord("a") + i) if len(loads) <= 26 else i,
                "arrival": {"rate": load * servers / service["mean"]},
                "service": service,
                "weight": weights and weights[i],
                "league": leagues[i] if leagues else 1,
            }
            for i, (load, service) in enumerate(zip(loads, services, strict=True))
        ]
        discipline = "dynamic" if weights else discipline
        return Station(servers=servers, discipline=discipline, classes=classes)

    return make
