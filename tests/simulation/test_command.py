import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.running import identity
from noisyfront.simulation import command
from noisyfront.simulation.workers import hire

PYTHON = [sys.executable, "-S"]
ECHO = """
import json, os, sys
seen = {"arguments": sys.argv[1:], "folder": os.getcwd(), "files": os.listdir()}
open("out.txt", "w").close()
print(json.dumps({"f": 1, "seen": json.dumps(seen)}))
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (folder := tmp_path / "my {study}").mkdir()
    monkeypatch.chdir(folder)
    Path("model.py").write_text(ECHO)


def problem(*words, variables=None, **options):
    simulator = nf.Command([*PYTHON, "model.py", *words])
    return nf.Problem(simulator, variables or {"a": (0, 1)}, {"f": "min"}, **options)


def seen(problem, x, seed=0):
    return json.loads(problem.simulator(x, np.random.default_rng(seed))["seen"])


def record(source, **options):
    Path("model.py").write_text(source)
    records = []
    with hire(problem("{a}"), 0, 1, None, **options) as crew:
        crew.evaluate([np.array([0])], np.array([[0.5]]), records.append)
    return records[0]


def test_values_arrive_as_any_language_reads_them_and_text_as_one_argument():
    text = 'a b; touch x "$HOME" {seed} ü'
    variables = {"n": nf.Integer(1, 6), "r.1": (0, 1), "my kind": nf.Choice([text, True, None])}
    mine = problem(
        "--n={n}", "{n:03d}", "{r.1}", "{r.1:.1e}", "{my kind}", "{{n}}", variables=variables
    )
    arguments = seen(mine, [3.0, 1.5e-7, text])["arguments"]
    assert arguments == ["--n=3", "003", "0.00000015", "1.5e-07", text, "{n}"]
    assert seen(mine, [3, 1.0, True])["arguments"][2:5] == ["1", "1.0e+00", "true"]


def test_each_evaluation_has_an_empty_folder_of_its_own_and_a_seed_from_its_generator():
    first, same, other = (seen(problem("{seed}", "{a}"), [0.5], seed) for seed in (1, 1, 2))
    assert first["arguments"] == same["arguments"] != other["arguments"]
    assert 0 < int(first["arguments"][0]) < 2**31
    assert len({first["folder"], same["folder"], os.getcwd()}) == 3
    assert (same["files"], os.path.exists(same["folder"])) == ([], False)


def test_files_are_those_of_the_folder_in_which_the_command_was_made(monkeypatch, tmp_path):
    Path("in.csv").touch()
    Path("fast").mkdir()
    made = problem("--data=in.csv", "fast", "./fast", "./{a}.csv", "./out.txt")
    folder = os.getcwd() + os.sep
    monkeypatch.chdir(tmp_path)
    expected = [
        f"--data={folder}in.csv",
        "fast",
        f"{folder}./fast",
        f"{folder}./1.csv",
        "./out.txt",
    ]
    assert seen(made, [1.0])["arguments"] == expected


def test_a_line_is_split_at_spaces_outside_quotes():
    line = f"""'{sys.executable}' -S model.py "two words" #{{a}} 'C:\\data' ''"""
    made = nf.Problem(nf.Command(line), {"a": (0, 1)}, {"f": "min"})
    assert seen(made, [0.5])["arguments"] == ["two words", "#0.5", "C:\\data", ""]


@pytest.mark.parametrize(
    "printed",
    [
        'step {1} of {2\n{"f": 1}\nresult: {"f": 2.5} done\nbye',
        '{\n  "f": 2.5,\n  "parts": {"f": 7},\n  "note": "{\\"f\\": 8}"\n}',
        '{"broken\n{"f": 25e-1}',
    ],
)
def test_the_outputs_are_the_last_json_object(printed):
    assert command._outputs(printed, ["f"])["f"] == 2.5


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ("2.5", 'valid JSON, such as {"f": 1.5}'),
        ('{"f": 1}\n{"f": 2', "valid JSON"),
        ('{"f": 1}\n{"f": -nan}', "valid JSON"),
        ('{"F": 1}', "no number for 'f'"),
        ('{"f": "diverged"}', "no number for 'f'"),
    ],
)
def test_output_that_cannot_be_read_fails_the_evaluation_and_is_quoted(printed, cause):
    failed = record(f"print({printed!r})")
    assert cause in failed.error
    assert failed.trace.endswith(f"model.py' 0.5\nIts output ended with: {printed}")


def test_a_failure_keeps_the_exit_status_and_the_end_of_the_standard_error():
    failed = record(
        "import sys; print('{\"f\": 1}'); "
        "sys.stderr.buffer.write(b'x' * 10**6 + b'\\xff no licence\\r\\n'); sys.exit(3)"
    )
    assert failed.error == "ProgramError: exit status 3. " + "x" * 488 + "\ufffd no licence"
    assert np.isnan(failed.f).all()


@pytest.mark.parametrize("status", [-1073741819, 3221225477])
def test_an_access_violation_is_named_by_its_windows_code(monkeypatch, status):
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        text = command.ending(status)
    assert text == "exit status 0xC0000005"


@pytest.mark.slow
def test_a_program_that_hangs_is_stopped_and_its_folder_removed(tmp_path):
    note = tmp_path / "note"
    source = f"import os, time; open({str(note)!r}, 'w').write(os.getcwd()); time.sleep(300)"
    assert record(source, timeout=3).error == "TimeoutError: stopped after 3 s"
    assert not Path(note.read_text()).exists()


def test_a_child_that_the_program_leaves_behind_is_not_waited_for():
    child = "subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(300)'])"
    began = time.monotonic()
    assert record(f"import subprocess, sys; {child}; print('{{\"f\": 2}}')", timeout=200).f == 2
    assert time.monotonic() - began < 200


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("./absent {a}", "'./absent' was not found in"),
        ("no-such-program {a}", "or on the PATH"),
        ("./model.py {a}", "not executable.*python ./model.py"),
        ("PYTHON {b}", r"\{b\}, which is none of a, seed"),
        ("PYTHON {}", r"\{\}, which is none of"),
        ("PYTHON {a", "unmatched brace"),
        ("PYTHON {a:d}", "cannot show 0.31"),
        ("PYTHON '{a}", "No closing quotation"),
        ("PYTHON {a} > out.txt", "'>', but no shell"),
        (" ", "must name a program"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(line, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        nf.Problem(
            nf.Command(line.replace("PYTHON", f"'{sys.executable}'")), {"a": (0, 1)}, {"f": "min"}
        )


def test_a_problem_that_does_not_suit_the_command_is_refused_or_warned_of():
    with pytest.raises(ValueError, match="cannot be vectorized"):
        problem("{a}", vectorized=True)
    with pytest.raises(ValueError, match=r"needs \{seed\}"):
        problem("{a}", common_random_numbers=True)
    with pytest.raises(ValueError, match="name that variable otherwise"):
        problem("{seed}", variables={"seed": (0, 1)})
    with pytest.warns(UserWarning, match=r"no \{a\}"):
        problem("{seed}")


def test_text_is_not_given_to_the_shell_that_runs_a_batch_file():
    Path("model.bat").touch(0o755)
    with pytest.raises(ValueError, match="would act on 'a & b'"):
        nf.Problem(nf.Command("./model.bat {k}"), {"k": nf.Choice(["a", "a & b"])}, {"f": "min"})


def test_a_checkpoint_can_tell_that_the_program_has_changed():
    before, same = identity.digest(problem("{a}")), identity.digest(problem("{a}"))
    Path("model.py").write_text("")
    assert before == same != identity.digest(problem("{a}"))
