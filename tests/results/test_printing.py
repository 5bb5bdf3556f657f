import numpy as np
import pytest

from noisyfront.results.printing import with_interval


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((12.3456, 11.91, 13.42), "12.35 (11.91 to 13.42)"),
        ((123456, 101000, 190000), "123000 (101000 to 190000)"),
        ((0.0044, 0.00041, 0.0477), "0.0044 (0.0004 to 0.0477)"),
        ((1820, 1820, 1820), "1820"),
        ((0.1, 0.1 - 1e-17, 0.1 + 2e-17), "0.1"),
        ((2.5, np.nan, np.nan), "2.5"),
    ],
)
def test_an_estimate_is_rounded_to_suit_its_interval(numbers, text):
    assert with_interval(*numbers) == text


def test_rounding_never_moves_a_number_by_more_than_a_twentieth_of_the_half_width():
    rng = np.random.default_rng(0)
    for _ in range(500):
        half = 10 ** rng.uniform(-30, 30)
        numbers = half * (rng.normal() * 10 ** rng.uniform(-2, 9) + np.array([0, -1, 1]))
        printed = with_interval(*numbers).replace("(", "").replace(")", "").replace("to", "")
        assert np.abs(np.array(printed.split(), float) - numbers).max() <= 0.0501 * half
