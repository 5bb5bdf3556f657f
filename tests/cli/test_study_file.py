"""`noisyfront run`, from the file to what it writes."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.cli.main import main
from noisyfront.cli.study_file import read_study

MODEL = """
import random, sys
rate, crews, kind, seed = sys.argv[1:]
print(seed, file=open(__file__ + ".calls", "a"))
cost = float(rate) + int(crews) + random.Random(seed).random()
print('{"cost": %f, "wait": %f}' % (cost, 9 / cost))
"""
STUDY = f"""\
command = '"{sys.executable}" -S model.py {{rate}} {{crews}} {{kind}} {{seed}}'
budget = 20

[variables]
rate = [0.5, 5]
crews = {{ integer = [1, 6] }}
kind = {{ choice = ["=1+1", "=täglich; touch x"] }}

[objectives]
cost = "min"

[constraints]
wait = {{ max = 5 }}
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("work").mkdir()
    Path("work/model.py").write_text(MODEL)
    Path("work/study.toml").write_text(STUDY, "utf-8")
    return Path("work/study.toml")


def calls():
    return len(Path("work/model.py.calls").read_text().split())


@pytest.mark.slow
def test_a_study_writes_its_files_resumes_and_takes_more_budget(study, capsys):
    assert main(["run", str(study)]) == 0
    assert "from 20 evaluations" in capsys.readouterr().out
    table = pd.read_csv("work/study.csv")
    assert list(table)[:4] == ["rate", "crews", "kind", "cost"]
    assert set(table.kind) <= {"'=1+1", "'=täglich; touch x"}
    assert Path("work/study.png").read_bytes().startswith(b"\x89PNG")
    assert (main(["run", str(study)]), calls()) == (0, 20)
    assert pd.read_csv("work/study.csv").equals(table)
    study.write_text(STUDY.replace("= 20", "= 30\nworkers = 2\nasynchronous = true"), "utf-8")
    assert (main(["run", str(study)]), calls()) == (0, 30)
    Path("work/model.py").write_text(MODEL.replace("9 /", "8 /"))
    assert main(["run", str(study)]) == 1
    assert "the simulator has changed" in capsys.readouterr().err


@pytest.mark.slow
def test_a_program_that_prints_no_result_is_quoted_with_no_traceback(study, capsys):
    Path("work/model.py").write_text("print('cost = 3')")
    study.write_text(STUDY.replace("= 20", "= 200"), "utf-8")
    assert main(["run", str(study)]) == 1
    error = capsys.readouterr().err
    assert "Its output ended with: cost = 3" in error
    assert "Traceback" not in error


def test_every_kind_of_entry_is_read_from_a_file_as_notepad_saves_it(study):
    text = STUDY.replace("[0.5, 5]", "{ log = [0.5, 5] }").replace(
        "integer = [1,", "levels = [1, 2,"
    )
    more = "seed = 3\ntimeout = 9\nstart = 'old.csv'\ncommon_random_numbers = true\n"
    study.write_text(more + text.replace("max", "min = 1, max"), "utf-8-sig", newline="\r\n")
    problem, options = read_study(study)
    assert list(problem.variables.values())[:2] == [nf.Log(0.5, 5), nf.Levels([1, 2, 6])]
    assert (problem.constraints, problem.common_random_numbers) == ({"wait": (1, 5)}, True)
    assert options == {"budget": 20, "seed": 3, "timeout": 9, "start": Path("work/old.csv")}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budjet", "'budjet' is not a setting; did you mean budget?"),
        ("budget = 20", "", "the file has no budget"),
        ("= 20", '= "20"', "budget must be an integer"),
        ("= 20", "= 20\nworkers = 0", "workers must be an integer of at least 1"),
        ("= 20", "= 20\nasynchronous = 'yes'", "asynchronous must be True or False"),
        ("= 20", "= 20\nstart = 3", "start must be the name of a file"),
        ("= 20", "= 20\nstart = 'absent.csv'", "absent.csv: No such file"),
        ("= 20", "= 20\nstart = 'study.csv'", "would overwrite"),
        ("5 }\n", "5 }\nworkers = 2", "workers stands under [constraints]"),
        ('"min"', "min", "(at line 10, column 8)"),
        ("= 20", "=\xa020", r"in 'budget =\xa020'"),
        ('"min"', '"least"', "must be one of 'min', 'max'"),
        ('"min"', '["min"]', "must be one of 'min', 'max'"),
        ("[objectives]", "[[objectives]]", "objectives must be a section"),
        ("[0.5, 5]", "[0,5, 5]", "variable 'rate' must be [low, high]"),
        ("[0.5, 5]", "[5, 0.5]", "reversed"),
        ("integer", "int", "variable 'crews' can have"),
        ('"=1+1"', "2026-01-01", "variable 'kind': an option"),
        ("{ max = 5 }", "5", "constraint 'wait' must be as { max = 5 }"),
        ("max = 5", "most = 5", "there are max, min"),
        ("{rate}", "{speed}", "{speed}, which is none of rate, crews, kind, seed"),
        (sys.executable, "./absent", "the program './absent' was not found"),
    ],
    ids=lambda text: text.replace(sys.executable, "python")[:20],
)
def test_a_mistake_gets_one_line_and_nothing_runs(study, capsys, old, new, message):
    study.write_text(STUDY.replace(old, new), "utf-8")
    assert main(["run", str(study)]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert sorted(path.name for path in study.parent.iterdir()) == ["model.py", "study.toml"]


def test_a_table_that_no_run_wrote_is_not_overwritten(study, capsys):
    Path("work/study.csv").write_text("rate,cost\n1,2\n")
    assert main(["run", str(study)]) == 1
    assert "would overwrite" in capsys.readouterr().err


def test_a_file_in_another_encoding_is_refused_by_name(study, capsys):
    study.write_text(STUDY, "cp1252")
    assert main(["run", str(study)]) == 1
    assert "saved as UTF-8" in capsys.readouterr().err
