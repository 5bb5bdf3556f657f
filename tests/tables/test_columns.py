import numpy as np
import pandas as pd
import pytest

from noisyfront.tables.columns import read_columns

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "earlier.csv").write_text(text, "utf-8")
        return tmp_path / "earlier.csv"

    return write


def test_named_columns_become_numbers_and_the_others_are_ignored(file):
    path = file("Trials\nrun;COST;note;Rate\n;EUR;;1/h\n1;1.200,5;ok;0,5\n2;;?;1e-3\nMean;9;;9\n")
    table = read_columns(path, notes := [], ["rate"], ["wait"], ["cost"])
    assert "line 3, taken for units" in notes[0]
    assert "line 6, column 'run': 'Mean' numbers no run" in notes[1]
    index = pd.Index([4, 5], name="line")
    expected = pd.DataFrame({"rate": [0.5, 0.001], "cost": [1200.5, np.nan]}, index)
    pd.testing.assert_frame_equal(table, expected)


def test_a_single_column_may_have_decimal_commas(file):
    assert read_columns(file("x\n0,5\n1,25\n"), [], ["x"])["x"].tolist() == [0.5, 1.25]


@pytest.mark.parametrize(
    ("options", "written", "positions"),
    [
        (["Oldest first", "mean"], ["mean", " oldest  FIRST", "newest"], [1, 0, -1]),
        (["=a", "=A", "-1 day"], ["'=A", "'-1 day", "=a"], [1, 2, 0]),
        (["a", "A"], ["A", "a"], [1, 0]),
        ([0.5, 2, 10], ["10.0", "0,5", "2", "3"], [2, 0, 1, -1]),
        ([False, True, None], ["TRUE", "0", "", "None"], [1, 0, 2, 2]),
    ],
)
def test_a_category_becomes_the_position_of_its_option(file, options, written, positions):
    path = file("rule;x\n" + "".join(f"{label};1\n" for label in written))
    table = read_columns(path, [], ["x", "rule"], choices={"rule": options})
    assert table["rule"].tolist() == positions


def test_a_dataframe_holds_the_options_themselves():
    options = ["a", 1, "1", None, "None", 0.1]
    frame = pd.DataFrame({"rule": pd.Series(options[::-1], dtype=object)})
    table = read_columns(frame, [], ["rule"], choices={"rule": options})
    assert table["rule"].tolist() == [5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize(("options", "cell"), [([1, "1"], "1"), (["ab", "AB"], "Ab")])
def test_text_that_fits_two_options_is_refused(file, options, cell):
    with pytest.raises(ValueError, match=f"line 2, column 'rule': '{cell}' could be the option"):
        read_columns(file(f"rule\n{cell}\n"), [], ["rule"], choices={"rule": options})


@pytest.mark.parametrize("header", ["t,T", "params_t,params_T"])
def test_names_that_differ_in_case_each_get_their_own_column(file, header):
    table = read_columns(file(f"{header}\n1,2\n"), [], ["T", "t"])
    assert table.to_dict("list") == {"T": [2], "t": [1]}


def test_one_column_never_serves_two_names(file):
    assert list(read_columns(file("T\n1\n"), [], ["T"], outputs=["t"])) == ["T"]
    with pytest.raises(ValueError, match="no column 't'"):
        read_columns(file("T\n1\n"), [], ["T", "t"])


def test_optunas_constraints_are_found_unless_the_output_itself_is_there(file):
    path = file("params_x,system_attrs_constraints:wait\n1,2\n")
    assert read_columns(path, [], ["x"], outputs=["wait"])["wait"].tolist() == [2]
    path = file("params_x,system_attrs_constraints:wait,user_attrs_wait\n1,2,7\n")
    assert read_columns(path, [], ["x"], outputs=["wait"])["wait"].tolist() == [7]


def test_results_under_optunas_own_name_are_not_passed_over_in_silence(file):
    read_columns(file("values_0,params_x\n1,2\n"), notes := [], ["x"], outputs=["cost"])
    assert notes == ["column 'values_0' is ignored; if it is 'cost', call it so"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("x,y\n1,2\n3,few\n", "line 3, column 'y': 'few'"), ("z,y\n1,2\n", "no column 'x'")],
)
def test_what_is_wrong_is_located(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_columns(file(text), [], ["x"], ["y"])
