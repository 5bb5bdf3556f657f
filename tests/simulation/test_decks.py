"""A program that reads templates and files, and writes reports and tables."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import noisyfront as nf
from noisyfront.simulation.filling import fill_template
from noisyfront.simulation.launching import CommandError
from noisyfront.simulation.outputs import read_sources

COPY = [sys.executable, "-S", "-c", "import shutil, sys; shutil.copy(*sys.argv[1:])"]
VARIABLES = {"crews": nf.Integer(1, 6), "rate": (0, 5)}
COST = {"cost": {"file": "out/report.txt", "pattern": r"rate = (\S+)"}}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (tmp_path / "study/out").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "study")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("deck.in").write_text("crews = {crews}\nrate = {rate}\n")
    Path("out/report.txt").write_text("rate = 99\n")


def simulator(*words, **changes):
    options = {"templates": ["deck.in"], "files": ["out"], "outputs": COST} | changes
    return nf.Problem(nf.Command([*COPY, *words], **options), VARIABLES, {"cost": "min"}).simulator


def call(command):
    return command(np.array([3.0, 2.0]), np.random.default_rng(0))


def test_a_template_keeps_its_other_braces_its_bytes_and_its_line_ends():
    own = b'\xef\xbb\xbf\xb5 {other} {} {"rate": 1} {rate: 3} ${rate} {{ }} {\r\n\r'
    template = own + b"{crews} {rate} {rate:.3e} {{rate}*2} {crews:>3}\n"
    filled = fill_template(template, {"crews": 3, "rate": 2.0})
    assert filled == own + b"3 2.0 2.000e+00 {2.0*2}   3\n"


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.binary(), st.floats(allow_nan=False, allow_infinity=False))
def test_a_value_arrives_exactly_among_any_bytes(junk, rate):
    filled = fill_template(junk + b" {rate} " + junk, {"rate": rate})
    assert float(filled.removeprefix(junk).removesuffix(junk)) == rate


@pytest.mark.parametrize("deck", ["deck.in", "./deck.in", "../study/deck.in"])
def test_the_program_gets_the_filled_deck_and_leaves_the_users_files_alone(deck):
    assert call(simulator(deck, "out/report.txt")) == {"cost": 2}
    assert Path("out/report.txt").read_text() == "rate = 99\n"


def test_an_old_report_is_never_read():
    with pytest.raises(CommandError, match="'cost': the program wrote no file out/report"):
        call(simulator("deck.in", "elsewhere.txt"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_the_program_itself_can_be_a_template():
    Path("run.sh").write_text('#!/bin/sh\nrate={rate}\necho "{\\"cost\\": ${rate}}" # {crews}\n')
    Path("run.sh").chmod(0o755)
    command = nf.Command("./run.sh", templates=["run.sh"])
    assert call(nf.Problem(command, VARIABLES, {"cost": "min"}).simulator) == {"cost": 2}


def test_each_input_has_a_digest_by_its_name_and_an_old_report_has_none():
    Path("out/rates.dat").write_text("1")
    Path("named.dat").write_text("1")
    command = simulator("named.dat")
    before = command.digests()
    for name in ("deck.in", "out/rates.dat", "named.dat", "out/report.txt"):
        Path(name).write_text("changed")
    changed = {name for name, digest in command.digests().items() if digest != before[name]}
    assert changed == {"deck.in", "out/rates.dat", "named.dat"}


@pytest.mark.parametrize(
    ("deck", "changes", "message"),
    [
        (b"{crews} {Rate}", {}, r"neither the command nor a template has \{rate\}"),
        (b"{crews} {rate:d}", {}, r"\{rate:d\} in deck.in cannot show"),
        ("{crews} {rate}".encode("utf-16"), {}, "save it as UTF-8"),
        (b"", {"templates": "deck.in"}, "templates must be a list"),
        (b"", {"files": ["absent"]}, "absent, of files, was not found"),
        (b"", {"files": ["."]}, "holds the study"),
        (b"", {"outputs": {"cost": {"file": "a"}}}, "'cost': give either a pattern"),
        (b"", {"outputs": {"cost": {"pattern": "cost"}}}, "needs brackets"),
        (b"", {"outputs": {"cost": {"pattern": "("}}}, "no regular expression"),
        (b"", {"outputs": {"cost": {"pattern": "(.)", "File": "a"}}}, "not 'File'"),
        (b"", {"outputs": {"cost": {"pattern": "(.)", "file": "../a"}}}, "is outside"),
        (b"", {"outputs": {"cost": {"column": "c", "file": "a", "reduce": "avg"}}}, "'mean'"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(deck, changes, message):
    Path("deck.in").write_bytes(deck)
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        simulator(**changes)


def read(content, **entry):
    Path("result").write_bytes(content)
    return read_sources({"y": {"file": "result", **entry}})["y"].read(".", "")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_pattern_gives_its_last_match(encoding):
    report = "Coût total = 1\r\nCoût total = 0.25D+01\r\nfin\r\n".encode(encoding)
    assert read(report, pattern=r"^Coût total = (\S+)$") == 2.5


@pytest.mark.parametrize(
    ("reduce", "value"), [("mean", 3), ("last", 2), ("sum", 9), ("min", 1), ("max", 6)]
)
def test_a_column_is_reduced(reduce, value):
    assert read(b"id,wait\n1,1\n2,6\n3,2\n", column="wait", reduce=reduce) == value


@pytest.mark.parametrize(
    ("content", "entry", "cause"),
    [
        (b"cost 3", {"pattern": r"cost = (\S+)"}, "nothing matches"),
        (b"cost = ****", {"pattern": r"cost = (\S+)"}, r"'\*\*\*\*' is not a number"),
        (b"id,delay\n1,2\n", {"column": "wait"}, "no column 'wait'"),
        (b"id,wait\n1,2\n2,3\n", {"column": "wait"}, "give reduce"),
        (b"id,wait\n1,2\n2,nan\n", {"column": "wait", "reduce": "mean"}, "line 3 has no number"),
    ],
)
def test_what_is_missing_is_named(content, entry, cause):
    with pytest.raises(CommandError, match=cause):
        read(content, **entry)
