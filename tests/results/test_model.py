"""Predictions, shares and effects, against formulas."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.book.rivals.small import FORMULAS, Small

VARIABLES = {
    "a": (-1, 1),
    "size": nf.Levels([1, 2, 4]),
    "fixed": (3, 3),
    "$b$": nf.Log(0.1, 10),
    "rule": nf.Choice(["$x$", None]),
}
DESIGN = {"a": 0.5, "size": 2, "$b$": 1, "rule": None}


def truth(a, size, fixed, b, rule):
    return a + 2 * a * np.log10(b), np.log2(size) + (rule is None), np.exp(2 * a)


@pytest.fixture
def result(probe):
    def simulate(x, rng):
        return truth(*x) * np.r_[1, 1, rng.gamma(50, 1 / 50)] + np.r_[rng.normal(0, 0.02, 2), 0]

    objectives, limits = {"cost": "min", "gain": "max"}, {"wait": (None, 2)}
    problem = nf.Problem(simulate, VARIABLES, objectives, constraints=limits)
    return nf.optimize(problem, probe, budget=160)


def test_a_prediction_is_a_row_like_the_tables(result):
    table = result.predict({"near": DESIGN | {"a": -0.5}, "far": DESIGN | {"a": 0.8}})
    assert table.dtypes.equals(result.to_frame().dtypes)
    assert table.index.tolist() == ["near", "far"]
    expected = [truth(a, 2, 3, 1, None) for a in (-0.5, 0.8)]
    assert table[["cost", "gain", "wait"]].to_numpy() == pytest.approx(np.array(expected), rel=0.1)
    assert table.p_feasible.tolist() == [1, 0]
    assert result.predict(table).equals(table)
    assert result.predict(result.to_frame()[::-1]).equals(result.to_frame()[::-1])
    assert result.predict(table[:0]).shape == (0, table.shape[1])
    with pytest.raises(ValueError, match=r"design 1: 'a' is 1\.5, outside -1 to 1"):
        result.predict(DESIGN | {"a": [1, 1.5]})


def test_shares_are_the_total_sobol_indices(result):
    # The cost's variance is 1/3 from a alone and 4/9 from both; the gain's is 2/3 and 1/4.
    expected = {
        "cost": [1, 0, 0, 4 / 7, 0],
        "gain": [0, 8 / 11, 0, 0, 3 / 11],
        "wait": np.eye(5)[0],
    }
    expected = pd.DataFrame(expected, index=list(VARIABLES))
    pd.testing.assert_frame_equal(result.importance(), expected, atol=0.04)


def test_shares_of_mere_noise_come_with_a_warning(probe):
    objectives = {"signal": "min", "noise": "min", "constant": "min"}
    problem = nf.Problem(lambda x, rng: (x[0], rng.normal(), 7), {"a": (0, 1)}, objectives)
    with pytest.warns(RuntimeWarning, match=r"too unsure .* box in 'noise' \(\d+%\)\. More"):
        shares = nf.optimize(problem, probe, budget=40).importance()
    assert shares.loc["a", ["signal", "constant"]].tolist() == pytest.approx([1, 0], abs=0.02)


@pytest.mark.slow
def test_effects_pass_through_the_design(result):
    axes = result.plot_effects(DESIGN)
    axes[0, 0].figure.canvas.draw()
    assert [ax.get_xlabel() for ax in axes[0]] == ["a", "size", "$b$", "rule"]
    assert [ax.get_yscale() for ax in axes[:, 0]] == ["linear", "linear", "log"]
    b, cost = axes[0, 2].lines[0].get_data()
    assert (b[0], b[-1], axes[0, 2].get_xscale()) == (0.1, 10, "log")
    assert cost == pytest.approx(0.5 + np.log10(b), abs=0.1)
    assert axes[1, 1].lines[0].get_xydata() == pytest.approx(np.c_[[1, 2, 4], [1, 2, 3]], abs=0.05)
    assert [label.get_text() for label in axes[0, 3].get_xticklabels()] == ["$x$", "None"]
    assert result.plot_effects()[0, 0].lines[1].get_xdata()[0] == result.pick().a
    plt.close("all")
    with pytest.raises(ValueError, match="around must be one design, not 2"):
        result.plot_effects([DESIGN, DESIGN])


def test_another_algorithms_result_predicts_alike_after_loading(tmp_path):
    result = nf.optimize(nf.benchmark("KUR", noise=0.1), nf.PMOSA(), budget=300)
    result.save(tmp_path / "run.ckpt")
    assert nf.load(tmp_path / "run.ckpt").predict(result.x).equals(result.predict(result.x))


def test_errors_grow_away_from_the_data():
    earlier = pd.DataFrame({"a": np.linspace(0, 0.4, 30)})
    earlier["f"] = np.sin(9 * earlier.a) + np.random.default_rng(0).normal(0, 0.05, 30)
    optimizer = nf.Optimizer({"a": (0, 1)}, {"f": "min"}, budget=50, start=earlier)
    near, off, far = optimizer.result().predict({"a": [0.21, 0.55, 1]}).f_stderr
    assert near < off < far
    with pytest.raises(ValueError, match="needs 10 evaluations that worked, not 0"):
        nf.Optimizer({"a": (0, 1)}, {"f": "min"}, budget=50).result().predict([0.5])


@pytest.mark.slow
def test_intervals_cover_the_truth_over_the_whole_box():
    covered = []
    for seed, name in enumerate(FORMULAS):
        scorer = Small(name).scorer(0.1)
        x = np.random.default_rng(seed).random((300, len(scorer.problem.variables)))
        table = nf.optimize(scorer.problem, budget=100, seed=seed).predict(x)
        miss = np.abs(table[["f1", "f2"]] - scorer.true(x)).to_numpy()
        covered.append(miss <= 1.96 * table[["f1_stderr", "f2_stderr"]].to_numpy())
    assert np.mean(covered) >= 0.88


def test_one_variable_and_one_output_have_a_share_of_one():
    problem = nf.Problem(lambda x, rng: rng.normal(5 * x[0], 0.1), {"a": (0, 1)}, {"f": "min"})
    assert nf.optimize(problem, budget=30).importance().loc["a", "f"] == pytest.approx(1, abs=0.02)
