from types import SimpleNamespace

import numpy as np
import pytest

from noisyfront.book.rivals import long_runs
from noisyfront.book.rivals.reference_fronts import evaluator
from noisyfront.book.rivals.simulators import SIMULATORS, San, SimOpt


def dealt(values):
    """An input model of SimOpt that hands out `values` in turn."""
    deck = iter(values)
    return SimpleNamespace(random=lambda *_: next(deck))


@pytest.mark.parametrize(("point", "gap"), [(10, 10), (400, 150), (1200, 1400)])
def test_the_long_run_of_the_inventory_repeats_simopt_on_the_same_draws(point, gap):
    from simopt.models.sscont import SSCont

    rng = np.random.default_rng(point)
    demands, leads = rng.exponential(100, (5, 120)), rng.poisson(6, (5, 120))
    for run, (cost, late) in enumerate(long_runs.stock(point, gap, demands, leads)):
        model = SSCont({"s": point, "S": point + gap})
        model.demand_model, model.lead_model = dealt(demands[run]), dealt(leads[run])
        day = model.replicate()[0]
        assert cost == pytest.approx(day["avg_order_costs"] + day["avg_holding_costs"])
        assert late == pytest.approx(1 - day["on_time_rate"])


def test_the_long_run_of_the_network_repeats_simopt_on_the_same_draws():
    from simopt.models.san import SAN

    times = np.random.default_rng(0).exponential(1, (13, 50))
    for run, longest in enumerate(long_runs.longest_path(times)):
        model = SAN()
        model.time_model = dealt(times[:, run])
        assert longest == pytest.approx(model.replicate()[0]["longest_path_length"])


@pytest.mark.parametrize("name", SIMULATORS)
def test_replications_average_to_the_truth_which_the_stored_front_bounds(name):
    known = SimOpt(name).known()
    lower, upper = np.transpose(list(known.problem.variables.values()))
    x = lower + (upper - lower) * np.random.default_rng(1).uniform(0.2, 0.5, (5, len(lower)))
    f = evaluator(known.problem, 0)(x[[0] * 1000])
    assert (abs(f.mean(axis=0) - known.true(x)[0]) <= 4 * f.std(axis=0) / 1000**0.5 + 1e-9).all()
    assert 0 < known.scale.score(known.true(x)) < 1


@pytest.mark.slow
def test_san_averages_to_its_truth_whose_least_is_about_18():
    known, x = San().known(), np.full((1000, 13), 1.5)
    f = evaluator(known.problem, 0)(x)
    assert f.mean() == pytest.approx(known.true(x[:1]).item(), abs=4 * f.std() / 1000**0.5)
    assert known.scale.ideal == pytest.approx(18, abs=0.2)
