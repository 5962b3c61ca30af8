"""Fixed populations that circulate among nodes."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from manyqueues._values import Array, Integer, NonNegative
from manyqueues.errors import ModelError, unknown
from manyqueues.models._base import Name, Part, PositiveTime, require_names


class ClosedClass(Part):
    """A class whose customers never leave."""

    name: Name
    population: Annotated[Integer, Field(ge=0)]


class Node(Part):
    """A single server, or under ``delay`` one for every customer.

    ``service`` maps a class to its time per visit. ``visits`` maps it to its visits per cycle,
    which is 1 unless given.
    """

    name: Name
    discipline: Literal["fifo", "ps", "delay", "priority", "preemptive"] = "fifo"
    service: dict[Name, PositiveTime]
    visits: dict[Name, NonNegative] = Field(default_factory=dict)

    def visits_by(self, name: str) -> float:
        """Visits per cycle by the class of this name."""
        return self.visits.get(name, 1.0) if name in self.service else 0.0


class ClosedNetwork(Part):
    """Classes, highest priority first, that draw each next node in proportion to their visits.

    Matrices have a row for each class and a column for each node.
    """

    kind: Literal["closed"] = "closed"
    classes: tuple[ClosedClass, ...]
    nodes: tuple[Node, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_names("classes", self.names)
        require_names("nodes", self.node_names)
        for k, node in enumerate(self.nodes):
            for field, mapping in (("service", node.service), ("visits", node.visits)):
                for name in mapping:
                    if name not in self.names:
                        raise ModelError(
                            f"nodes[{k}]: {field}: {unknown('class', name, self.names)}"
                        )
            for name, visits in node.visits.items():
                if visits and name not in node.service:
                    raise ModelError(f"nodes[{k}]: class {name!r} has visits but no service time")
        for name, visits in zip(self.names, self.visits.sum(axis=1), strict=True):
            if visits == 0:
                raise ModelError(f"nodes: class {name!r} visits none of them")
        if not any(self.populations):
            raise ModelError("classes: every population is 0, so there are no customers")
        return self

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
