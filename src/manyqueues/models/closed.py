"""Fixed populations that circulate among nodes."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from manyqueues import _limits
from manyqueues._display import html_table
from manyqueues._values import Array, Integer, NonNegative, located
from manyqueues.distributions import in_words
from manyqueues.errors import ModelError, unknown
from manyqueues.models._base import ANY_CASE, WITHIN_LIMIT, Name, Part, PositiveTime, require_names


class ClosedClass(Part):
    """A class whose customers never leave."""

    name: Name
    population: Annotated[Integer, Field(ge=0, le=_limits.POPULATION)]


class Node(Part):
    """A single server, or under ``delay`` one for every customer.

    ``service`` maps a class to its time per visit. ``visits`` maps it to its visits per cycle,
    which is 1 unless given.
    """

    name: Name
    discipline: Annotated[Literal["fifo", "ps", "delay", "priority", "preemptive"], ANY_CASE] = (
        "fifo"
    )
    service: dict[Name, PositiveTime]
    visits: dict[Name, Annotated[NonNegative, Field(le=_limits.COUNT)]] = Field(
        default_factory=dict
    )

    def visits_by(self, name: str) -> float:
        """Visits per cycle by the class of this name."""
        return self.visits.get(name, 1.0) if name in self.service else 0.0


class ClosedNetwork(Part):
    """Classes, highest priority first, that draw each next node in proportion to their visits.

    Matrices have a row for each class and a column for each node.
    """

    kind: Annotated[Literal["closed"], ANY_CASE] = "closed"
    classes: Annotated[tuple[ClosedClass, ...], WITHIN_LIMIT]
    nodes: Annotated[tuple[Node, ...], WITHIN_LIMIT]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_names("classes", self.names)
        require_names("nodes", self.node_names)
        pairs = len(self.classes) * len(self.nodes)
        _limits.require_at_most("pairs of a class and a node", pairs, _limits.CLASS_NODE_PAIRS)
        _limits.require_at_most("customers in all", sum(self.populations), _limits.POPULATION)
        known = dict.fromkeys(self.names)
        for k, node in enumerate(self.nodes):
            for field, mapping in (("service", node.service), ("visits", node.visits)):
                for name in mapping:
                    if name not in known:
                        cause = f"{field}: {unknown('class', name, known)}"
                        raise located(f"node {node.name!r}: {cause}", "nodes", k, field, name)
            for name, visits in node.visits.items():
                if visits and name not in node.service:
                    cause = f"class {name!r} has visits but no service time"
                    raise located(f"node {node.name!r}: {cause}", "nodes", k, "visits", name)
        for i, visits in enumerate(self.visits.sum(axis=1)):
            if visits == 0:
                raise located(f"class {self.names[i]!r} visits no node", "classes", i)
        if not any(self.populations):
            raise ModelError("classes: every population is 0, so there are no customers")
        return self

    def _repr_html_(self) -> str:
        rows = [
            {
                "node": node.name,
                "discipline": node.discipline,
                "class": name,
                "service": in_words(time),
                "visits": node.visits_by(name),
            }
            for node in self.nodes
            for name, time in node.service.items()
        ]
        populations = ", ".join(f"{c.name}: {c.population}" for c in self.classes)
        return html_table(f"Closed network with populations {populations}.", rows)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the classes."""
        return tuple(customers.name for customers in self.classes)

    @property
    def node_names(self) -> tuple[str, ...]:
        """The names of the nodes."""
        return tuple(node.name for node in self.nodes)

    @property
    def populations(self) -> tuple[int, ...]:
        """The number of customers in each class."""
        return tuple(customers.population for customers in self.classes)

    @property
    def visits(self) -> Array:
        """Visits per cycle."""
        return np.array([[node.visits_by(name) for node in self.nodes] for name in self.names])

    @property
    def service_means(self) -> Array:
        """Mean service times per visit, 0 where a class has none."""
        return np.array(
            [
                [node.service[name].mean if name in node.service else 0.0 for node in self.nodes]
                for name in self.names
            ]
        )
