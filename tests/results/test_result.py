import html
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import noisyfront as nf
from noisyfront.checkpoint.log import Record


def test_a_result_reads_in_the_users_names(shop, assert_same):
    result = nf.optimize(shop(), budget=1000)
    frame = result.to_frame()
    assert " ".join(frame) == "age crews fleet cost uptime cost_stderr uptime_stderr"
    assert np.array_equal(frame, np.hstack([result.x, result.f, result.stderr]))
    assert frame.crews.dtype == result.history.crews.dtype == np.int64
    assert frame.cost.is_monotonic_increasing
    for text in (repr(result), result._repr_html_()):
        assert f"PooledSearch: {len(frame)} designs from {result.evaluations:,} evalu" in text
        assert "In brackets are 95 % intervals" in text
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_the_users_names_win_over_the_bookkeeping_columns(shop):
    problem = shop(objectives={"seed": "min", "failure": "max"})
    history = nf.optimize(problem, nf.RTEA(), budget=100).history
    assert list(history)[3:] == ["seed", "failure", "seed_", "failure_"]


def test_a_design_of_whole_numbers_is_listed_once(any_algorithm):
    def simulate(x, rng):
        return x[0] + rng.normal(0, 0.1), x[0] + rng.normal(0, 0.1)

    problem = nf.Problem(simulate, {"n": nf.Integer(1, 4)}, {"cost": "min", "gain": "max"})
    result = nf.optimize(problem, any_algorithm, budget=1000)
    assert result.x.tolist() == [[1], [2], [3], [4]]
    assert np.abs(result.f - result.x).max() < 0.1
    assert (result.stderr < 0.05).all()


def test_the_plot_has_error_bars_in_the_users_units(shop):
    result = nf.optimize(shop(), nf.PMOSA(), budget=300)
    ax = result.plot()
    points, _, (across, _) = ax.containers[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "cost (lower is better)",
        "uptime (higher is better)",
    )
    assert np.array_equal(points.get_xydata(), result.f)
    lengths = [bar[1, 0] - bar[0, 0] for bar in across.get_segments()]
    assert lengths == pytest.approx(2 * 1.96 * result.stderr[:, 0])
    assert result.plot(ax) is ax
    plt.close(ax.figure)


def test_three_objectives_of_unknown_error_get_a_panel_a_pair():
    result = nf.optimize(nf.benchmark("DTLZ2-3", noise=0.1), nf.MOEARF(), budget=200)
    axes = result.plot()
    assert [ax.get_xlabel()[:2] + ax.get_ylabel()[:2] for ax in axes] == ["f1f2", "f1f3", "f2f3"]
    with pytest.raises(ValueError, match="ax must hold 3 axes"):
        result.plot(axes[0])
    plt.close(axes[0].figure)


@pytest.mark.parametrize("name", ["US$/t (50% of $)", "$x$", r"a_b^{ \frac <b>"])
def test_names_stay_text(probe, name):
    options = nf.Choice([f"{name} 1", f"{name} 2"])
    problem = nf.Problem(lambda x, rng: rng.random(), {f"{name}?": options}, {name: "min"})
    result = nf.optimize(problem, probe, budget=10)
    ax = result.plot(pick=True)
    ax.figure.canvas.draw()
    labels = [ax.xaxis.label, ax.yaxis.label, *ax.get_xticklabels()]
    texts = [f"{name}?", f"{name} (lower is better)", *options.options]
    assert [label.get_text() for label in labels] == texts
    assert not any(label.get_parse_math() for label in labels)
    plt.close(ax.figure)
    page = result._repr_html_()
    assert page.startswith('<div class="tex2jax_ignore mathjax_ignore">')
    assert html.escape(name) in page
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("offset", "unit"), [(0, 1), (1e9, 1), (1, 1e-8), (0, 1e-12), (-1e20, 1e9)]
)
@pytest.mark.parametrize("rows", [1, 3])
def test_printing_keeps_the_digits_that_tell_rows_apart(probe, offset, unit, rows):
    f = offset + unit * np.array([[0.25], [1.5], [2.75]])[:rows]
    type(probe).answer = np.linspace(0, 1, rows)[:, None], f, 0.1 * unit + 0 * f
    result = nf.Optimizer({"a": (0, 1)}, {"cost": "min"}, probe, budget=9).result()
    printed = [line.split()[2] for line in repr(result).splitlines()[-rows:]]
    assert np.abs(np.array(printed, float) - f[:, 0]).max() < 0.01 * unit
    assert all(f"<td>{text} (" in result._repr_html_() for text in printed)


def test_history_keeps_all_that_was_told():
    optimizer = nf.Optimizer({"a": (0, 1)}, {"f": "min", "g": "min"}, nf.RTEA(), budget=100)
    optimizer.ask(2)
    rows, errors = np.arange(2), np.array([[0.1, np.nan], [0.2, np.nan]])
    known = {"stderr": errors, "extras": {"use": [0.7, 0.8], "a": [1, 2]}, "block": ["mon", "tue"]}
    optimizer.note(Record(rows, optimizer.log.x[rows], np.ones((2, 2)), **known))
    assert optimizer.result().history.iloc[:, 3:].to_dict("list") == {
        "use": [0.7, 0.8],
        "a_": [1, 2],
        "f_stderr": [0.1, 0.2],
        "block": ["mon", "tue"],
        "failure": ["", ""],
    }
