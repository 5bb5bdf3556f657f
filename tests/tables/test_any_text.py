"""Properties of the table reader. FUZZ=20000 tries that many new examples of each."""

import csv
import io
import os
import traceback
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import noisyfront
from noisyfront.ranking import rank, statistics
from noisyfront.tables.columns import read_columns

pytestmark = pytest.mark.slow

FUZZ = int(os.environ.get("FUZZ", "0"))
SEARCH = settings(max_examples=FUZZ or 40, derandomize=not FUZZ, deadline=None, database=None)
LIBRARY = os.path.dirname(noisyfront.__file__)
OBJECTIVES = {"f": "min", "g": "max"}
TABLES = [
    "kind,f,g\na,1.5,2\na,2.5,3\nb,7,1\nb,8,0\n",
    "Title\nkind;f;g\n;EUR;%\n1;1.000,5;2%\n1;2,5;3%\n2;(7);1%\n2;8;0%\nTotal;1;1%\n",
    '"[run number]","kind","[step]","f","g"\n1,a,0,0,0\n1,a,1,2,3\n2,a,0,0,0\n2,a,1,4,5\n',
    '"kind,f,g"\n"a,$1,2"\n"a,$2,3"\n',
]
PIECES = st.sampled_from(
    [
        *',;\t|"\n\r .-+e%$€()0\x00\x1a\x0c\x85\xa0\u2028\ufeff\u200b\uff11\u0663²İ',
        *["f", "g", "kind", "kind,f,g\n", "count", "nan", "inf", "1e99", "1e-320", "9" * 400],
    ]
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(TABLES))
    for _ in range(draw(st.integers(1, 5))):
        at, cut = draw(st.integers(0, len(text))), draw(st.sampled_from([0, 0, 1, 2, 9, 99]))
        text = text[:at] + draw(PIECES | st.text(max_size=2)) + text[at + cut :]
    return text.encode(draw(ENCODINGS | st.just("cp1252")), "replace")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(statistics, "_MOST_DRAWS", 4)
        yield tmp_path_factory.mktemp("tables") / "runs.csv"


def outcome(read, *arguments, **options):
    """The result, or None after an error that the reader raised on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        try:
            return read(*arguments, **options)
        except ValueError as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            if not last.filename.startswith(LIBRARY) or "raise " not in last.line:
                raise
    return None


@SEARCH
@given(damaged() | st.binary(max_size=40), st.sampled_from([None, "kind"]))
def test_any_file_gives_a_result_or_an_error_that_names_the_cause(path, content, design):
    path.write_bytes(content)
    if (ranking := outcome(rank, path, OBJECTIVES, design=design)) is not None:
        assert np.isfinite(ranking[["f_mean", "g_mean"]]).all(axis=None)
        if ranking["count"].max() > 1:
            assert ranking["p_nondominated"].between(0, 1).all()
            assert ranking["p_nondominated"].sum() >= 1
    table = outcome(read_columns, path, [], ["kind", "f"], [], ["g"], {"kind": ["a", 1]})
    if table is not None:
        assert table["kind"].isin([-1, 0, 1]).all()
        assert not np.isinf(table).any(axis=None)


NUMBERS = st.floats(-1e12, 1e12) | st.integers(-2000, 2000).map(lambda k: k / 8)
LABELS = st.text(st.sampled_from('xyzİß语 ,;|\t"=-1'), max_size=6).map("<{}>".format)


@SEARCH
@given(
    st.dictionaries(LABELS, st.lists(st.tuples(NUMBERS, NUMBERS), min_size=2), min_size=1),
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", ",,"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    ENCODINGS,
)
def test_a_table_reads_back_in_any_dialect(path, designs, marks, quoting, ending, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=marks[0], quoting=quoting, lineterminator=ending)
    for label, rows in designs.items():
        writer.writerow(["kind", "f", "g"])
        writer.writerows([label, *(str(v).replace(".", marks[1]) for v in row)] for row in rows)
    path.write_bytes(text.getvalue().encode(encoding))
    ranking = outcome(rank, path, OBJECTIVES, decimal=marks[1]).set_index("kind")
    assert ranking["count"].to_dict() == {label: len(rows) for label, rows in designs.items()}
    for label, rows in designs.items():
        means = ranking.loc[label, ["f_mean", "g_mean"]].tolist()
        assert means == pytest.approx(
            np.mean(rows, axis=0), abs=1e-12 * np.abs(rows).max() + 1e-300
        )
