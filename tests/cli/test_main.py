import csv
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from noisyfront.cli.main import main
from noisyfront.ranking import rank
from noisyfront.ranking.plot import plot_ranking

RUNS = "kind,f,g\nä,-1,5\nä,-3,5\nb,7,9\nb,9,9\n"
OUTPUT = """\
kind,count,f_mean,f_stderr,g_mean,g_stderr,p_nondominated
b,2,8,1,9,0,1
ä,2,-2,1,5,0,{}
"""
RANK = ["rank", "runs.csv", "--min", "f", "--max", "g"]


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path("runs.csv")
    path.write_text(RUNS, "utf-8")
    return path


def test_the_command_prints_utf8_csv_in_any_locale_and_warns_on_stderr(runs):
    runs.write_text(RUNS + "b,,\n", "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "noisyfront", *RANK],
        capture_output=True,
        check=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    p = done.stdout.split(b",")[-1].strip().decode()
    assert done.stdout.decode() == OUTPUT.format(p)
    assert float(p) == pytest.approx(0.9372, abs=0.01)  # Cauchy's distribution at 10 / 2.
    assert done.stderr.decode().strip() == "noisyfront: warning: left out line 6 (no 'f')"


def test_a_reader_that_has_left_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "noisyfront", *RANK]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers(runs, capsys):
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", '"=1', "\uff1d1"]
    written = {label: f"'{label}" for label in formulas}
    written |= {"\t=2": "'=2", "a;=1": "a;'=1", "a\n=1": "a\n'=1"}
    written |= {label: label for label in ["-5", "-1.5e-3", "a-b", "x=1"]}
    with runs.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["=kind", "@f", "g"], *[[k, -1, 1] for k in written] * 2])
    assert main(["rank", "runs.csv", "--min", "@f", "g"]) == 0
    header, *rows = csv.reader(io.StringIO(capsys.readouterr().out))
    assert header[:4] == ["'=kind", "count", "'@f_mean", "'@f_stderr"]
    assert {row[0] for row in rows} == set(written.values())
    assert {row[2] for row in rows} == {"-1"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.csv", "No such file"),
        ("folder", "Is a directory" if os.name == "posix" else "Permission denied"),
        ("empty.csv", "the file is empty"),
        ("book.xlsx", "cannot be read as a workbook"),
        ("words.csv", "line 3, column 'f': 'few' is not a number"),
    ],
)
def test_a_bad_file_gets_one_line_and_status_1(capsys, name, message):
    Path("folder").mkdir()
    Path("empty.csv").touch()
    Path("words.csv").write_text(RUNS.replace("-3", "few"), "utf-8")
    with zipfile.ZipFile("book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    assert main(["rank", name, *RANK[2:]]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith(f"noisyfront: error: {name}: ")
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required"),
        (RANK[:2], "one or more objectives"),
        ([*RANK, "--max", "f"], "each of them once"),
        ([*RANK, "--plot", "runs.csv"], "must end in"),
        ([*RANK, "--plot", "link.png"], "would overwrite the table"),
    ],
)
def test_wrong_usage_gets_status_2_and_leaves_the_table_alone(runs, capsys, arguments, message):
    os.link(runs, "link.png")
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err
    assert runs.read_text("utf-8") == RUNS


def test_a_plot_takes_labels_literally(runs):
    runs.write_text(RUNS.replace("b", r"$\no{$") + "once,0,0\n", "utf-8")
    assert main([*RANK, "--plot", "front.PNG"]) == 0
    assert Path("front.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_plot_that_cannot_be_saved_does_not_cost_the_table(capsys):
    assert main([*RANK, "--plot", "absent/front.svg"]) == 1
    out, err = capsys.readouterr()
    assert out.startswith(OUTPUT.format("")[:-1])
    assert "front.svg: there is no folder" in err


def test_the_plot_shows_means_with_t_intervals(runs):
    objectives = {"f": "min", "g": "max"}
    axes = plot_ranking(rank(runs, objectives, intervals=True), objectives).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("f (lower is better)", "g (higher is better)")
    assert axes.collections[-1].get_offsets().tolist() == [[-2, 5], [8, 9]]
    interval = axes.collections[0].get_segments()[1][:, 0]
    assert interval == pytest.approx([-2 - 12.706, -2 + 12.706], abs=1e-3)
