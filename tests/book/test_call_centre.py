"""The case study's simulator, against days worked out on paper and against queueing theory."""

from math import factorial

import numpy as np
import pytest

from noisyfront.book.call_centre import SHIFT, calls, simulate, waits


def day(agents, orders_first, *callers):
    arrival, support, length = map(np.array, zip(*callers, strict=True))
    return waits(agents, orders_first, arrival, support, length).tolist()


def test_an_order_passes_a_waiting_call_but_interrupts_none():
    callers = (0, True, 10), (1, True, 10), (2, False, 3)
    assert day([1], False, *callers) == [0, 9, 18]
    assert day([1], True, *callers) == [0, 12, 8]


def test_a_queue_is_left_to_the_next_shift_and_the_last_one_clears_it():
    callers = (SHIFT - 5, True, 20), (SHIFT - 4, True, 2 * SHIFT), (SHIFT + 1, False, 1)
    assert day([1, 1], False, *callers) == [0, 4, 2 * SHIFT - 1]


def test_one_endless_shift_follows_erlangs_formula():
    rng, count, agents, load = np.random.default_rng(1), 100_000, 3, 2.0
    arrival = rng.exponential(1 / load, count).cumsum()
    wait = waits([agents], False, arrival, rng.random(count) < 0.5, rng.exponential(1, count))
    queueing = load**agents / factorial(agents) * agents / (agents - load)
    delayed = queueing / (queueing + sum(load**k / factorial(k) for k in range(agents)))
    assert wait.mean() == pytest.approx(delayed / (agents - load), rel=0.1)


def test_rosters_on_one_seed_face_the_same_callers():
    arrival, support, length = calls(np.random.default_rng(3))
    for agents, cost in ([4, 7, 3], 1180), ([6, 9, 5], 1700):
        wait = waits(agents, True, arrival, support, length)
        outputs = simulate([*agents, "orders first"], np.random.default_rng(3))
        assert outputs == {"cost": cost, "wait": wait.mean(), "support_wait": wait[support].mean()}
