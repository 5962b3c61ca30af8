"""A station in SimPy."""

import simpy

from manyqueues.models import Station
from manyqueues.simulation.simpy_engine.run import Customer, OpenRun, Process


class StationRun(OpenRun):
    """A dispatcher, who gives out the servers whenever anything has changed."""

    model: Station

    def launch(self) -> None:
        """Start the arrivals and the dispatcher."""
        super().launch()
        self.idle = list(range(self.model.servers))
        self.busy: dict[int, tuple[Customer, simpy.Process]] = {}
        self.env.process(self.dispatcher())

    def dispatcher(self) -> Process:
        """Start all who should be in service, and wait for an arrival or a departure."""
        while True:
            if self.model.vacation and not self.busy and not any(self.queues):
                yield from self.vacations(self.model.vacation.policy)
            while any(self.queues):
                first = min((queue[0] for queue in self.queues if queue), key=self.precedence)
                if not self.idle:
                    if self.model.discipline != "preemptive":
                        break
                    last, service = max(self.busy.values(), key=lambda b: self.precedence(b[0]))
                    if last.rank <= first.rank:
                        break
                    service.interrupt()
                    yield service
                server, customer = self.idle.pop(0), self.leave_queue(first.rank)
                self.busy[server] = customer, self.env.process(self.serve(customer, server))
            yield self.changed.wait()

    def precedence(self, customer: Customer) -> tuple[float, float]:
        """The discipline: of two customers, the one with the smaller value goes first."""
        if self.model.discipline == "fifo":
            return customer.arrival, customer.rank
        if self.model.discipline == "dynamic":
            rules = self.model.classes[customer.rank]
            return rules.league, -(rules.weight or 1) * (self.env.now - customer.arrival)
        return customer.rank, customer.number

    def serve(self, customer: Customer, server: int) -> Process:
        """Serve a customer to the end, or until interrupted."""
        start, end = self.env.now, self.env.now + customer.work
        try:
            yield self.env.timeout(customer.work)
            self.depart(customer)
        except simpy.Interrupt:
            customer.work, customer.waiting_since = end - self.env.now, self.env.now
            self.queues[customer.rank].appendleft(customer)
        self.note_service(customer, server, start)
        del self.busy[server]
        self.idle.append(server)
        self.changed.send()

    def vacations(self, policy: str) -> Process:
        """Leave once, or again and again until someone is waiting."""
        if policy == "single":
            yield from self.pause(0)
        while policy == "multiple" and not any(self.queues):
            yield from self.skip_idle_rounds()
            yield from self.pause(0)
