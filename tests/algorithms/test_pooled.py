"""PooledSearch's answers, on simulators whose truth is known."""

import numpy as np
import pytest
from scipy.special import logit

import noisyfront as nf
from noisyfront.algorithms.pooled import search
from noisyfront.book.ablation import PARTS, Without

pytestmark = pytest.mark.slow
FRONT = nf.benchmark("ZDT1", noise=0).front()
BOTH = {"f": "min", "g": "min"}


def bowl(x):
    """ZDT1's front, reached where all variables but the first are 0.3."""
    g = ((x[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.column_stack([x[:, 0] + g, 1 - np.sqrt(x[:, 0]) + g])


def noisy(x, rng):
    return bowl(x) + 0.1 * rng.standard_normal((len(x), 2))


def solve(simulate, width=1, budget=2000, seed=0):
    optimizer = nf.Optimizer(dict.fromkeys("abcd", (0, width)), BOTH, budget=budget, seed=seed)
    rng = np.random.default_rng(seed)
    while not optimizer.done:
        x = optimizer.ask()
        optimizer.tell(x, simulate(x / width, rng))
    return optimizer.result()


def score(values):
    return nf.metrics.hypervolume_ratio(values, FRONT)


@pytest.mark.parametrize("budget", [300, 3000])
def test_it_is_the_default_and_beats_rtea_on_a_short_budget(budget):
    problem = nf.benchmark("DTLZ2B-shifted", noise=0.1)
    ours, rival = (nf.optimize(problem, a, budget=budget, seed=1) for a in (None, nf.RTEA()))
    hvr = [nf.metrics.hypervolume_ratio(problem.true(r.x), problem.front()) for r in (ours, rival)]
    assert ours.algorithm == nf.PooledSearch()
    assert hvr[0] > max(0.7, hvr[1] + 0.1)


def test_it_takes_twenty_evaluations_and_no_fewer():
    result = solve(noisy, budget=20)
    assert result.evaluations == 20
    assert (result.stderr > 0).all()
    assert "fresh evaluations" in str(result)
    with pytest.raises(ValueError, match=r"budget.*20"):
        solve(noisy, budget=19)


def test_units_and_offsets_change_nothing():
    """A search magnifies the last digit, so only its first rounds can be held to agree."""

    def asked(width, units, offsets):
        optimizer = nf.Optimizer(dict.fromkeys("abcd", (0, width)), BOTH, budget=200)
        rng = np.random.default_rng(0)
        for _ in range(2):
            x = optimizer.ask()
            optimizer.tell(x, (noisy(x / width, rng) - 0.5) * units + offsets)
        return optimizer.ask() / width

    assert asked(700, [3e5, 7e-4], [1e4, -2e-5]) == pytest.approx(asked(1, 1, 0), abs=1e-4)


def test_estimates_are_honest_when_the_noise_varies():
    def simulate(x, rng):
        return bowl(x) + (0.02 + 0.2 * x[:, :1]) * rng.standard_normal((len(x), 2))

    results = [solve(simulate, budget=150, seed=seed) for seed in range(12)]
    scores = np.concatenate([(r.f - bowl(r.x)) / r.stderr for r in results])
    assert abs(scores.mean()) < 0.4
    assert 0.9 < np.mean(abs(scores) < 1.96) < 0.995


def test_estimates_are_honest_on_a_queue_whose_noise_grows_a_thousandfold():
    def true(x):
        return np.c_[bowl(x)[:, 0], 1 / (x[:, 0] + 0.03)]

    def simulate(x, rng):
        cost, wait = true(x).T
        return np.c_[rng.normal(cost, 0.05), wait + 0.02 * wait**2 * rng.exponential(size=len(x))]

    covered = []
    for result in (solve(simulate, budget=1000, seed=seed) for seed in range(100, 103)):
        wait = true(result.x)[:, 1]
        covered.extend(abs(result.f[:, 1] - wait - 0.02 * wait**2) < 1.96 * result.stderr[:, 1])
    assert np.mean(covered) > 0.9


def test_more_budget_buys_smaller_errors_on_a_table_that_looks_like_a_front():
    def simulate(x, rng):
        speed, crews = x
        return speed**2 + crews + rng.normal(0, 1), speed * crews**0.5 + rng.normal(0, 0.5)

    variables = {"speed": (0.5, 5), "crews": nf.Integer(1, 6)}
    problem = nf.Problem(simulate, variables, {"cost": "min", "output": "max"})
    errors = []
    for budget in (200, 2000):
        results = [nf.optimize(problem, budget=budget, seed=seed) for seed in range(3)]
        errors.append(np.median(np.vstack([result.stderr for result in results]), axis=0))
        for f in (result.f * [1, -1] for result in results):
            assert (f[:, None] > f).all(axis=2).any(axis=1).mean() <= 0.3
    assert (errors[1] <= 0.6 * errors[0]).all()


def test_steep_and_flat_ends_stay_and_exact_outputs_are_exact():
    problem = nf.Problem(
        lambda x, rng: (x[0], 60 / (x[0] - 0.9) ** 2), {"n": nf.Integer(1, 8)}, BOTH
    )
    result, n = nf.optimize(problem, budget=1000), np.arange(1, 9)
    assert result.f.tolist() == np.column_stack([n, 60 / (n - 0.9) ** 2]).tolist()
    assert not result.stderr.any()


def test_a_rare_event_never_has_an_error_of_zero():
    def risk(n):
        return 0.1 * np.exp(-0.4 * n)

    problem = nf.Problem(
        lambda x, rng: (x[0], float(rng.random() < risk(x[0]))), {"n": nf.Integer(0, 10)}, BOTH
    )
    covered = []
    for result in (nf.optimize(problem, budget=2000, seed=seed) for seed in range(8)):
        (n, estimate), (of_n, of_risk) = result.f.T, result.stderr.T
        assert len(n) >= 5
        assert of_risk.all()
        assert not of_n.any()
        reach = 1.96 * of_risk / (estimate * (1 - estimate))  # the interval is on the link's scale
        covered.extend(abs(logit(estimate) - logit(risk(n))) <= reach)
    assert np.mean(covered) >= 0.9


def test_designs_meet_a_noisy_limit_and_come_close_to_it():
    def simulate(x, rng):
        return np.c_[x[:, 0] + 1 - x[:, 1], 2 - x.sum(axis=1), x[:, 1]] + rng.normal(
            0, 0.1, (len(x), 3)
        )

    problem = nf.Problem(
        simulate, dict.fromkeys("ab", (0, 1)), BOTH, vectorized=True, constraints={"h": (None, 0.6)}
    )
    results = [nf.optimize(problem, budget=3000, seed=seed) for seed in range(8)]
    assert min(len(result.x) for result in results) >= 10
    assert min(np.ptp(result.x[:, 0]) for result in results) > 0.8
    slack = 0.6 - np.concatenate([result.x[:, 1] for result in results])
    assert np.mean(slack >= 0) >= 0.95  # about half, if the model believed evolution's lucky runs
    assert np.median(slack) < 0.08


@pytest.mark.parametrize("budget", [150, 2500])
def test_no_evaluation_breaks_a_rule_that_leaves_a_hundredth_of_the_box(budget):
    def allowed(x):
        return abs(x[1] - 0.3) < 0.05 and abs(x[2] - 0.3) < 0.05

    tried = []

    def simulate(x, rng):
        tried.append(allowed(x))
        return noisy(x[None], rng)[0]

    problem = nf.Problem(simulate, dict.fromkeys("abc", (0, 1)), BOTH, allowed=allowed)
    assert score(bowl(nf.optimize(problem, budget=budget).x)) > 0.93
    assert tried == [True] * budget


def test_a_rate_over_ten_decades_is_found_as_a_plain_variable_is():
    def simulate(x, rng):
        return noisy(np.array([[x[0], np.log10(x[1]) / 10 + 1]]), rng)[0]

    problem = nf.Problem(simulate, {"a": (0, 1), "rate": nf.Log(1e-10, 1)}, BOTH)
    a, rate = nf.optimize(problem, budget=200).x.T
    assert score(bowl(np.c_[a, np.log10(rate) / 10 + 1])) > 0.95


@pytest.mark.parametrize("order", ["pqrs", "rpsq", "sqrp"])
def test_a_front_may_be_made_of_several_categories_in_any_order(order):
    def truth(a, kind):
        return np.add([a, 1 - a], {"p": 0.4 * a - 0.2, "q": 0.2 - 0.4 * a}.get(kind, 0.3))

    variables = {"a": (0, 1), "kind": nf.Choice(list(order))}
    problem = nf.Problem(lambda x, rng: truth(*x) + rng.normal(0, 0.05, 2), variables, BOTH)
    table = nf.optimize(problem, budget=200).to_frame()
    assert set(table["kind"]) == {"p", "q"}
    assert set(table.loc[table["a"] < 0.3, "kind"]) == {"p"}
    assert set(table.loc[table["a"] > 0.7, "kind"]) == {"q"}


def test_one_objective_gives_the_best_design_first_with_an_honest_error():
    def truth(x):
        return 3 * ((x - 0.3) ** 2).sum(axis=-1)

    variables = dict.fromkeys("abc", (0, 1))
    problem = nf.Problem(lambda x, rng: truth(x) + rng.normal(0, 0.1), variables, {"f": "min"})
    results = [nf.optimize(problem, budget=100, seed=seed) for seed in range(10)]
    best = np.array([(truth(r.x[0]), r.f[0, 0], r.stderr[0, 0]) for r in results])
    assert best[:, 0].mean() < 0.03
    assert np.mean(abs(best[:, 1] - best[:, 0]) < 1.96 * best[:, 2]) >= 0.8


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "simulate",
    [
        lambda x, rng: noisy(x, rng) + 1e9 * (x[:, 1:2] < 0.25),
        lambda x, rng: noisy(x, rng) + (x[:, :1] > 0.85) * [1e30, 0],
        lambda x, rng: noisy(x, rng) + (x[:, :1] > 0.85) * [999, 0],
        lambda x, rng: noisy(x, rng) + 0.2 * np.floor(abs(x[:, 1:2] - 0.3) * 10),
        lambda x, rng: bowl(x) + 0.05 * rng.standard_t(2, (len(x), 2)),
        lambda x, rng: np.where([True, False], bowl(x), noisy(x, rng)),
        lambda x, rng: np.where(x[:, 1:].max(axis=1, keepdims=True) > 0.5, np.nan, noisy(x, rng)),
    ],
    ids=["cliff", "penalty", "fine", "steps", "outliers", "one exact objective", "mostly failing"],
)
@pytest.mark.parametrize("budget", [400, 3000])
def test_it_copes_with_what_no_smooth_model_fits(simulate, budget):
    assert score(bowl(solve(simulate, budget=budget).x)) > 0.85


@pytest.mark.parametrize("noise_model", ["normal", "varying"])
def test_it_finds_a_well_in_a_plateau_and_takes_no_noisy_region_for_one(noise_model):
    problem = nf.benchmark("FON-shifted", noise=0.1, noise_model=noise_model)
    result = nf.optimize(problem, budget=20_000)
    assert nf.metrics.hypervolume_ratio(problem.true(result.x), problem.front()) > 0.9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0, 5])
def test_constant_objectives_give_one_design(value):
    result = solve(lambda x, rng: np.full((len(x), 2), value), budget=400)
    assert result.f.tolist() == [[value, value]]
    assert result.stderr.max() <= (3 / 400 if value == 0 else 0)  # 0 may be an event not yet seen


@pytest.mark.parametrize("part", ["Surrogate", "confirmed"])
def test_it_goes_on_after_ctrl_c_in_its_own_work(monkeypatch, part):
    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(search, part, interrupt)
    optimizer = nf.Optimizer(dict.fromkeys("abcd", (0, 1)), BOTH, budget=2500)
    rng, interruptions = np.random.default_rng(0), 0
    while True:
        try:
            if optimizer.done:
                break
            x = optimizer.ask()
            optimizer.tell(x, noisy(x, rng))
        except KeyboardInterrupt:
            interruptions += 1
    assert (interruptions, optimizer.result().evaluations) == (1, 2500)
    assert score(bowl(optimizer.result().x)) > 0.9


def test_leaving_a_part_out_changes_the_answer():
    problem = nf.benchmark("FON", noise=0.05)
    algorithms = [nf.PooledSearch(), *(Without(part=part) for part in PARTS)]
    answers = {nf.optimize(problem, a, budget=3000).x.tobytes() for a in algorithms}
    assert len(answers) == len(algorithms)
