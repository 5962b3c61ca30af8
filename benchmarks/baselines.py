"""The benchmark systems as one would write them without this package.

Each function serves about so many customers, and returns how many and their mean wait.
"""

import itertools
import random
from collections import deque

import ciw
import numba
import numpy as np
import simpy

from benchmarks import models


def simpy_priority(customers, seed):
    """A process for each customer, and a `simpy.PriorityResource`."""
    env, rng, waits = simpy.Environment(), random.Random(seed), []
    server = simpy.PriorityResource(env)

    def customer(priority):
        arrived = env.now
        with server.request(priority=priority) as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(rng.expovariate(1))

    def source(priority, rate):
        while True:
            yield env.timeout(rng.expovariate(rate))
            env.process(customer(priority))

    for priority, rate in enumerate(models.PRIORITY_RATES):
        env.process(source(priority, rate))
    env.run(until=customers / sum(models.PRIORITY_RATES))
    return len(waits), sum(waits) / len(waits)


def simpy_polling(customers, seed):
    """A process for each source and one for the server: SimPy at its leanest."""
    env, rng, waits = simpy.Environment(), random.Random(seed), []
    queues = [deque() for _ in range(models.POLLING_QUEUES)]
    stages, rate = models.POLLING_STAGES, models.POLLING_RATE

    def source(queue):
        while True:
            yield env.timeout(rng.gammavariate(stages, 1 / (stages * rate)))
            queue.append(env.now)

    def server():
        for queue in itertools.cycle(queues):
            while queue:
                waits.append(env.now - queue.popleft())
                yield env.timeout(rng.expovariate(1))
            yield env.timeout(rng.expovariate(1 / models.POLLING_SWITCHOVER))

    for queue in queues:
        env.process(source(queue))
    env.process(server())
    env.run(until=customers / (rate * len(queues)))
    return len(waits), sum(waits) / len(waits)


def ciw_priority(customers, seed):
    """Ciw's priority classes."""
    rates = {f"class {k}": rate for k, rate in enumerate(models.PRIORITY_RATES)}
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(r)] for name, r in rates.items()},
        service_distributions={name: [ciw.dists.Exponential(1)] for name in rates},
        priority_classes={name: k for k, name in enumerate(rates)},
        number_of_servers=[1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    waits = [record.waiting_time for record in simulation.get_all_records()]
    return len(waits), sum(waits) / len(waits)


def bare_priority(customers, seed):
    """A compiled loop for this one model, on NumPy's quickest generator."""
    rng = np.random.Generator(np.random.SFC64(seed))
    return customers, _bare_loop(customers, rng, *models.PRIORITY_RATES)


@numba.njit
def _bare_loop(customers, rng, high_rate, low_rate):
    high_gap, low_gap = 1 / high_rate, 1 / low_rate
    high, low = rng.exponential(high_gap), rng.exponential(low_gap)
    now = waited = 0.0
    for _ in range(customers):
        now = max(now, min(high, low))
        if high <= now:
            waited += now - high
            high += rng.exponential(high_gap)
        else:
            waited += now - low
            low += rng.exponential(low_gap)
        now += rng.standard_exponential()
    return waited / customers
