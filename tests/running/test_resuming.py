"""A resumed run is of the same simulator, or it is refused."""

import os
import time

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.running.resuming import REPLAYS

VARIABLES = {"a": (0, 1)}
OBJECTIVES = {"f": "min", "g": "min"}

posix = pytest.mark.skipif(os.name != "posix", reason="needs sh")


@pytest.fixture
def run(probe, path):
    def optimize(simulator, budget=100, **options):
        problem = nf.Problem(simulator, VARIABLES, OBJECTIVES, **options)
        return nf.optimize(problem, probe, budget=budget, checkpoint=path)

    return optimize


def model(x, rng):
    return np.stack([x[..., 0], 1 - x[..., 0]], -1) + rng.normal(0, 0.01, (*x.shape[:-1], 2))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"common_random_numbers": True}])
def test_the_same_simulator_is_replayed_a_few_times_and_load_evaluates_nothing(
    run, path, options, assert_same
):
    calls = []
    first = run(model, **options)
    before = path.read_bytes()
    assert_same(run(lambda x, rng: calls.append(x) or model(x, rng), **options), first)
    assert 3 <= len(calls) <= REPLAYS
    assert path.read_bytes() == before


@pytest.mark.parametrize("where", ["the largest f", "the least g", "a returned design", "a fifth"])
def test_a_change_that_shows_in_few_places_is_refused_with_a_line_that_keeps_all(
    run, path, probe, where
):
    history = run(model).history
    if where == "a returned design":
        path.unlink()
        type(probe).answer = [[history.a[37]]], [[0, 0]], [[1, 1]]
        run(model)
    changed = {
        "the largest f": [history.a[history.f.idxmax()]],
        "the least g": [history.a[history.g.idxmin()]],
        "a returned design": [history.a[37]],
        "a fifth": history.a[:20].tolist(),
    }[where]

    def edited(x, rng):
        return model(x, rng) + 0.5 * (x[0] in changed)

    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"has changed.*'f' was .*every evaluation kept") as error:
        run(edited)
    assert path.read_bytes() == before
    line = str(error.value).splitlines()[-1].strip().replace("problem,", "problem, probe,")
    problem = nf.Problem(edited, VARIABLES, OBJECTIVES)
    carried = eval(line, {"nf": nf, "problem": problem, "probe": probe})
    assert "and 100 earlier ones" in repr(carried)


def test_a_change_shows_beside_an_output_that_never_repeats(run):
    run(lambda x, rng: (rng.random(), time.perf_counter()))
    with pytest.raises(ValueError, match="the simulator has changed"):
        run(lambda x, rng: (2 * rng.random(), time.perf_counter()))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("noise", ["normal", "counts", "rare events", "failures"])
def test_a_simulator_that_does_not_repeat_itself_resumes(run, path, noise):
    own = np.random.default_rng(0)
    draw = {
        "normal": own.normal,
        "counts": lambda: own.poisson(3),
        "rare events": lambda: own.random() < 0.1,
        "failures": lambda: 1 / int(own.integers(2)),
    }[noise]
    for _ in range(10):
        path.unlink(missing_ok=True)
        run(lambda x, rng: (x[0], draw()), 40)
        assert run(lambda x, rng: (x[0], draw()), 50).evaluations == 50


@posix
def test_an_edit_to_a_programs_file_is_refused_by_name_unless_nothing_had_worked(run, path):
    script = path.with_name("model.sh")
    script.write_text("""echo '{"f": '$1', "g": 1}'\n""")
    command = nf.Command("sh model.sh {a}", folder=path.parent)
    run(command, 10).save(copy := path.with_name("copy"))
    script.write_text("# only a comment\n" + script.read_text())
    for _ in ("its checkpoint", "a saved result"):
        with pytest.raises(ValueError, match=r"'model\.sh' has changed since") as refusal:
            run(command, 10)
        assert refusal.value.carries_over
        heading = path.read_bytes().splitlines(keepends=True)[:2]
        path.write_bytes(copy.read_bytes())
    path.write_bytes(b"".join(heading))
    assert run(command, 10).evaluations == 10
    assert run(command, 20).evaluations == 20


def test_a_checkpoint_loads_while_its_run_is_going(run, path):
    seen = []

    def look_in(x, rng):
        if path.stat().st_size:
            seen.append(nf.load(path).evaluations)
        return model(x, rng)

    run(look_in, 15)
    assert seen == list(range(1, 15))
