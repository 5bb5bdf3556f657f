import pandas as pd
import pytest

from noisyfront.book.plots.verdicts import effects


@pytest.mark.parametrize(
    ("outcomes", "words"),
    [
        (["met"], "0.000 [-1.000, 1.000]"),
        (["met", "met"], "met with 0.000 [-1.000, 1.000] (a); and 1.000 [0.000, 2.000] (b)"),
        (
            ["met", "missed", "met", "met"],
            "met in 3 of 4 checks, from 0.000 to 3.000. Missed with 1.000 [0.000, 2.000] (b)",
        ),
    ],
)
def test_the_usual_outcome_is_counted_and_each_exception_is_named(outcomes, words):
    rows = [("abcd"[k], k, k - 1, k + 1, outcome) for k, outcome in enumerate(outcomes)]
    checks = pd.DataFrame(rows, columns=["where", "value", "low", "high", "outcome"])
    assert effects(checks).replace("\xa0", " ") == words
