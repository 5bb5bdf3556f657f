import numpy as np
import pytest

import noisyfront as nf
from noisyfront.problems.space import Space


def space_of(*values):
    return Space({"size": nf.Levels(values), "a": (0, 1)}, {"f": "min"})


@pytest.mark.parametrize("values", [(64, 8, 16, 32), (0.1, 0.25, 1e9), (-3, 0, 0.5)])
def test_each_level_has_an_equal_slice_of_the_cube_in_order_of_size(values):
    space, count = space_of(*values), len(values)
    centres = np.c_[(np.arange(count) + 0.5) / count, np.zeros(count)]
    assert space.numbers(centres)[:, 0].tolist() == sorted(values)
    assert np.array_equal(space.unit(space.numbers(centres)), centres)
    assert space.numbers(np.array([[0, 0], [1, 1]]))[:, 0].tolist() == [min(values), max(values)]
    assert space.levels.tolist() == [count, 0]
    assert not space.unordered.any()


def test_other_numbers_lie_between_and_beyond_the_levels_and_rounding_is_forgiven():
    space = space_of(0.1, 0.1 + 0.2, 0.7)
    numbers = np.c_[[0.3, 0.5, 1.1, -0.1], np.zeros(4)]
    assert space.scaled(numbers)[:, 0] == pytest.approx([1, 1.5, 3, -1])
    assert space.off_level(numbers)[:, 0].tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("values", "dtype"), [([8, 16, 64], "int64"), ([0.5, 2], "float64"), ([3], "int64")]
)
def test_a_simulator_and_the_result_see_the_levels_themselves(values, dtype):
    variables = {"size": nf.Levels(np.array(values)), "a": (0, 1)}
    problem = nf.Problem(lambda x, rng: (x[0], x[1] - x[0]), variables, {"f": "min", "g": "min"})
    result = nf.optimize(problem, nf.RTEA(), budget=200)
    assert set(result.history["size"]) == set(result.history.f) == set(values)
    assert result.to_frame()["size"].dtype == dtype
    assert not result.to_frame().duplicated(["size", "a"]).any()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (8, "takes a list"),
        ([], "at least one"),
        ([1, "2"], "use Choice"),
        ([1, np.inf], "finite number"),
        ([1, 2, 1.0], "has 1 twice"),
    ],
)
def test_bad_levels_are_refused(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nf.Levels(values)
