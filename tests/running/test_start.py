import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.cli.console import as_csv

VARIABLES = {
    "age": (50, 900),
    "rate": nf.Log(1e-6, 1e-2),
    "crews": nf.Integer(1, 4),
    "policy": nf.Choice(["oldest", "quickest"]),
    "fleet": (12, 12),
}
PROBLEM = nf.Problem(
    lambda x, rng: {"cost": x[0], "uptime": rng.random(), "wait": x[2]},
    VARIABLES,
    {"cost": "min", "uptime": "max"},
    constraints={"wait": (None, 5)},
    allowed=lambda x: x[0] * x[2] <= 1500,
)
GUESSES = pd.DataFrame(
    {"age": [500, 123.4], "rate": [3e-5, 1e-2], "crews": [3, 1], "policy": ["quickest", "oldest"]}
)
DATA = GUESSES.assign(cost=[1, 2], uptime=[3, 4], wait=[5, 6], note="ignored")


@pytest.fixture
def run(probe):
    return lambda start, **more: nf.optimize(PROBLEM, probe, start=start, **{"budget": 20} | more)


def test_first_guesses_are_evaluated_first_and_exactly(run, probe):
    guesses = GUESSES.iloc[[0, 1] * 10].assign(age=np.linspace(500, 123.4, 20))
    history = run(guesses, budget=30).history
    assert history[list(guesses)][:20].to_numpy().tolist() == guesses.to_numpy().tolist()
    assert history.cost.equals(history.age)
    assert len(history) == 30
    assert probe.searches[-1].steps[0] == ("tell", 20)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [500, 901]}, "row 1: the first guess at 'age' is outside 50 to 900"),
        ({"age": [None, 60]}, "row 0: the first guess at 'age' is missing"),
        ({"crews": [1.5, 1]}, "row 0: .*'crews' is not a whole number"),
        ({"policy": ["oldest", "newest"]}, "row 1: .*'policy' is none of"),
        ({"fleet": [12, 13]}, "row 1: .*'fleet' is not the 12 at which it is fixed"),
        ({"crews": [4, 1]}, "row 0: `allowed` forbids age=500, rate=3e-05, crews=4"),
        ({"cost": [1, 2]}, "values of 'cost' but none of 'uptime'"),
        ({"age": ["old", 60]}, "start: row 0, column 'age': 'old' is not a number"),
    ],
)
def test_a_bad_guess_is_refused_by_row_and_variable(run, probe, change, message):
    with pytest.raises(ValueError, match=message):
        run(GUESSES.assign(**change))
    assert not probe.searches


def test_guesses_beyond_the_budget_and_other_kinds_of_start_are_refused(run):
    with pytest.raises(ValueError, match="no column of cost, uptime, wait, so its 30 rows"):
        run(pd.concat([GUESSES] * 15))
    with pytest.raises(TypeError, match="start must be a file"):
        run([[500, 1e-3, 1, "oldest"]])


def test_earlier_data_is_free_and_may_lie_outside_the_bounds(run, probe, tmp_path):
    path = tmp_path / "earlier.csv"
    path.write_bytes(
        "Trials at the dépôt\nAge;rate;crews;policy;cost;uptime;wait;who\n"
        "1750;0,0001;5;Oldest;1,5;2;3;Åsa\n50;0,01;1;quickest;4;5;6;Bo\n".encode("utf-16")
    )
    result = run(path)
    x, f = probe.searches[-1].task.earlier
    assert x == pytest.approx(np.array([[2, 0.5, 1.125, 0.25], [0, 1, 0.125, 0.75]]))
    assert f.tolist() == [[1.5, -2, 3], [4, -5, 6]]
    assert result.evaluations == len(result.history) == 20
    assert "20 evaluations, and 2 earlier ones" in repr(result)


@pytest.mark.parametrize(
    "change",
    [{"wait": [1, None]}, {"policy": ["oldest", "x"]}, {"rate": [1, 0]}, {"fleet": [12, 9]}],
)
def test_an_earlier_row_that_cannot_inform_is_left_out_with_a_warning(run, probe, change):
    with pytest.warns(UserWarning, match=f"1 of the 2 rows.*row 1, where '{next(iter(change))}'"):
        run(DATA.assign(**change))
    assert len(probe.searches[-1].task.earlier[0]) == 1


def test_a_result_hands_on_its_evaluations_and_its_own_earlier_data(run, probe):
    first = run(DATA)
    run(first, seed=1)
    _, f = probe.searches[-1].task.earlier
    assert f[:, 0].tolist() == [1, 2, *first.history.cost]


def test_a_result_is_matched_by_name_and_nothing_in_it_is_guessed_at(probe):
    """As a table, rows that repeat a `seed` and their results would be taken for copies."""
    variables = {"seed": nf.Integer(1, 2), "kind": nf.Choice([1, "1", "mean"])}
    earlier = nf.Problem(lambda x, rng: [x[0], 5], variables, {"run": "min", "b": "min"})
    first = nf.optimize(earlier, probe, budget=20)
    variables = {"kind": nf.Choice(["mean", "1", 1]), "seed": (0, 4), "new": (3, 3)}
    later = nf.Problem(lambda x, rng: [1, 1], variables, {"b": "min", "run": "min"})
    nf.optimize(later, probe, budget=20, start=first)
    x, f = probe.searches[-1].task.earlier
    kinds = [["mean", "1", 1][int(3 * place)] for place in x[:, 0]]
    assert kinds == first.history["kind"].tolist()
    assert (4 * x[:, 1]).tolist() == f[:, 1].tolist() == first.history["seed"].tolist()
    for variables, objective, message in [
        ({"Seed": (0, 4)}, "b", "that run has no variable 'Seed'"),
        ({"kind": (0, 4)}, "b", "'kind' was a Choice in that run"),
        ({"seed": (0, 4)}, "c", "that run has no output 'c'"),
    ]:
        with pytest.raises(ValueError, match=message):
            nf.Optimizer(variables, {objective: "min"}, budget=20, start=first)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "names",
    [["state", "run", "step"], ["seed", "-x", "-X"], ["value", "cost_low", "p_failure"]],
    ids=" ".join,
)
def test_a_studys_own_table_is_a_start_whatever_the_names(probe, tmp_path, names):
    kinds = [nf.Choice(["ok", "failed", "mean", "=a"]), nf.Integer(1, 2), (0, 1)]
    variables = dict(zip(names, kinds, strict=True))
    problem = nf.Problem(lambda x, rng: [x[2], -x[2]], variables, {"cost": "min", "+y": "min"})
    first = nf.optimize(problem, probe, budget=20)
    (tmp_path / "study.csv").write_text(as_csv(first.to_frame(intervals=True)), "utf-8")
    nf.optimize(problem, probe, budget=20, start=tmp_path / "study.csv")
    x, f = probe.searches[-1].task.earlier
    assert f == pytest.approx(first.f)
    assert problem._space.designs(x)[:, :2].tolist() == first.x[:, :2].tolist()


def test_a_checkpoint_belongs_to_its_start(run, tmp_path, assert_same):
    path = tmp_path / "run.ckpt"
    expected = run(GUESSES, checkpoint=path)
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:4]))
    assert_same(run(GUESSES, checkpoint=path), expected)
    for other in (None, DATA, GUESSES[:1]):
        with pytest.raises(ValueError, match=r"it has start \(2 rows"):
            run(other, checkpoint=path)


def test_of_optunas_trials_only_the_complete_ones_are_learnt_from(probe, tmp_path):
    (path := tmp_path / "trials.csv").write_text(
        "number,value,duration,params_depth,state\n0,3.5,0 days 00:01:00,0.25,COMPLETE\n"
        "1,9.5,0 days 00:00:10,0.5,PRUNED\n2,1.5,0 days 00:01:00,0.75,COMPLETE\n3,,,0.1,RUNNING\n"
    )
    problem = nf.Problem(lambda x, rng: x[0], {"depth": (0, 1)}, {"value": "min"})
    with pytest.warns(UserWarning, match="line 3, .*'PRUNED'.* 2 of the 4 rows") as caught:
        nf.optimize(problem, probe, start=path, budget=20)
    assert caught[0].filename == __file__
    assert np.hstack(probe.searches[-1].task.earlier).tolist() == [[0.25, 3.5], [0.75, 1.5]]


def test_a_checkpoint_hands_on_what_its_result_would(probe, tmp_path):
    path = tmp_path / "first.ckpt"
    first = nf.optimize(PROBLEM, budget=20, seed=1, checkpoint=path)
    nf.optimize(PROBLEM, probe, budget=20, seed=2, start=path)
    _, f = probe.searches[-1].task.earlier
    assert f[:, 0].tolist() == first.history.cost.tolist()
