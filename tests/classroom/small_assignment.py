"""A quick assignment with a part of every kind, given by path as a teacher's own would be."""

from manyqueues.classroom import Assignment, Choice, Estimate, Integer, Number, Ordering, Subset

NAMES = ["a", "b", "c"]


def draw(rng):
    return {"rate": rng.number(1, 1000, digits=6, log=True), "order": rng.shuffled(NAMES)}


assignment = Assignment(
    "small", title="Small", story="A story.", draw=draw, setup="load = rate / 2"
)


@assignment.question(
    "Numbers",
    "Work them out.",
    Number("wait", "three times the rate", points=4),
    Number("pair", "the load and the rate", size=2, points=2),
    Integer("count", "the whole part of 1000 times the rate"),
    Estimate("run", "seven times the rate", points=2),
    method="Multiply carefully.",
)
def numbers(p):
    count = int(1000 * p.rate)
    return {"wait": 3 * p.rate, "pair": [p.load, p.rate], "count": count, "run": 7 * p.rate}


@assignment.question(
    "Names",
    "Read them off.",
    Choice("first", "the first", options=NAMES, points=0.25),
    Ordering("backwards", "the reverse", options=NAMES, points=0.5),
    Subset("rest", "the others", options=NAMES, points=0.25),
)
def names(p):
    return {"first": p.order[0], "backwards": p.order[::-1], "rest": p.order[1:]}
