"""A model that cannot be answered ends the command with one message and exit status 2."""

from pathlib import Path

import pytest

HEADER = "name,arrival rate,service mean,switchover mean,limit\n"


@pytest.mark.parametrize("verb", ["solve", "simulate", "compare"])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,1.25,1,1,", "its load is 1.25"),
        ("a,0.6,1,1,1", "under limited service"),
        ('"a\x1b[2J\nb",0.5,-1,1,', r"queue 'a\x1b[2J\nb': service: mean must not be negative"),
    ],
)
def test_bad_models(command, verb, row, message):
    Path("model.csv").write_text(HEADER + row)
    status, output = command(verb, "model.csv")
    assert (status, output.count("\n")) == (2, 1)
    assert message in output


def test_a_method_outside_its_assumptions_names_those_that_apply(command):
    Path("model.csv").write_text(HEADER + "a,0.2,1,1,1")
    status, output = command("solve", "model.csv", "--method", "branching")
    assert (status, output.count("\n")) == (2, 1)
    assert "Methods that apply to this model" in output
