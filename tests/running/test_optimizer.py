import numpy as np
import pandas as pd
import pytest

import noisyfront as nf


def finish(problem, algorithm, answer=lambda optimizer, x, f: optimizer.tell(x, f)):
    optimizer = nf.Optimizer(problem.variables, problem.objectives, algorithm, budget=400, seed=1)
    rng = np.random.default_rng(0)
    while not optimizer.done:
        x = optimizer.ask()
        answer(optimizer, x, problem.simulator(x, rng))
    return optimizer


@pytest.mark.slow
def test_the_same_values_give_the_result_of_optimize(shop, any_algorithm):
    problem = shop()
    expected = nf.optimize(problem, any_algorithm, budget=400, seed=1)
    values = iter(expected.history[["cost", "uptime"]].to_numpy())
    optimizer = finish(problem, any_algorithm, lambda o, x, f: o.tell(x, [next(values) for _ in x]))
    assert optimizer.result().to_frame().equals(expected.to_frame())
    assert optimizer.result().history.equals(expected.history.drop(columns="seed"))


@pytest.mark.slow
def test_row_order_and_rounding_in_transit_change_nothing(shop, any_algorithm):
    rng = np.random.default_rng(1)

    def shuffled(optimizer, x, f):
        order = rng.permutation(len(x))
        optimizer.tell(np.char.mod("%.15g", x[order]).astype(float), f[order])

    result, expected = finish(shop(), any_algorithm, shuffled), finish(shop(), any_algorithm)
    assert result.result().to_frame().equals(expected.result().to_frame())


def test_data_frames_are_read_by_column_name(shop, assert_same):
    def as_frame(optimizer, x, f):
        names = ["age", "crews", "fleet", "cost", "uptime"]
        frame = pd.DataFrame(np.hstack([x, f]), columns=names).iloc[:, ::-1]
        optimizer.tell(frame, frame)

    assert_same(finish(shop(), None, as_frame).result(), finish(shop(), None).result())


@pytest.mark.slow
def test_wrong_tells_and_early_results_leave_the_run_as_it_was(shop, any_algorithm, assert_same):
    def clumsy(optimizer, x, f):
        wrong = [
            (x[:, 1:], f, "x must have shape"),
            (x, f[:, :1], "f must have shape.*cost, uptime"),
            (x, [["none", 1]] * len(x), "f must be a table of numbers"),
            (x + 1e-6, f, "row 0 of x.*was not asked for"),
            (x * np.nan, f, "was not asked for"),
        ]
        if (x != x[0]).any():
            wrong.append((x[[0] * len(x)], f, f"{len(x)} times, but the batch asked for"))
        for designs, values, message in wrong:
            with pytest.raises(ValueError, match=message):
                optimizer.tell(designs, values)
        optimizer.ask()[:] = 0
        assert np.array_equal(optimizer.ask(), x)
        optimizer.result()
        optimizer.tell(x, f)
        with pytest.raises(ValueError, match="no batch is waiting"):
            optimizer.tell(x, f)

    optimizer = finish(shop(), any_algorithm, clumsy)
    assert_same(optimizer.result(), finish(shop(), any_algorithm).result())
    with pytest.raises(RuntimeError, match="the run is done"):
        optimizer.ask()


@pytest.mark.slow
def test_a_run_survives_first_batches_that_all_fail(shop, any_algorithm):
    def late(optimizer, x, f):
        nonlocal failed
        if failed < 100:
            failed, f = failed + len(x), np.full_like(f, -np.inf)
        optimizer.tell(x, f)
        assert np.isinf(f).all() or np.isfinite(f).all()  # the caller's array is left alone

    failed = 0
    optimizer = finish(shop(), any_algorithm, late)
    with pytest.warns(RuntimeWarning, match=f"{failed} of .* returned -inf for 'cost'"):
        result = optimizer.result()
    assert len(result.x) > 0
    assert np.isfinite(result.f).all()


def test_a_table_with_only_some_of_the_names_is_refused(shop):
    optimizer = nf.Optimizer(shop().variables, shop().objectives, budget=100)
    x = optimizer.ask()
    with pytest.raises(ValueError, match="f has named columns, but none called 'cost'"):
        optimizer.tell(x, pd.DataFrame({"uptime": x[:, 0], "price": x[:, 1]}))
