import csv
import io
import re

import pandas as pd
import pytest

from noisyfront.ranking import rank, statistics
from noisyfront.tables import reading

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = {"price": "min", "yield": "max"}
CLEAN = """\
oven,hours,price,yield
électrique,1.5,1200.5,0.5
électrique,1.5,1300.5,0.7
gas,2,-4.25,0.25
gas,2,-2.25,0.35
"""
EXPECTED = [["gas", "2", 2, -3.25, 1, 0.3, 0.05], ["électrique", "1.5", 2, 1250.5, 50, 0.6, 0.1]]
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ALIGNED = "".join("{:<12}{:>6}{:>10}{:>8} \n".format(*row.split(",")) for row in CLEAN.splitlines())
NETLOGO = '"BehaviorSpace results (NetLogo 6.4.0)"\n"bakery.nlogo"\n'
SIDE_BY_SIDE = NETLOGO + '"[run number]","1","1"\n"[final value]","price","yield"\n,"1","2"\n'


@pytest.fixture
def ranked(tmp_path, monkeypatch):
    monkeypatch.setattr(statistics, "_MOST_DRAWS", 200)

    def ranked(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rank(path, OBJECTIVES, **options)

    return ranked


def assert_clean(ranking):
    assert list(ranking)[:4] == ["oven", "hours", "count", "price_mean"]
    rows = ranking.sort_values("price_mean").iloc[:, :-1].to_numpy().tolist()
    assert rows == [pytest.approx(row) for row in EXPECTED]


SAME = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ["utf-8-sig", "utf-16"]},
    "utf-32": CLEAN.encode("utf-32"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "aligned": ALIGNED,
    "aligned under a title": f"The price and yield of each oven\n\n# {ALIGNED}",
    "aligned and ruled": ALIGNED.replace(" \n", "\n----- -----\n", 1),
    "fortran": ALIGNED.replace("1200.5", "0.12005D+04").replace("-4.25", " -425d-2"),
    "a title in words": f"The price and yield of each oven, by the hour\n{CLEAN}",
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "title": 'sep=,\n"Price, yield",,,\nobjectives,price,yield\n,,,\n' + CLEAN,
    "blank rows": CLEAN.replace("\ngas", "\n\n  \n,,,\ngas") + ",,,\n\x1a",
    "case and spaces": " Oven ,HOURS\u00a0, Price,Yield \n" + BODY.replace(",", " , "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "empty first column": re.sub("(?m)^(?=.)", ",", CLEAN),
    "joined files": CLEAN.replace("gas", f"\ufeff{HEADER}\ngas", 1),
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
    "padding": CLEAN.replace("gas", "gas\0", 1),
    "signs and exponents": CLEAN.replace("-4.25", "−425E-2").replace(",0.5", ",+.5"),
    "accounting": re.sub(r"(1\d00)", r"$\1", re.sub(r"-(.\.25)", r"($\1)", CLEAN)),
    "lines in quotes": re.sub("(?m)^.+$", r'"\g<0>"', CLEAN),
    "some lines in quotes": re.sub("(?m)^gas(.+)$", r'"""gas""\1"', GERMAN),
    "full-width signs": CLEAN.replace("-4.25", "\uff0d\uff14\uff0e\uff125"),
    "full-width label": CLEAN.replace(",2,", ",\uff12,", 1),
    "other digits": CLEAN.replace("1200", "\u0967\u0968\u0966\u0966"),
    "per cent": re.sub(r"(?m)0\.(\d+)$", lambda m: f"{m[1]:0<2}%", CLEAN),
}


@pytest.mark.parametrize("name", SAME)
def test_a_spreadsheets_file_gives_the_clean_answer(ranked, name):
    assert_clean(ranked(SAME[name]))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (GERMAN.encode("cp1252"), "not UTF-8 text, so it was read as Windows-1252"),
        (CLEAN.encode("utf-16-le"), "not UTF-8 text, so it was read as Windows-1252"),
        (CLEAN + "\ngas,2,#DIV/0!,0.9\ngas,2,1\n", "line 7 (no 'price'), line 8 (no 'yield')"),
        (CLEAN + "gas,2,NaN,\n" * 7, "line 10 (no 'price'); 7 in all"),
        (f"{HEADER}\n,h,EUR,share\n{BODY}", "left out line 2, taken for units: 'EUR', 'share'"),
        (f"{HEADER}\n[-],[h],[1000 €],[%]\n{BODY}{HEADER}\n[-],[h],[1000 €],[%]\n", "; 2 in all"),
        (CLEAN + "Grand Total,,2494.5,1.8\n", "line 6, column 'oven': 'Grand Total' marks a sum"),
        (CLEAN.replace("2,-2", "2.0,-2"), "line 5, column 'hours': '2.0' counts as the same"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(ranked, content, warning):
    with pytest.warns(UserWarning, match=re.escape(warning)):
        assert_clean(ranked(content))


@pytest.mark.parametrize("label", ["Gas", "gas.", "g as", "\uff47as", ""])
def test_a_label_that_looks_like_a_slip_is_kept_apart_with_a_warning(ranked, label):
    rows = f"{label},2,1,1\n{label},2,2,2\n"
    with pytest.warns(UserWarning, match=f"line 6, column 'oven': '{label}'"):
        assert set(ranked(CLEAN + rows)["oven"]) == {"électrique", "gas", label}


@pytest.mark.parametrize("labels", [["007", "7"], ["NA", "None"], ["total", "a,b\nc"]])
def test_labels_stay_as_written(ranked, labels):
    rows = "".join(f'"{label}",1,2,3\n' * 2 for label in labels)
    assert set(ranked(f"{HEADER}\n{rows}")["oven"]) == set(labels)


def test_versions_that_are_equal_as_numbers_stay_apart(ranked):
    with pytest.warns(UserWarning, match="'1.50' counts as another label than '1.5' of line 2"):
        assert set(ranked(CLEAN.replace(",2,", ",1.50,"))["hours"]) == {"1.5", "1.50"}


def test_a_code_page_can_be_named(ranked):
    content = CLEAN.replace("électrique", "печь").encode("cp1251")
    assert set(ranked(content, encoding="cp1251")["oven"]) == {"печь", "gas"}
    with pytest.raises(ValueError, match="unknown encoding: klingon"):
        ranked(content, encoding="klingon")


def test_a_doubtful_decimal_mark_is_settled_by_another_column_or_by_the_caller(ranked):
    doubtful = "oven;price;yield\na;1;1\na;1,001;1\n"
    with pytest.raises(ValueError, match=r"line 3, column 'price': '1,001' .* --decimal"):
        ranked(doubtful)
    assert ranked(doubtful, decimal=".")["price_mean"][0] == 501
    assert ranked(doubtful, decimal=",")["price_mean"][0] == pytest.approx(1.0005)
    assert ranked(doubtful[:-1] + ",5")["price_mean"][0] == pytest.approx(1.0005)


@pytest.mark.parametrize("design", [["oven", "hours"], "oven,hours"])
def test_design_columns_leave_the_others_unread(ranked, design):
    lines = CLEAN.splitlines()
    content = "".join(f"{line},{k or 'seed'}\n" for k, line in enumerate(lines))
    assert_clean(ranked(content, design=design))
    with pytest.raises(ValueError, match=r"'seed', so there are no replications; .* --design"):
        ranked(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + CLEAN.replace("-4.25", "4 or so"), "line 6, column 'price': '4 or so' is"),
        (f"{HEADER}\ngas,,slow,low\n{BODY}", "line 2, column 'price': 'slow' is not a number"),
        (f"{HEADER}\ncoal,3,slow,low\n{BODY}", "line 2, column 'price': 'slow' is not a number"),
        (CLEAN.replace("-4.25", "10²"), "line 4, column 'price': '10²' is not a number"),
        (SIDE_BY_SIDE, "export its table layout"),
        (CLEAN.replace("-4.25", "inf"), "line 4, column 'price': 'inf' is not a number"),
        (CLEAN.replace("-4.25", "1e999"), "line 4, column 'price': '1e999' is beyond the limit"),
        (GERMAN.replace("-4,25", "-4.25"), "line 4, column 'price': '-4.25' does not fit"),
        (CLEAN.replace("0.7", "70%"), "line 2, column 'yield': '0.5' lacks the %"),
        (CLEAN.replace("-4.25", "-4,25"), "line 4: column 5 lies beyond the header's 4"),
        (f"{HEADER},\ngas,2,4,25,1\n", "line 2: column 5 lies beyond the header's 4"),
        (CLEAN.replace("gas", '"gas', 1), "line 4: the quotation mark in column 1 is not closed"),
        (CLEAN + '"gas\n2\n', "line 6: the quotation mark in column 1 is not closed"),
        (CLEAN.replace("gas", '"'), "line 4: the quotation mark in column 1 is not closed before"),
        (CLEAN + "hours,oven,price,yield\n", "line 6, column 'price': 'price' is not a number"),
        (CLEAN.replace("hours", "price"), "columns 2 and 3 of the header on line 1 are both"),
        (CLEAN.replace("price", "cost"), "no column 'price'; it has 'oven', 'hours', 'cost'"),
        (b"\x81" + CLEAN.encode(), "cannot be read as text: it is not in UTF-8"),
        (ALIGNED.replace("-4.25", ""), "line 4 has 3 cell(s) between its spaces, and the header 4"),
        (ALIGNED.replace("price", "cost"), "no column 'price'; it has 'oven', 'hours', 'cost'"),
        (
            CLEAN.replace(",price", ", mean price "),
            "no column 'price'; it has 'oven', 'hours', 'mean",
        ),
        (HEADER, "a header but no rows"),
        (HEADER + "\ngas,2,,\n", "no row has a value for every objective"),
        (b"\xef\xbb\xbf\r\n", "the file is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_located(ranked, content, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ranked(content)


@pytest.mark.parametrize("columns", ["[run number],[step]", "RunId,Step"])
@pytest.mark.parametrize("runs", ["1234", "1212"], ids=["one file", "joined files"])
def test_of_a_row_for_every_step_only_the_last_counts(ranked, columns, runs):
    content = f"{NETLOGO}{columns},{HEADER}\n"
    ends = list(zip(runs, [10, 11, 12, 10], BODY.splitlines(), strict=True))
    for pair in (ends[:2], ends[2:]):  # Two runs at a time, as on two cores.
        content += "".join(f"{run},9,{row.rsplit(',', 2)[0]},0,0\n" for run, _, row in pair)
        content += "".join(f"{run},{step},{row}\n" for run, step, row in pair)
    with pytest.warns(UserWarning, match="last step of each run counts; 4 earlier .* line 4"):
        assert_clean(ranked(content, design=["oven", "hours"]))


def test_steps_that_define_designs_all_count(ranked):
    content = "[run number],[step],price,yield\n1,0,1,1\n1,1,5,1\n2,0,3,1\n2,1,7,1\n"
    assert ranked(content, design="[step]")["price_mean"].tolist() == [2, 6]


@pytest.mark.parametrize(
    "cell", ["x" * 200_000, "a, b\n" * 40_000, "1,2,3,4,5,6,7\n" * 20_000], ids=len
)
def test_a_cell_may_be_long(ranked, cell):
    limit = csv.field_size_limit()
    content = f"{HEADER},log\n" + BODY.replace("\n", f',"{cell}"\n', 1)
    assert_clean(ranked(content, design=["oven", "hours"]))
    assert csv.field_size_limit() == limit


def test_a_quotation_mark_that_is_never_closed_is_found_in_a_long_file(ranked):
    with pytest.raises(ValueError, match="line 2: the quotation mark in column 1 is not closed"):
        ranked(f'{HEADER}\n"' + BODY * 3_000)


@pytest.mark.parametrize("name", ["İL", "ΟΔΟΣ", "Two  words", "e\u0301tuve", "zero\u200bwidth"])
def test_a_repeated_header_is_skipped_whatever_its_letters(ranked, name):
    content = CLEAN.replace("oven", name)
    assert ranked(content + content)["count"].tolist() == [4, 4]


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_BYTES"])
def test_a_file_past_a_limit_is_refused_before_it_is_parsed(ranked, monkeypatch, limit):
    monkeypatch.setattr(reading, limit, 4)
    with pytest.raises(ValueError, match="than the limit of"):
        ranked(CLEAN.replace("price", "no such column"))


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_only_the_columns_that_are_read_count_against_the_limit(ranked, monkeypatch, kind):
    frame = pd.read_csv(io.StringIO(CLEAN)).astype({"hours": str}).replace("2.0", "2")
    content = getattr(frame.assign(a=1, b=2), f"to_{kind}")(index=False)
    monkeypatch.setattr(reading, "MAX_CELLS", 20)
    assert_clean(ranked(content, design=["oven", "hours"]))
    with pytest.raises(ValueError, match="rows of 6 columns, more than the limit of 20 cells"):
        ranked(content)


def test_a_file_and_its_dataframe_agree(ranked, tmp_path):
    from_file = ranked(CLEAN).astype({"hours": float})
    from_frame = rank(pd.read_csv(tmp_path / "runs.csv"), OBJECTIVES)
    pd.testing.assert_frame_equal(from_file, from_frame, check_dtype=False)
