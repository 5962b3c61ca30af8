"""What the models compute and refuse, and how they and their results are shown."""

import json
import pickle

import pytest

from manyqueues import (
    ClosedNetwork,
    ModelError,
    Polling,
    Result,
    Station,
    UnstableError,
    compare,
    solve,
)
from manyqueues.models import as_model
from manyqueues.results import open_rows

ODD = "$x$ <b>"
UNIT = {"mean": 1}


def stream(name="a", rate=0.1, **fields):
    return {"name": name, "arrival": {"rate": rate}, "service": UNIT, **fields}


def polling(*queues):
    return {"kind": "polling", "queues": list(queues)}


def station(*classes, **fields):
    return {"kind": "station", "classes": list(classes) or [stream()], **fields}


def closed(population=2, name="a", **node):
    return {
        "kind": "closed",
        "classes": [{"name": name, "population": population}],
        "nodes": [{"name": "cpu", "service": {name: UNIT}, **node}],
    }


MODELS = [
    as_model(polling(stream(ODD, routing={"b": 0.5}, switchover=UNIT), stream("b", 0))),
    as_model(station(stream(ODD), stream("b", batch={1: 0.5, 3: 0.5}))),
    as_model(closed(name=ODD, visits={ODD: 2})),
]


def test_traffic_equations_count_feedback():
    model = Polling(queues=[stream(routing={"a": 0.5, "b": 0.25}), stream("b", 0), stream("c", 0)])
    assert model.throughputs == pytest.approx([0.2, 0.05, 0])
    assert model.with_load(0.75).throughputs == pytest.approx([0.6, 0.15, 0])


def test_load_counts_batches_and_servers():
    assert Station(servers=4, classes=[stream(batch={1: 0.5, 3: 0.5})]).load == pytest.approx(0.05)


def test_instability_quotes_the_load_and_the_stricter_condition():
    with pytest.raises(UnstableError, match=r"load is 1\.25"):
        Station(classes=[stream(rate=1.25)]).require_stable()
    with pytest.raises(UnstableError, match="load is 1,"):  # which rounding puts just below 1
        Station(classes=[stream(str(k)) for k in range(10)]).require_stable()
    Polling(queues=[stream(rate=0.5, switchover=UNIT, limit=2)]).require_stable()
    with pytest.raises(UnstableError, match=r"'a' is unstable at load 0\.5.*limited.* is 1$"):
        Polling(queues=[stream(rate=0.5, switchover=UNIT, limit=1)]).require_stable()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"kind": "poling"}, "nearest is 'polling'"),
        (polling(), "queues: give at least one"),
        (polling(stream(rate=0)), "no customers"),
        (polling(stream(), stream(" a")), "duplicate name 'a'"),
        (polling(stream(" ")), r"queues\[0\]: name: a name is non-empty text"),
        (polling(stream("x" * 201)), "201 characters are more than the limit"),
        (polling(stream(policy="gate")), "queue 'a': policy: .*nearest is 'gated'"),
        (polling(stream(limit=0)), "queue 'a': limit: should be greater"),
        (polling(stream(routing={"b": 1})), "queue 'a': routing: unknown queue 'b'"),
        (polling(stream(routing={"a": -1})), "queue 'a': routing.a: should be greater"),
        (polling(stream(routing={"a": 0.6, "b": 0.6}), stream("b")), r"'a'.*sum to 1\.2"),
        (polling(stream(), stream("b", routing={"b": 1})), "queue 'b'.*can never leave"),
        (polling(*[stream()] * 5001), "queues: 5,001 entries are more than the limit of 5,000"),
        (polling("a"), r"queues\[0\]: expected a mapping"),
        ({"kind": "polling", "queues": stream()}, "queues: expected a list"),
        (station({"name": "a"}), "class 'a': service: is required"),
        (station(stream(service={"mean": 0})), "class 'a': service: mean must be positive"),
        (station(stream(batch={2: 0.5})), "class 'a': batch: probabilities sum to 0.5"),
        (station(stream(batch={10**7: 1})), "class 'a': batch.*less than or equal to 1000000"),
        (station(discipline="dynamic"), "class 'a': weight: is required"),
        (station(servers=1.5), "servers: expected a whole number"),
        (station(servers=10**6), "servers: should be less"),
        (station(servers=2, vacation={"policy": "single", "time": UNIT}), "a single server"),
        (closed(0), "every population is 0"),
        (closed(10**6 + 1), "class 'a': population: should be less"),
        (closed(visits={"b": 1}), "node 'cpu': visits: unknown class 'b'"),
        (closed(visits={"a": 0}), "class 'a' visits no node"),
    ],
)
def test_invalid_models(content, message):
    with pytest.raises(ModelError, match=message):
        as_model(content)


def test_a_changed_copy_is_validated():
    with pytest.raises(ModelError, match="servers"):
        MODELS[1].replace(servers=0)
    with pytest.raises(ModelError, match="load must be positive"):
        MODELS[1].with_load(0)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.kind)
def test_models_survive_json_and_pickle(model):
    assert as_model(json.loads(json.dumps(model.to_dict()))) == model
    assert pickle.loads(pickle.dumps(model)) == model


def test_rows_follow_littles_law_and_leave_the_undefined_empty():
    model = Station(classes=[stream("a", 0.25), stream("b", 0), stream("c", 2)])
    result = Result(method="m", exact=True, load=2.25, rows=open_rows(model, [4, 4, float("inf")]))
    assert [list(row.values())[1:] for row in result.to_dict()["rows"]] == [
        [4, 5, 1, 0.25],
        [None, None, 0, 0],
        [None, None, None, 2],
    ]
    assert result.to_pandas()["mean_wait"].isna().tolist() == [False, True, True]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.kind)
def test_display_and_data_frames(model):
    result, comparison = solve(model), compare(model, seed=1, customers=200_000)
    for shown in (model, result, comparison, comparison.simulation):
        html = shown._repr_html_()
        assert "<table>" in html
        assert "$x$ &lt;b&gt;" in html
        assert "<b>" not in html
    value = result.to_pandas().loc[ODD, comparison.measure]
    assert f">{value:.6g}<" in result._repr_html_()
    row = comparison.to_pandas().loc[ODD, result.method]
    assert row["value"] == value
    assert row["error"] == pytest.approx(value / row["simulated"] - 1)
    if isinstance(model, ClosedNetwork):
        assert result.to_pandas().loc[ODD, "nodes.cpu.mean_number"] == pytest.approx(2)


def test_a_long_table_says_that_it_is_cut_short():
    html = Station(classes=[stream(str(k), 0.001) for k in range(100)])._repr_html_()
    assert html.count("<tr>") == 61
    assert "first 60 of 100 rows" in html
