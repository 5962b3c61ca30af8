"""A polling system. Each step serves a customer, or ends a visit and moves on."""

import math
from typing import Any

import numpy as np
from numpy import uint64

from manyqueues._values import Array
from manyqueues.models import Polling
from manyqueues.simulation.engine import PAUSE, Setup
from manyqueues.simulation.fast.compiling import Record, Records, inlined, kernel
from manyqueues.simulation.fast.open_system import (
    PAUSES,
    ROUTES,
    OpenEngine,
    count_wait,
    earliest_arrival,
    has_room,
    skip_idle_rounds,
    write,
)
from manyqueues.simulation.fast.streams import draw
from manyqueues.simulation.inputs import LEAVES

_EXHAUSTIVE, _GATED, _RESERVED = range(3)
_POLICIES = {"exhaustive": _EXHAUSTIVE, "gated": _GATED, "reserved": _RESERVED}
_UNLIMITED = 1 << 62
_FIRST_RING = 64


@inlined
def _nobody_routed(queues: Records) -> bool:
    waiting = 0
    for queue in queues:
        waiting += queue.back - queue.front
    return waiting == 0


@inlined
def _note_poll(run: Record, queues: Records, times: Array, lengths: np.ndarray, now: float) -> None:
    times[run.seen, 0] = now
    for j in range(len(queues)):
        # Arrivals from outside are not yet drawn, so `_add_arrivals` counts them afterwards.
        lengths[run.seen, j] = queues[j].back - queues[j].services


@kernel
def _serve(
    services: int,
    steps: int,
    runs: Records,
    queues: Records,
    streams: Records,
    table: Array,
    bins: np.ndarray,
    log: Array,
    rings: Array,
    times: Array,
    lengths: np.ndarray,
) -> int:
    """Routed customers' arrival times wait in ``rings``, from ``front`` up to ``back``."""
    run, count, done = runs[0], len(queues), 0
    mask, routing, observing = rings.shape[1] - 1, len(rings) > 0, len(times) > 0
    now, at, gate, allowed = run.now, run.at, run.gate, run.allowed
    stopped = False
    while not stopped and steps > 0 and has_room(run, log) and now < math.inf:
        steps -= 1
        queue = queues[uint64(at)]
        if not run.visiting:
            if observing:
                if run.seen == len(times):
                    break
                _note_poll(run, queues, times, lengths, now)
            if queue.policy != _RESERVED:
                gate, run.admitted = now, queue.back
            allowed = queue.limit
        exhaustive = queue.policy == _EXHAUSTIVE
        arrivals, service_times = streams[uint64(at)], streams[uint64(count + at)]
        while allowed:
            arrival = queue.head
            if (
                routing
                and queue.front < (queue.back if exhaustive else run.admitted)
                and rings[uint64(at), uint64(queue.front & mask)] <= arrival
            ):
                arrival = rings[uint64(at), uint64(queue.front & mask)]
                queue.front += 1
            elif arrival <= (now if exhaustive else gate):
                queue.head = arrival + draw(arrivals, table)
            else:
                break
            start = now
            now += draw(service_times, table)
            count_wait(run, queues, bins, at, start - arrival)
            allowed, done, steps = allowed - 1, done + 1, steps - 1
            stopped = done == services or steps <= 0
            if len(log):
                write(run, log, at, queue.begun, 0, arrival, start, now)
                queue.begun += 1
                stopped |= not has_room(run, log)
            route = draw(streams[uint64(ROUTES * count + at)], table) if routing else LEAVES
            if route != LEAVES:
                target = queues[uint64(route)]
                rings[uint64(route), uint64(target.back & mask)] = now
                target.back += 1
                stopped |= target.back - target.front > mask
            if stopped:
                break
        run.visiting = stopped
        if stopped:
            break
        if observing:
            times[run.seen, 1] = now
            run.seen += 1
        run.empty = run.empty + 1 if allowed == queue.limit else 0
        if run.empty == count:
            run.empty, arrival = 0, earliest_arrival(queues)
            if arrival > now and _nobody_routed(queues) and (not observing or run.round_mean == 0):
                now = skip_idle_rounds(run, queues, streams, log, now, arrival)
        left, at = at, at + 1 if at + 1 < count else 0
        gate, run.admitted = now, queues[uint64(at)].back
        now += draw(streams[uint64(PAUSES * count + left)], table)
        if len(log) and now > gate:
            write(run, log, PAUSE, left, 0, gate, gate, now)
    run.now, run.at, run.gate, run.allowed = now, at, gate, allowed
    return done


@kernel
def _add_arrivals(
    queues: Records, streams: Records, table: Array, times: Array, lengths: np.ndarray
) -> None:
    """Add to each row of ``lengths`` the arrivals by then, which ``begun`` keeps count of."""
    for j in range(len(queues)):
        head, arrived = queues[j].head, queues[j].begun
        for row in range(len(times)):
            while head <= times[row, 0]:
                head += draw(streams[j], table)
                arrived += 1
            lengths[row, j] += arrived
        queues[j].head, queues[j].begun = head, arrived


class PollingEngine(OpenEngine):
    """Any polling system."""

    def __init__(self, model: Polling, setup: Setup) -> None:
        super().__init__(setup, scanned=0)
        self.fresh_classes["policy"] = [_POLICIES[q.policy] for q in model.queues]
        self.fresh_classes["limit"] = [min(q.limit or _UNLIMITED, _UNLIMITED) for q in model.queues]
        self._rings = np.empty((len(setup.inputs.routes), _FIRST_RING))
        self._times, self._lengths = np.empty((0, 2)), np.empty((0, 0), np.int64)

    def _call_kernel(self, services: int, *shared: Any) -> int:
        size = self._rings.shape[1]
        if len(self._rings) and (self.classes["back"] - self.classes["front"]).max() == size:
            # Position p modulo twice the size finds, in either copy, what p modulo the size did.
            self._rings = np.hstack([self._rings, self._rings])
        return _serve(services, *shared, self._rings, self._times, self._lengths)

    def observe(self, visits: int) -> tuple[Array, np.ndarray]:
        """The start and end of each of the next visits, and all queue lengths at its start.

        The first row belongs to the first queue.
        """
        count, run = len(self.classes), self.run[0]
        # A copy of the arrival streams runs ahead of the server, to count who has come.
        scouts, scout_streams = self.classes.copy(), self.streams.copy()
        scouts["begun"] = self.classes["services"] - self.classes["front"]
        # The visit under way was not seen to start, so the rest of its cycle is dropped.
        dropped = count - int(run["at"])
        self._times = times = np.full((dropped + visits, 2), run["now"])
        self._lengths = lengths = np.zeros((dropped + visits, count), np.int64)
        run["seen"] = counted = 0
        while counted < len(times):
            self.advance(_UNLIMITED)
            rows, counted = slice(counted, run["seen"]), int(run["seen"])
            _add_arrivals(scouts, scout_streams, self.sources.table, times[rows], lengths[rows])
        return times[dropped:] + run["origin"], lengths[dropped:]
