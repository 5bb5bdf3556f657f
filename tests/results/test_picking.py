import numpy as np
import pytest
from scipy.special import ndtr

import noisyfront as nf
from noisyfront.results import refusals
from noisyfront.results.columns import Column
from noisyfront.results.picking import best_sure


@pytest.fixture
def table(probe):
    """A result with the given rows of cost, gain and wait, at x = 0.1, 0.2 and so on."""

    def make(rows, stderr=0.1, constraints=None, links=(), objectives=None):
        f = np.array(rows, float) * (1 if objectives else [1, -1, 1])
        x = np.arange(1, len(f) + 1)[:, None] / 10
        type(probe).answer = x, f, np.full(f.shape, stderr), *links
        objectives = objectives or {"cost": "min", "gain": "max"}
        limits = constraints or {"wait": (None, 5)}
        return nf.Optimizer({"x": (0, 1)}, objectives, probe, budget=9, constraints=limits).result()

    return make


ROWS = [(0, 0, 1), (100, 6, 4.87), (400, 8, 1), (1000, 10, 1)]


def test_constraints_add_their_outputs_and_a_probability(table):
    frame = table(ROWS, constraints={"wait": (None, 5), "gain": (0, None)}).to_frame(counts=True)
    assert " ".join(frame) == (
        "x cost gain cost_stderr gain_stderr wait wait_stderr p_feasible samples failures"
    )
    assert frame.p_feasible.tolist() == pytest.approx([0.5, ndtr(1.3), 1, 1], abs=1e-6)


def test_a_pick_is_a_row_of_the_table(table):
    result = table(ROWS)
    assert result.pick().equals(result.to_frame().loc[1])
    assert result.pick("gain").name == 3
    assert result.pick("gain", where={"x": (None, 0.35)}).name == 2
    assert result.pick("cost", where={"gain": (5.8, None)}).name == 1
    assert result.pick("cost", where={"gain": (5.9, None)}).name == 2
    assert result.pick("cost", where={"gain": (5.9, None)}, confidence=0.7).name == 1
    assert result.pick("cost", where={"gain": (1, None)}, confidence=0.95).name == 2  # the wait


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": {"gain": (9.9, None)}}, r"gain >= 9.9 .* 0.95. The nearest is row 3.* 0.84"),
        (
            {"where": {"gain": (99, None)}},
            r"nearest is row 3 \(x=0.4\), with gain 10.00 \(9.80 to 10.20",
        ),
        ({"where": {"gains": (1, None)}}, "a name in where must be one of 'cost', 'gain', 'wait'"),
        ({"where": {"gain": 5}}, r"limits of 'gain' in where must be \(low, high\)"),
        ({"objective": "price"}, "objective must be one of"),
        ({"confidence": 95}, "confidence must be"),
    ],
)
def test_an_impossible_pick_says_why(table, arguments, message):
    with pytest.raises(ValueError, match=message):
        table(ROWS).pick(**arguments)


def test_unknown_errors_give_no_confidence(table):
    result, where = table(ROWS, stderr=np.nan), {"gain": (7, None)}
    with pytest.raises(ValueError, match="errors are unknown"):
        result.pick("cost", where=where)
    assert result.pick("cost", where=where, confidence=0.5).name == 2
    assert result.pick().name == 1


def test_nothing_feasible_is_said_plainly(table):
    result = table([(1, 1, 7)])
    message = "No feasible design was found: none is likely to meet wait <= 5. The nearest is row 0"
    assert message in repr(result)
    with pytest.raises(ValueError, match=message):
        result.pick()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("link", "ends"),
    [
        ("plain", [0.2 - 0.392, 0.2 + 0.392]),
        ("log", 0.2 * np.exp([-1.96, 1.96])),
        ("logit", 1 / (1 + 4 * np.exp([2.45, -2.45]))),
    ],
)
def test_intervals_and_probabilities_are_on_the_links_scale(link, ends, sign):
    column = Column(sign * np.array([0.2]), np.array([0.2]), link)
    low, high = column.interval()[:, 0]
    assert [low, high] == pytest.approx(np.sort(sign * np.array(ends)))
    chances = [column.below(limit)[0] for limit in (-np.inf, low, sign * 0.2, high, np.inf)]
    assert chances == pytest.approx([0, 0.025, 0.5, 0.975, 1], abs=1e-5)
    assert (column.below(0)[0] == (sign < 0)) == (link != "plain")


def test_a_mean_at_the_end_of_its_links_range_keeps_a_plain_interval():
    column = Column(np.array([0, 1, 0.5]), np.array([0.1, 0.1, 0]), "logit")
    assert column.interval() == pytest.approx(np.array([[-0.196, 0.804, 0.5], [0.196, 1.196, 0.5]]))


def test_the_table_the_pick_and_the_plot_follow_the_links(table):
    import matplotlib.pyplot as plt

    result = table([(1, 1, 2), (2, 2, 0.5)], stderr=1.5, links=("plain", "log", "log"))
    assert "2.0 (0.5 to 8.7)" in repr(result)
    assert result.to_frame().p_feasible[0] == pytest.approx(ndtr(np.log(2.5) / 0.75), abs=1e-6)
    assert result.pick("cost", where={"gain": (0, None)}).name == 0
    with pytest.raises(ValueError, match="no design meets wait <= 5"):
        result.pick(confidence=0.95)  # which a plain interval would allow
    _, waits = result.plot()
    assert all(bar[:, 1].min() > 0 for bar in waits.containers[0][2][1].get_segments())
    plt.close(waits.figure)


def test_a_short_list_keeps_its_order_and_needs_no_more_than_the_confidence(table):
    rows = [(2, 4.9), (3, 4.83), (4, 4.87), (5, 4), (1, 5.05)]
    result = table(rows, objectives={"cost": "min"})
    assert result.f[:, 0].tolist() == [2, 3, 4, 5, 1]
    assert [result.pick(confidence=c).cost for c in (None, 0.95, 0.99, 0.2)] == [2, 3, 5, 1]
    assert result.pick(where={"x": (0.25, None)}).cost == 4


def test_the_plot_shows_the_limits_and_the_pick(table):
    import matplotlib.pyplot as plt

    result = table(ROWS)
    front, waits = result.plot(pick=result.pick("cost", where={"gain": (7, None)}))
    assert [text.get_text() for text in front.get_legend().get_texts()] == ["Limit", "Pick"]
    assert [line.get_ydata()[0] for line in front.lines[1:]] == [7, 8]
    assert [line.get_ydata()[0] for line in waits.lines[1:]] == [5, 1]
    assert result.plot(front, pick=True) is front
    plt.close(front.figure)


@pytest.mark.parametrize("step", [0.03, 0.1, 0.3, 1])
@pytest.mark.parametrize("correlation", [0, 0.9, 1])
def test_luck_is_not_rewarded_and_safety_is_not_overpaid(step, correlation):
    """Designs `step` standard errors apart, of which the cheaper half truly break the limit."""
    rng, slack = np.random.default_rng(0), []
    for _ in range(400):
        truth = np.arange(-6, 6, step) + step * rng.random()
        own, shared = rng.normal(size=len(truth)), rng.normal()
        error = correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
        slack.append(truth[best_sure(truth, ndtr(truth + error), 0.95)])
    assert np.mean(np.array(slack) >= 0) >= 0.92
    assert np.median(slack) < 1.9 + step / 2


def test_each_side_of_a_lopsided_interval_is_half_of_a_normal_curve():
    column = Column(np.array([10.0]), np.array([3.0]), ends=np.array([[8.0], [30.0]]))
    chances = [column.below(limit)[0] for limit in (8, 9, 10, 20, 30)]
    assert chances == pytest.approx(ndtr([-1.96, -0.98, 0, 0.98, 1.96]))


def test_a_limit_that_is_not_shown_to_hold_is_not_called_infeasible(table):
    text = repr(table([(1, 1, 5.05)]))
    assert "No design has been shown to meet wait <= 5, though one may" in text
    assert "No feasible" not in text


def test_a_refusal_says_how_many_evaluations_would_do():
    wait = Column(np.array([4.5, 4.9, 6]), np.ones(3))
    sizes = {"wait": (np.full(3, 2.0), np.array([0, 100]))}
    words = refusals.advice({"wait": wait}, {"wait": (-np.inf, 5)}, sizes)
    assert "about 1,600 more" in words  # 50 + (3.3 × 2 / 0.5)² + 7 × 100 / 0.5
