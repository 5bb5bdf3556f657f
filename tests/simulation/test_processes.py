import os
import signal
import subprocess
import sys
import time
from unittest.mock import Mock

import psutil
import pytest

from noisyfront.simulation import processes

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and sh")

# A child, an orphan, and a child that leaves for a session of its own. Each notes its id.
FAMILY = """
import subprocess
subprocess.Popen("echo $$ >> {0}; exec sleep 300", shell=True, start_new_session=True)
subprocess.run("(sleep 300 & echo $! >> {0}); echo $$ >> {0}; exec sleep 300", shell=True)
"""
PROGRAM = """
import noisyfront as nf
problem = nf.Problem(lambda x, rng: exec({0!r}), {{"a": (0, 1)}}, {{"f": "min", "g": "min"}})
try:
    nf.optimize(problem, nf.PMOSA(), budget=100, workers=2, progress=False)
except KeyboardInterrupt:
    print("interrupted")
"""


def until(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def ids(tmp_path):
    (tmp_path / "ids").touch()
    return tmp_path / "ids"


@posix
@pytest.mark.slow
def test_a_timeout_stops_the_evaluation_and_all_that_it_started(evaluate, ids):
    family = FAMILY.format(ids)
    hung, fine = evaluate(lambda x, rng: (1, 2) if x[0] else exec(family), 2, timeout=1.5)
    assert (hung.error, fine.f.tolist()) == ("TimeoutError: stopped after 1.5 s", [[1, 2]])
    assert len(ids.read_text().split()) == 3
    assert until(lambda: all(map(gone, ids.read_text().split())))


def test_a_crash_fails_one_evaluation_and_repeats_no_other(evaluate, ids):
    def simulate(x, rng):
        number = round(x[0] * 39)
        ids.with_name(f"call {number} {time.time_ns()}").touch()
        if number == 25:
            signal.raise_signal(signal.SIGSEGV) if os.name == "posix" else os._exit(-1073741819)
        if number == 26:
            os._exit(7)
        return number, 0

    records = evaluate(simulate, 40, workers=2)
    posix = os.name == "posix"
    violation = f"signal 11 ({signal.strsignal(11)})" if posix else "exit status 0xC0000005"
    assert {record.rows[0]: record.error for record in records if record.error} == {
        25: f"WorkerCrash: its process ended with {violation}",
        26: "WorkerCrash: its process ended with exit status 7",
    }
    assert all(record.f[0, 0] == record.rows[0] for record in records if not record.error)
    assert sorted(int(path.name.split()[1]) for path in ids.parent.glob("call *")) == list(
        range(40)
    )


@posix
def test_a_crash_is_seen_though_a_child_lives_on_and_the_child_is_stopped(evaluate, ids):
    def simulate(x, rng):
        if child := os.fork():
            ids.write_text(str(child))
            os._exit(1)
        time.sleep(300)

    assert evaluate(simulate, 1, workers=2)[0].error.startswith("WorkerCrash")
    assert until(lambda: gone(ids.read_text()))


@posix
@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "kill"])
def test_a_run_that_is_stopped_is_quiet_and_leaves_no_process(ids, number):
    command = [sys.executable, "-c", PROGRAM.format(FAMILY.format(ids))]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with psutil.Popen(command, start_new_session=True, **options) as program:
        assert until(lambda: len(ids.read_text().split()) == 6)
        everyone = [*ids.read_text().split(), *(child.pid for child in program.children())]
        os.killpg(program.pid, number)  # as a terminal does
        output = program.communicate(timeout=60)[0]
    assert output == ("interrupted\n" if number == signal.SIGINT else "")
    assert until(lambda: all(map(gone, everyone)))


@posix
def test_a_simulators_children_can_be_interrupted_and_its_prints_are_seen(evaluate, capfd):
    def simulate(x, rng):
        print("simulating")
        return subprocess.run("kill -INT $$; exit 0", shell=True).returncode, 0

    assert evaluate(simulate, 1, workers=2)[0].f[0, 0] == -signal.SIGINT
    assert capfd.readouterr() == ("simulating\n", "")


@pytest.mark.parametrize(
    ("loading", "error", "message"),
    [
        ((__import__, ("no_such_model",)), ModuleNotFoundError, "no_such_model"),
        ((os._exit, (4,)), RuntimeError, "could not start.*exit status 4"),
    ],
)
def test_a_simulator_that_does_not_load_ends_the_run(evaluate, capfd, loading, error, message):
    class Model:
        __call__ = None

        def __reduce__(self):
            return loading

    before = psutil.Process().children()
    with pytest.raises(error, match=message):
        evaluate(Model(), 8, workers=2)
    assert set(psutil.Process().children()) <= set(before)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("end", ["crash", pytest.param("hang", marks=pytest.mark.slow)])
def test_a_child_in_a_session_of_its_own_ends_with_its_simulator(evaluate, ids, end):
    def simulate(x, rng):
        command = [sys.executable, "-S", "-c", "import time; time.sleep(300)"]
        ids.write_text(str(subprocess.Popen(command, start_new_session=True).pid))
        os._exit(1) if end == "crash" else time.sleep(300)

    (record,) = evaluate(simulate, 1, timeout=60 if end == "crash" else 3)
    assert record.error.startswith("WorkerCrash" if end == "crash" else "TimeoutError")
    assert until(lambda: gone(ids.read_text()))


def test_a_pipe_that_raises_when_polled_is_a_crash(evaluate, monkeypatch):
    """As on Windows, once the other end is closed."""
    line = type(processes.Pipe()[0])
    poll, receive = line.poll, line.recv_bytes

    def broken_if_ready(self, timeout):
        if (ready := poll(self, timeout)) and loaded:
            raise BrokenPipeError
        return ready

    loaded = []
    monkeypatch.setattr(line, "poll", broken_if_ready)
    monkeypatch.setattr(line, "recv_bytes", lambda self: loaded.append(1) or receive(self))
    (record,) = evaluate(lambda x, rng: os._exit(7), 1, workers=2)
    assert record.error == "WorkerCrash: its process ended with exit status 7"


def test_process_0_is_never_taken_for_a_workers_child(monkeypatch, tmp_path):
    """macOS lists it, and a worker that asks for its session is told its own."""
    command = [sys.executable, "-S", "-c", "input()"]
    with psutil.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as head:
        spy = Mock(wraps=psutil, Error=psutil.Error, pids=lambda: [0])
        monkeypatch.setattr(processes, "psutil", spy)
        processes._kill_family(head, str(tmp_path), 0)
    assert head.returncode
    spy.Process.assert_not_called()
