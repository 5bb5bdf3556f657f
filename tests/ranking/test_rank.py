import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from noisyfront.ranking import rank
from noisyfront.ranking.plot import plot_ranking
from noisyfront.tables import reading

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = {"f": "min", "g": "max"}


@pytest.fixture
def runs():
    return pd.DataFrame({"Kind": list("aabb"), "f": [1, 3, 5, 9], "g": [1.0, 2, 3, 4]})


@pytest.mark.parametrize(
    "labels",
    [
        pd.array([1, 1, 2, 2], "Int64"),
        np.array([0.1, 0.1, 0.1 + 1e-16, 0.1 + 1e-16]),
        np.array([True, True, False, False]),
        np.array([1, 1, "b", "b"], object),
        np.array(list("aabb"), object),
        pd.Categorical(list("aabb"), list("abc")),
        pd.to_datetime(["2010-01-01"] * 2 + ["2011-01-01"] * 2),
    ],
)
def test_labels_keep_their_type_and_the_table_is_left_alone(runs, labels):
    runs = runs.assign(Kind=labels).set_axis([7, 7, 0, 0])
    before = runs.copy()
    ranking = rank(runs, OBJECTIVES).sort_values("f_mean")
    assert ranking["Kind"].tolist() == runs["Kind"].iloc[[0, 2]].tolist()
    assert ranking["Kind"].dtype == runs["Kind"].dtype
    assert ranking["f_mean"].tolist() == [2, 7]
    pd.testing.assert_frame_equal(runs, before)


@pytest.mark.parametrize("labels", [["a", "a", None, None], [1, 1, np.nan, np.nan]])
def test_rows_without_a_label_are_not_lost(runs, labels):
    with pytest.warns(UserWarning, match="row 2, column 'Kind': .* is blank"):
        assert sorted(rank(runs.assign(Kind=labels), OBJECTIVES)["f_mean"]) == [2, 7]


@pytest.mark.parametrize("dtype", ["Float64", "string", object])
def test_a_missing_value_is_left_out_whatever_the_columns_type(runs, dtype):
    runs.loc["x"] = ["a", np.nan, 100]
    with pytest.warns(UserWarning, match=r"left out row x \(no 'f'\)"):
        ranking = rank(runs.astype({"f": dtype}), OBJECTIVES)
    assert sorted(ranking["g_mean"]) == [1.5, 3.5]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"objectives": {}}, "1 to 10 objective columns"),
        ({}, {"objectives": {"f": "min", "g": "big"}}, "'g' must be 'min' or 'max', not 'big'"),
        ({}, {"design": "sort"}, "no column 'sort'; it has 'Kind'"),
        ({}, {"design": ["kind", "KIND"]}, "'kind' is named twice"),
        ({}, {"decimal": ";"}, "decimal must be"),
        ({"f": [1, 2, np.inf, 4]}, {}, "row 2, column 'f': 'inf'"),
        ({"count": 1}, {}, "'count' has the name of a result"),
    ],
)
def test_a_wrong_call_names_its_cause(runs, change, options, message):
    with pytest.raises(ValueError, match=message):
        rank(runs.assign(**change), **{"objectives": OBJECTIVES} | options)


def test_too_many_rows_are_refused(runs, monkeypatch):
    monkeypatch.setattr(reading, "MAX_ROWS", 3)
    with pytest.raises(ValueError, match="4 rows, more than the limit of 3"):
        rank(runs, OBJECTIVES)


@pytest.mark.slow
def test_importing_loads_neither_pandas_nor_matplotlib():
    code = "import sys, noisyfront.cli.main; print({'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_names_and_labels_that_differ_only_in_case_or_type_stay_apart(runs):
    runs = runs.assign(Kind=np.array([1, 1, "1", "1"], object), F=[0, 0, 1, 1])
    with pytest.warns(UserWarning, match="counts as another label than"):
        ranking = rank(runs, OBJECTIVES).sort_values("f_mean")
    assert ranking[["Kind", "F", "f_mean"]].to_numpy().tolist() == [[1, 0, 2], ["1", 1, 7]]


def test_an_output_that_is_no_objective_is_no_part_of_the_design(runs):
    runs = runs.assign(rate=[0.5, 0.5, 1.5, 1.5], g=[0.1, 0.2, 0.3, 0.4])
    with pytest.warns(UserWarning, match="'g' seldom .* told apart by 'Kind', 'rate'"):
        ranking = rank(runs, {"f": "min"})
    assert ranking[["Kind", "count", "f_mean"]].to_numpy().tolist() == [["a", 2, 2], ["b", 2, 7]]


def test_the_plot_of_one_objective_has_the_designs_in_order(runs):
    objectives = {"f": "max"}
    axes = plot_ranking(rank(runs, objectives, design="Kind", intervals=True), objectives).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("f (higher is better)", "Rank")
    assert axes.collections[-1].get_offsets().tolist() == [[2, 2], [7, 1]]
