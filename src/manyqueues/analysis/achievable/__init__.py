"""What non-preemptive rules can achieve at an M/G/c station, after Federgruen and Groenevelt.

Results are exact for one server and for exponential service. With several servers and any other
service time they are approximations.
"""

from manyqueues.analysis.achievable.designs import Design, design
from manyqueues.analysis.achievable.region import Region
from manyqueues.analysis.achievable.synthesis import synthesize
from manyqueues.analysis.achievable.waits import (
    erlang_c,
    initial_delay,
    nonpreemptive_waits,
    preemptive_waits,
)

__all__ = [
    "Design",
    "Region",
    "design",
    "erlang_c",
    "initial_delay",
    "nonpreemptive_waits",
    "preemptive_waits",
    "synthesize",
]
