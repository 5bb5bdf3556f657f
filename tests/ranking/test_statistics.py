import numpy as np
import pandas as pd
import pytest
from scipy import stats

from noisyfront.ranking import rank, statistics

MINIMISE = {"f": "min", "g": "min"}
CLOSE = 0.02  # Four standard errors of 10,000 draws.
JITTER = 1e-9


def fixed(f, g):
    """Two replications that all but agree. Equal ones would leave room for a rare event."""
    return [(f - JITTER, g - JITTER), (f + JITTER, g + JITTER)]


def table(**designs):
    rows = [(name, *row) for name, samples in designs.items() for row in samples]
    return pd.DataFrame(rows, columns=["design", "f", "g"])


def probabilities(runs, objectives=MINIMISE):
    return rank(runs, objectives).set_index("design")["p_nondominated"].to_dict()


def test_summaries_are_in_the_users_signs_with_the_most_probable_first():
    runs = table(poor=[(50, 0), (52, 2)], good=[(-1, 10), (-3, 14), (-2, 12), (-6, 12)])
    ranking = rank(runs, {"f": "min", "g": "max"})
    assert ranking.drop(columns="p_nondominated").to_dict("list") == {
        "design": ["good", "poor"],
        "count": [4, 2],
        "f_mean": [-3, 51],
        "f_stderr": pytest.approx([(14 / 3 / 4) ** 0.5, 1]),
        "g_mean": [12, 1],
        "g_stderr": pytest.approx([(8 / 3 / 4) ** 0.5, 1]),
    }


@pytest.mark.parametrize("count", [2, 3, 10])
def test_against_a_fixed_rival_the_probability_is_students(count):
    f = np.arange(count)
    rival = f.mean() - 2 * stats.sem(f)
    runs = table(
        noisy=[(value, 1) for value in f], fixed=[(rival - JITTER, 1), (rival + JITTER, 1)]
    )
    expected = stats.t.cdf(-2, count - 1)
    assert probabilities(runs) == pytest.approx(
        {"noisy": expected, "fixed": 1 - expected}, abs=CLOSE
    )


def test_one_replication_borrows_the_others_noise_and_has_no_standard_error():
    runs = table(once=[(2, 0)], fixed=[(-JITTER, 0), (JITTER, 0)], other=[(-2, 9), (0, 9), (2, 9)])
    with pytest.warns(UserWarning, match="1 of 3 designs have one replication, the first at row 0"):
        once = rank(runs, MINIMISE).set_index("design").loc["once"]
    assert np.isnan(once["f_stderr"])
    pooled = (8 / 3) ** 0.5
    assert once["p_nondominated"] == pytest.approx(stats.t.cdf(-2 / pooled, 1), abs=CLOSE)


def test_without_noise_dominance_is_exact_and_equal_designs_both_stand():
    runs = table(a=[(0.1, 0.7)] * 3, twin=[(0.1, 0.7)] * 7, b=[(0.7, 0.1)] * 2, c=[(0.1, 0.8)] * 2)
    assert probabilities(runs) == {"a": 1, "twin": 1, "b": 1, "c": 0}


@pytest.mark.parametrize(("usual", "event"), [(0, 1), (1, 0), (0, 250.5), (100, 97)])
def test_no_event_in_six_runs_is_not_a_risk_of_exactly_nothing(usual, event):
    runs = table(
        one=[(10, event)] * 3 + [(10, usual)] * 3, two=[(20, usual)] * 6, three=[(30, usual)] * 6
    )
    with pytest.warns(UserWarning, match="'g' varies .* 2 of 3 designs, the first at row 6"):
        ranking = rank(runs, {"f": "min", "g": "min" if event > usual else "max"})
    assert ranking["design"].tolist() == ["one", "two", "three"]
    assert ranking["f_stderr"].tolist() == [0, 0, 0]
    assert ranking["g_mean"][1:].tolist() == [usual, usual]
    exact = stats.binomtest(0, 6).proportion_ci().high * abs(event - usual)
    interval = stats.t.ppf(0.975, 5) * ranking["g_stderr"][1:]
    assert interval.tolist() == pytest.approx([exact, exact], rel=0.1)
    assert 0.3 < ranking["p_nondominated"][2] < 0.5


@pytest.mark.filterwarnings("ignore:.*rare event")
@pytest.mark.parametrize("count", [6, 30, 200])
def test_intervals_cover_rare_risks(count, monkeypatch):
    monkeypatch.setattr(statistics, "_MOST_DRAWS", 4)
    risk = np.linspace(0.1, 3, 300) / count
    events = np.random.default_rng(4).random((300, count)) < risk[:, None]
    runs = pd.DataFrame({"design": np.arange(300).repeat(count), "f": 0, "g": events.ravel()})
    found = rank(runs, MINIMISE).sort_values("design")
    reach = stats.t.ppf(0.975, count - 1) * found["g_stderr"]
    assert (abs(found["g_mean"] - risk) <= reach).mean() > 0.93


def test_a_quiet_design_allows_for_the_rare_loss_that_another_met():
    rng = np.random.default_rng(0)
    bare, stocked = rng.normal([[20], [58]], 3, (2, 50))
    calm = pd.DataFrame({"design": np.repeat(["bare", "stocked"], 50), "f": [*bare, *stocked]})
    assert probabilities(calm, {"f": "min"})["bare"] == 1
    stormy = calm.assign(f=calm.f + 1500 * (calm.index == 99))
    assert probabilities(stormy, {"f": "min"})["bare"] < 0.95
    found = rank(stormy, {"f": "min"}, intervals=True).set_index("design").loc["bare"]
    assert found.f_mean - found.f_low < 2 < 90 < found.f_high - found.f_mean


def seeded(**designs):
    rows = [(name, seed, f) for name, own in designs.items() for seed, f in own.items()]
    return pd.DataFrame(rows, columns=["design", "seed", "f"])


def test_designs_are_compared_on_the_seeds_that_they_share():
    runs = seeded(old=dict(enumerate([90, 120, 60, 20, 25, 22])), new={0: 80, 1: 111, 2: 49})
    with pytest.warns(UserWarning, match="met different seeds.*design at row 0"):
        found = rank(runs, {"f": "min"}, design="design")
    assert found.design.tolist() == ["new", "old"]
    assert found["count"].tolist() == [3, 6]
    assert found.f_mean.tolist() == pytest.approx([337 / 6 - 10, 337 / 6])
    assert found.p_nondominated[0] > 0.95


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shared", [0, 10])
def test_shared_seeds_give_about_the_paired_probability_beside_a_wild_design(shared):
    rng = np.random.default_rng(5)
    day = shared * rng.normal(size=200)
    a, b, wild = day + rng.normal([[0], [0], [1e5]], [[1], [2], [1000]], (3, 200))
    b += 1.5 * stats.sem(b - a) - (b - a).mean()
    runs = seeded(a=dict(enumerate(a)), b=dict(enumerate(b)), wild=dict(enumerate(wild)))
    found = rank(runs, {"f": "min"}, design="design")
    assert found.f_mean.tolist() == pytest.approx([a.mean(), b.mean(), wild.mean()])
    assert found.p_nondominated[0] == pytest.approx(stats.norm.cdf(1.5), abs=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seeds", [[3, 4, 5], [2, 3, 4], [0, 0, 1], [None] * 3])
def test_seeds_that_are_hardly_shared_change_nothing(seeds):
    runs = pd.DataFrame({"design": list("aaabbb"), "f": [1, 2, 4, 2, 3, 6]})
    found = rank(runs.assign(seed=[0, 1, 2, *seeds]), {"f": "min"}, design="design")
    assert found.equals(rank(runs, {"f": "min"}))


def test_a_design_column_can_be_an_objective_too():
    runs = pd.DataFrame({"crews": [1, 1, 2, 2, 3, 3], "up": [60, 60.1, 90, 90.1, 98, 98.1]})
    ranking = rank(runs, {"crews": "min", "up": "max"}, design="crews").sort_values("crews")
    assert ranking["crews"].tolist() == ranking["crews_mean"].tolist() == [1, 2, 3]
    assert ranking["crews_stderr"].tolist() == [0, 0, 0]
    assert ranking["p_nondominated"].min() > 0.95


@pytest.mark.parametrize("ρ", [-1, -0.6, 0, 0.6, 1])
@pytest.mark.parametrize("direction", ["min", "max"])
def test_correlated_objectives_give_sheppards_orthant_probability(ρ, direction):
    u, v = np.tile([1, 1, -1, -1], 5), np.tile([1, -1, 1, -1], 5)
    g = (ρ * u + (1 - ρ**2) ** 0.5 * v) * (1 if direction == "min" else -1)
    runs = table(noisy=zip(u, g, strict=True), fixed=fixed(0, 0))
    expected = 3 / 4 - np.arcsin(ρ * 18 / 19) / (2 * np.pi)
    found = probabilities(runs, {"f": "min", "g": direction})
    assert found == pytest.approx({"noisy": expected, "fixed": expected}, abs=CLOSE)


def test_two_replications_show_no_correlation():
    runs = table(noisy=[(1, -1), (-1, 1)], fixed=fixed(0, 0))
    assert probabilities(runs)["noisy"] == pytest.approx(3 / 4, abs=CLOSE)


def test_many_tied_designs_share_a_front_of_the_size_that_records_theory_gives():
    corners = np.tile([(1, 1), (1, -1), (-1, 1), (-1, -1)], (50, 1))
    p = np.array([*probabilities(table(**{f"d{k}": corners for k in range(60)})).values()])
    harmonic = (1 / np.arange(1, 61)).sum()
    assert p == pytest.approx(np.full(60, harmonic / 60), abs=CLOSE)
    assert p.sum() == pytest.approx(harmonic, abs=0.1)


def test_thousands_of_designs_without_noise_give_the_exact_front(monkeypatch):
    monkeypatch.setattr(statistics, "_MOST_DRAWS", 4)
    f, g = np.random.default_rng(3).integers(0, 100, (2, 8000))
    f, g = f[f + g >= 30], g[f + g >= 30]
    runs = pd.DataFrame({"design": range(len(f)), "f": f, "g": g})
    ranking = rank(pd.concat([runs, runs]), MINIMISE).sort_values("design")
    cells = set(zip(f, g, strict=True))
    front = {p for p in cells if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in cells)}
    assert ranking["p_nondominated"].tolist() == [p in front for p in zip(f, g, strict=True)]


def test_three_objectives():
    runs = table(a=[(0, 0)] * 2, b=[(1, 1)] * 2, c=[(1, 1)] * 2).assign(h=[0, 0, 1, 1, 0, 0])
    assert probabilities(runs, MINIMISE | {"h": "max"}) == {"a": 1, "b": 1, "c": 0}


@pytest.mark.slow
def test_confident_answers_from_three_replications_are_right_as_often_as_they_claim():
    rng = np.random.default_rng(1)
    truth = rng.normal(0, 2, (300, 4, 2))
    standing = ~(truth[:, None] < truth[:, :, None]).all(axis=3).any(axis=2)
    samples = truth[:, :, None] + rng.normal(size=(300, 4, 3, 2))
    # The 300 contests lie far apart along a front, so that one table holds them all.
    samples += np.arange(300)[:, None, None, None] * [1e6, -1e6]
    runs = pd.DataFrame(samples.reshape(-1, 2), columns=["f", "g"])
    p = rank(runs.assign(design=runs.index // 3), MINIMISE).sort_values("design")["p_nondominated"]
    for sure, outcome in [(p > 0.95, True), (p < 0.05, False)]:
        assert sure.sum() > 100
        assert (standing.ravel()[sure] == outcome).mean() > 0.95


def test_the_answer_ignores_row_order_units_and_offsets():
    rng = np.random.default_rng(2)
    runs = table(**{name: rng.normal(size=(4, 2)) for name in "abcde"})
    shuffled = runs.sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(rank(runs, MINIMISE), rank(shuffled, MINIMISE), check_exact=True)
    moved = runs.assign(f=runs["f"] + 1e9, g=runs["g"] * 1e-30)
    assert probabilities(moved) == pytest.approx(probabilities(runs), abs=CLOSE)


def test_many_designs_get_fewer_draws_and_too_many_are_refused(monkeypatch):
    monkeypatch.setitem(statistics.LIMITS, 2, 4)
    runs = table(**{f"d{k}": [(k, k)] * 2 for k in range(5)})
    with pytest.raises(ValueError, match="5 designs are more than the limit of 4"):
        rank(runs, MINIMISE)
    with pytest.warns(UserWarning, match="rests on 50 draws"):
        assert probabilities(runs[:8]) == {"d0": 1, "d1": 0, "d2": 0, "d3": 0}


@pytest.mark.parametrize(("direction", "side"), [("min", 1), ("max", -1)])
def test_with_one_objective_the_probability_is_that_of_being_the_best(direction, side):
    runs = pd.DataFrame({"kind": list("aaaab"), "f": [-2, -1, 1, 2, 1]})
    runs = pd.concat([runs, runs[-1:].iloc[[0] * 9_999]])  # So that b's mean is as good as known.
    with pytest.warns(UserWarning, match="rare event"):
        p = rank(runs, {"f": direction}).set_index("kind")["p_nondominated"]
    assert p["a"] == pytest.approx(stats.t.cdf(side / stats.sem([1, 2, 4, 5]), 3), abs=0.03)
    assert p.sum() == pytest.approx(1)
