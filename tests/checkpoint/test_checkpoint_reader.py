"""Whatever a checkpoint holds, the outcome is a sound result or a refusal that names the file.

FUZZ_EXAMPLES=100000 in the environment makes this a long search from a new seed.
"""

import json
import os
import warnings
import zlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import noisyfront as nf

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
search = settings(
    max_examples=EXAMPLES or 60,
    derandomize=not EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
pytestmark = pytest.mark.slow
KEYS = [
    *("settings", "budget", "simulator", "start", "answer", "interim", "kind", "links", "out"),
    *(
        "withdrawn",
        "stream",
        "rows",
        "x",
        "f",
        "seed",
        "error",
        "stderr",
        "extras",
        "block",
        "actual",
    ),
]
INTEGERS = st.integers(-2, 30) | st.integers().filter(lambda n: n > 10**7)  # others are budgets
SCALARS = st.none() | st.booleans() | INTEGERS | st.floats() | st.text()
JSON = st.recursive(
    SCALARS | st.floats(0, 1),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=6,
)
PROBLEM = nf.Problem(
    lambda x, rng: x + rng.random(2), {"a": (0, 1), "n": nf.Integer(1, 3)}, {"f": "min", "g": "max"}
)


@pytest.fixture(params=["optimize", "Optimizer", "compiled", "compiled Optimizer"])
def case(request, probe, tmp_path, monkeypatch):
    """A way to finish the run in a file with given content, and the content of a whole one."""
    monkeypatch.setattr(os, "fsync", lambda file: None)
    path, flexible = tmp_path / "run.ckpt", "compiled" not in request.param
    algorithm = probe if flexible else nf.PMOSA(samples=3)

    def finish(content, budget=12):
        path.write_bytes(content)
        probe.searches.clear()
        options = {"budget": budget, "checkpoint": path}
        if "Optimizer" not in request.param:
            return nf.optimize(PROBLEM, algorithm, **options)
        optimizer = nf.Optimizer(PROBLEM.variables, PROBLEM.objectives, algorithm, **options)
        more = {"block": "monday", "stderr": 0.1, "actual": {"n": 2}} if flexible else {}
        while not optimizer.done:
            optimizer.tell(x := optimizer.ask()[:4], np.sin(x * 9), **more)
        return optimizer.result()

    finish(b"", 6 if flexible else 12)
    expected = finish(path.read_bytes())
    return finish, path, path.read_bytes(), expected


def assert_sound_or_refused(case, content):
    finish, path, *_ = case
    try:
        with warnings.catch_warnings(action="ignore"):
            result = finish(content)
    except ValueError as error:
        refusal = str(error)
    else:
        assert len(result.history) == result.evaluations <= 12
        assert len(result.to_frame(counts=True)) == len(result.x)
        assert result.history.a.between(0, 1).all()
        assert repr(result)
        return
    assert refusal.startswith(f"checkpoint {path}")
    assert path.read_bytes() == content


@search
@given(data=st.data())
def test_any_bytes(case, data):
    content = case[2]
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.integers(start, len(content)))
    assert_sound_or_refused(case, content[:start] + data.draw(st.binary()) + content[end:])


def with_checksums(entries):
    texts = [json.dumps(entry).encode() for entry in entries]
    return b"".join(b"%08x %b\n" % (zlib.crc32(text), text) for text in texts)


def mutated(value, data):
    if isinstance(value, dict | list) and value and data.draw(st.integers(0, 4)):
        key = data.draw(st.sampled_from(list(value) if type(value) is dict else range(len(value))))
        value = value.copy()
        if data.draw(st.integers(0, 5)):
            value[key] = mutated(value[key], data)
        else:
            del value[key]
        return value
    return data.draw(JSON)


@search
@given(data=st.data())
def test_any_lines_with_right_checksums(case, data):
    first, *lines = case[2].splitlines(keepends=True)
    entries = [json.loads(line[9:]) for line in lines]
    entries = entries[: data.draw(st.integers(1, len(entries)))]
    for _ in range(data.draw(st.integers(1, 3))):
        i, j = (data.draw(st.integers(0, len(entries) - 1)) for _ in "ij")
        action = data.draw(st.sampled_from(["change", "change", "copy", "move"]))
        if action == "change":
            entries[i] = mutated(entries[i], data)
        else:
            entries.insert(j, entries[i] if action == "copy" else entries.pop(i))
    assert_sound_or_refused(case, first + with_checksums(entries))


@search
@given(data=st.data())
def test_loading_any_lines_with_right_checksums(case, data, probe, monkeypatch):
    monkeypatch.setitem(nf.running.loading.ALGORITHMS, "Probe", type(probe))
    _, path, content, _ = case
    first, *lines = content.splitlines(keepends=True)
    entries = [json.loads(line[9:]) for line in lines]
    entries = entries[: data.draw(st.integers(1, len(entries)))]
    place = data.draw(st.sampled_from([0, *range(len(entries))]))
    entries[place] = mutated(entries[place], data)
    path.write_bytes(first + with_checksums(entries))
    try:
        with warnings.catch_warnings(action="ignore"):
            result = nf.load(path)
    except ValueError as error:
        refusal = str(error)
    else:
        assert len(result.history) == result.evaluations
        assert len(result.to_frame()) == len(result.x)
        return
    assert refusal.startswith(f"checkpoint {path}")


@settings(search, max_examples=EXAMPLES or 25)
@given(data=st.data())
def test_a_cut_at_any_byte_resumes_to_the_same_result(case, data):
    finish, _, content, expected = case
    raised = content.find(b"\n", content.find(b'{"budget"')) + 1 if b'{"budget"' in content else 0
    result = finish(content[: data.draw(st.integers(raised, len(content)))])
    assert result.to_frame().equals(expected.to_frame())
    assert result.history.equals(expected.history)


@settings(search, max_examples=EXAMPLES or 25)
@given(data=st.data())
def test_a_cut_at_any_byte_loads_as_a_prefix_of_the_history(case, data, probe, monkeypatch):
    monkeypatch.setitem(nf.running.loading.ALGORITHMS, "Probe", type(probe))
    _, path, content, expected = case
    kept = content[: data.draw(st.integers(0, len(content)))]
    path.write_bytes(kept + b"\0" * data.draw(st.integers(0, 3)) * (b"\n" in kept))
    lines = kept.split(b"\n")[1:-1]
    if not lines:
        with pytest.raises(ValueError, match="holds no run yet"):
            nf.load(path)
        return
    count = sum(len(json.loads(line[9:]).get("rows", ())) for line in lines)
    history = nf.load(path).history
    assert history.to_dict("records") == expected.history[:count].to_dict("records")


@pytest.mark.parametrize("value", [-1e-300, 1 + 1e-15])
def test_a_design_just_outside_the_bounds_is_refused(probe, tmp_path, value):
    path = tmp_path / "run.ckpt"
    nf.optimize(PROBLEM, probe, budget=6, checkpoint=path)
    first, *lines = path.read_bytes().splitlines(keepends=True)
    entries = [json.loads(line[9:]) for line in lines]
    next(entry for entry in entries if "x" in entry)["x"][0][0] = value
    path.write_bytes(first + with_checksums(entries))
    with pytest.raises(ValueError, match=r"^checkpoint "):
        nf.optimize(PROBLEM, probe, budget=12, checkpoint=path)
