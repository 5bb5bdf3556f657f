import json
import os
import subprocess
import sys
import time
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import noisyfront as nf
from noisyfront.simulation import launching
from noisyfront.simulation.workers import Call, Workers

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
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("model.py").write_text(ECHO)


def problem(*words, variables=None, **options):
    simulator = nf.Command([*PYTHON, "model.py", *words])
    return nf.Problem(simulator, variables or {"a": (0, 1)}, {"f": "min"}, **options)


def seen(problem, x, seed=0):
    return json.loads(problem.simulator(x, np.random.default_rng(seed))["seen"])


def record(source, **options):
    Path("model.py").write_text(source)
    with Workers(problem("{a}"), **options) as workers:
        return workers.evaluate(Call(np.array([0]), np.array([[0.5]]), np.array([0.5]), 0))


def test_values_arrive_as_any_language_reads_them_and_text_as_one_argument():
    text = 'a b; touch x "$HOME" {seed} ü'
    variables = {"n": nf.Integer(1, 6), "r.1": (0, 1), "my kind": nf.Choice([text, True, None])}
    mine = problem(
        "--n={n}", "{n:03d}", "{r.1}", "{r.1:.1e}", "{my kind}", "{{n}}", variables=variables
    )
    arguments = seen(mine, [3.0, 1.5e-7, text])["arguments"]
    assert arguments == ["--n=3", "003", "0.00000015", "1.5e-07", text, "{n}"]
    assert seen(mine, [3, 1.0, True])["arguments"][2:5] == ["1.0", "1.0e+00", "true"]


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
        f"{folder}./1.0.csv",
        "./out.txt",
    ]
    assert seen(made, [1.0])["arguments"] == expected


def test_a_line_is_split_at_spaces_outside_quotes():
    line = f"""'{sys.executable}' -S model.py "two words" #{{a}}\n'C:\\data' '' '>' {{a:>4}} a;b"""
    made = nf.Problem(nf.Command(line), {"a": (0, 1)}, {"f": "min"})
    assert seen(made, [0.5])["arguments"] == [
        "two words",
        "#0.5",
        "C:\\data",
        "",
        ">",
        " 0.5",
        "a;b",
    ]


def test_output_that_cannot_be_read_fails_the_evaluation_and_is_quoted():
    failed = record("print(2.5)")
    assert 'such as {"f": 1.5}' in failed.error
    assert failed.trace.endswith("model.py' 0.5\nIts output ended with: 2.5")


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
        text = launching.ending(status)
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
        ("PYTHON {a}>out.txt", "'>', but no shell"),
        ("PYTHON {a} 2>/dev/null", "'2>', but no shell"),
        ("PYTHON {a}|tail", r"'\|', but no shell"),
        ("PYTHON <deck {a}", "'<', but no shell"),
        ("PYTHON {a}; ls", "';', but no shell"),
        ("PYTHON \\\n  {a}", "backslash before a line end"),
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


def test_a_list_that_expects_a_shell_is_refused():
    with pytest.raises(ValueError, match="'>', but no shell"):
        problem("{a}", ">", "out.txt")


def test_the_path_of_a_batch_file_is_quoted_wherever_windows_shell_would_split_it():
    words = [r"C:\R&D\model.bat", "-1.5", "a=1", "x (2)", ""]
    assert launching.batch_line(words) == r'"C:\R&D\model.bat" -1.5 "a=1" "x (2)" ""'


@pytest.mark.skipif(os.name != "nt", reason="needs Windows")
def test_windows_finds_a_batch_file_without_its_extension_in_any_folder():
    Path("R&D (new)").mkdir()
    Path("R&D (new)/model.bat").write_text('@echo {"f": %1, "text": %2}')
    simulator = nf.Command(["./model", "{a}", "two words"], folder="R&D (new)")
    made = nf.Problem(simulator, {"a": (0, 1)}, {"f": "min"})
    assert made.simulator([0.5], np.random.default_rng(0)) == {"f": 0.5, "text": "two words"}


def test_seeds_stay_within_what_the_program_takes():
    simulator = nf.Command([*PYTHON, "model.py", "{seed}", "{a}"], max_seed=100)
    made = nf.Problem(simulator, {"a": (0, 1)}, {"f": "min"})
    seeds = {int(seen(made, [0.5], seed)["arguments"][0]) for seed in range(5)}
    assert len(seeds) > 1
    assert seeds <= set(range(1, 101))


@pytest.mark.parametrize("words", [["-m", "model"], ["-c", "exec(open('model.py').read())"]])
def test_a_program_that_misses_its_files_is_pointed_to_the_setting_that_cures_it(words):
    def call(**options):
        simulator = nf.Command([*PYTHON, *words, "{a}"], **options)
        return seen(nf.Problem(simulator, {"a": (0, 1)}, {"f": "min"}), [0.5])

    with pytest.raises(launching.CommandError, match="list under `files`"):
        call()
    assert "model.py" in call(files=["model.py"])["files"]


def test_the_folders_of_the_first_three_failures_are_kept():
    Path("model.py").write_text("import sys; open('log', 'w').write(sys.argv[1]); sys.exit('bad')")
    simulator = problem("{a}").simulator
    for a in (0.1, 0.2, 0.3, 0.4):
        with pytest.raises(launching.ProgramError) as caught:
            simulator([a], np.random.default_rng(0))
    assert str(simulator.failures_folder) in caught.value.__notes__[0]
    kept = sorted(simulator.failures_folder.iterdir())
    assert [(folder / "log").read_text() for folder in kept] == ["0.1", "0.2", "0.3"]
    assert "Standard error:\nbad" in (kept[0] / "noisyfront.log").read_text()


def test_a_program_that_prints_without_end_is_stopped(monkeypatch):
    monkeypatch.setattr(launching, "MAX_PRINTED", 10**6)
    Path("model.py").write_text("import time\nwhile True: print('x' * 10**5); time.sleep(0.001)")
    with pytest.raises(launching.CommandError, match="more than the limit of 1 MB"):
        problem("{a}").simulator([0.5], np.random.default_rng(0))


def test_a_worker_needs_none_of_the_package_to_run_a_program():
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); print(*sys.modules)"
    sent = cloudpickle.dumps(problem("{a}").simulator)
    loaded = subprocess.check_output([sys.executable, "-c", script], input=sent).split()
    assert {b"noisyfront", b"psutil", b"charset_normalizer"}.isdisjoint(loaded)
