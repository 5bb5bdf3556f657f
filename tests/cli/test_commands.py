"""The commands on a study file, from the file to what they write."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import noisyfront as nf
from noisyfront.cli.main import main

ROOT = Path(__file__).parents[2]
TODAY = "max = 5 }\n[today]\nrate = 2\ncrews = 9\nkind = '=1+1'"


@pytest.fixture
def command(study, capsys):
    """Runs one on the study, checks its exit status, and returns all that it printed."""

    def run(name, *more, status=0):
        ended = main([name, str(study), *more])
        printed = "".join(capsys.readouterr())
        assert ended == status, printed
        return printed

    return run


def calls():
    return len(Path("work/model.py.calls").read_text().split())


def test_try_makes_one_evaluation_and_says_what_it_found_where(command, edit):
    edit("max = 5 }", TODAY + "\n[outputs]\nwait = { pattern = 'wait.: ([0-9.]+)' }")
    printed = command("try")
    assert "model.py 2.0 9 =1+1 " in printed
    assert re.search(r"cost = 11\.\d+, from the JSON", printed)
    assert re.search(r"wait = 0\.\d+, from the last match", printed)
    assert calls() == 1
    edit("pattern", "file = 'absent.txt', pattern")
    assert "wrote no file absent.txt" in command("try", status=1)
    assert '{"cost": 11.' in Path("work/study.try/noisyfront.log").read_text()
    assert not Path("work/study.ckpt").exists()


def test_try_keeps_to_the_rule_and_the_timeout(command, edit):
    edit("= 20", "= 20\ntimeout = 0.2\nallowed = 'crews == 1'")
    Path("work/model.py").write_text("import time; time.sleep(300)")
    printed = command("try", status=1)
    assert "crews=1," in printed
    assert "stopped after 0.2 s" in printed


@pytest.mark.slow
def test_a_study_writes_its_files_resumes_and_takes_more_budget(command, edit):
    assert "from 20 evaluations" in command("run")
    table = pd.read_csv("work/study.csv")
    assert list(table)[:4] == ["rate", "crews", "kind", "cost"]
    assert (table.cost_low < table.cost_high).all()
    assert set(table.kind) <= {"'=1+1", "'=täglich; touch x"}
    assert Path("work/study.png").read_bytes().startswith(b"\x89PNG")
    assert "left as it is" not in command("run")
    assert "20 of 20 evaluations" in command("status")
    assert calls() <= 30  # a resume repeats a few
    assert pd.read_csv("work/study.csv").equals(table)

    Path("work/study.png").write_text("mine")
    edit("= 20", "= 30\nworkers = 2\nasynchronous = true")
    assert "study.png is left as it is" in command("run")
    assert Path("work/study.png").read_text() == "mine"
    assert nf.load("work/study.ckpt").evaluations == 30
    edit("9 /", "8 /", "model.py")
    assert re.search("model.py.*Undo the change", command("run", status=1))


@pytest.mark.slow
def test_a_studys_own_table_is_a_start_whatever_the_variables_are_called(command, edit):
    edit("rate", "step")
    edit("{crews}", "{-run}")
    edit("crews", "-run")
    command("run")
    table = pd.read_csv("work/study.csv")
    Path("work/study.ckpt").unlink()
    edit("= 20", "= 20\nseed = 1\nstart = 'study.csv'")
    for _ in range(2):
        assert f"and {len(table)} earlier" in command("run")


@pytest.mark.slow
def test_a_program_that_prints_no_result_is_quoted_and_its_folders_are_kept(command, edit):
    Path("work/model.py").write_text("print('cost = 3')")
    edit("= 20", "= 200")
    printed = command("run", status=1)
    assert "Its output ended with: cost = 3" in printed
    assert "Traceback" not in printed
    assert len(list(Path("work/study.failures").glob("*/noisyfront.log"))) == 3


@pytest.mark.slow
def test_an_outage_is_an_error_and_the_same_command_goes_on_after_it(command, edit):
    outage = "if len(open(__file__ + '.calls').read().split()) > 30: sys.exit('no licence')\n"
    edit("cost = ", outage + "cost = ", "model.py")
    edit("= 20", "= 100")
    assert "no licence" in command("run", status=1)
    assert "not finished" in command("status")


@pytest.mark.parametrize(
    ("name", "ending", "content"),
    [("run", ".csv", "rate,cost,cost_stderr\n1,2,3\n"), ("run", ".png", "a"), ("try", ".try", "a")],
)
def test_a_users_own_file_is_not_overwritten(study, command, name, ending, content):
    study.with_suffix(ending).write_text(content)
    assert "would overwrite" in command(name, status=1)
    assert study.with_suffix(ending).read_text() == content


@pytest.mark.parametrize("name", ["status", "settle", "report"])
def test_a_study_that_has_not_run_is_told_to(command, name):
    assert "begin with `noisyfront run" in command(name, status=1)


@pytest.mark.parametrize("limit", ["wait", "wait = 1", "wait <= few", "1 <= wait <= 2"])
def test_a_limit_that_cannot_be_read_is_wrong_usage(command, limit):
    with pytest.raises(SystemExit, match="2"):
        command("settle", "--where", limit)


@pytest.mark.slow
def test_what_is_settled_is_reported_without_the_program_until_the_study_changes(command, edit):
    edit("max = 5 }", TODAY)
    command("run")
    decision = command("settle", "--where", "crews <= 5", "--budget", "60").splitlines()[-1]
    Path("work/model.py").unlink()
    made = calls()
    assert decision in command("status")
    Path("work/study.html").write_text("mine")
    command("report", status=1)
    Path("work/study.html").unlink()
    assert "left out" not in command("report")
    edit("crews = 9", "crews = 8")
    assert "what was settled is left out" in command("report")
    assert calls() == made


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_the_manual_leads_from_a_deck_for_ngspice_to_a_report(tmp_path, monkeypatch):
    page = (ROOT / "docs/decks.md").read_text("utf-8")
    deck, settings, lines = re.findall(r"^```\w+\n(.*?)^```", page, re.S | re.M)
    monkeypatch.chdir(tmp_path)
    for name, text in [("filter.cir", deck), ("study.toml", settings)]:
        assert text == (ROOT / "examples/filter" / name).read_text("utf-8")
        Path(name).write_text(text.replace("budget = 400", "budget = 100"))
    for line in lines.splitlines():
        assert main(shlex.split(line.replace("500", "100"))[1:]) == 0
    result = nf.load("study.ckpt")
    assert result.failures == 0
    assert (result.history.r1 + result.history.r2 <= 60).all()
    assert (result.stderr > 0).all()  # so the seed reaches the tolerances
    assert "rejection" in Path("study.html").read_text("utf-8")
