import errno
import subprocess
import sys

import pytest

import noisyfront as nf

OPEN = (
    "nf.Optimizer({'a': (0, 1)}, {'f': 'min', 'g': 'min'}, nf.RTEA(), budget=100, checkpoint=path)"
)
JOB = f"""
import sys
import noisyfront as nf
path, half = sys.argv[1], int(sys.argv[2])
optimizer = {OPEN}
mine = optimizer.pending[half::2]
print("ready", flush=True)
input()
for x in mine:
    optimizer.tell([x], [(x[0], half)])
"""


@pytest.mark.slow
def test_two_processes_that_tell_at_once_lose_nothing(tmp_path):
    names = {"nf": nf, "path": tmp_path / "lab.ckpt"}
    asked = eval(OPEN, names).ask()
    command = [sys.executable, "-c", JOB, names["path"]]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([*command, "0"], **pipes) as first,
        subprocess.Popen([*command, "1"], **pipes) as second,
    ):
        assert first.stdout.readline() == second.stdout.readline() == "ready\n"
        for job in (first, second):
            print(file=job.stdin, flush=True)
    assert (first.returncode, second.returncode) == (0, 0)
    history = eval(OPEN, names).result().history
    assert history.f.tolist() == asked[:, 0].tolist()
    assert history.g.tolist() == [0, 1] * 50


def test_a_file_system_without_locks_is_named_and_gets_no_checkpoint(tmp_path, monkeypatch):
    def flock(file, operation):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with pytest.raises(OSError, match=r"lab\.ckpt cannot be locked.*Keep it on a local disk"):
        eval(OPEN, {"nf": nf, "path": tmp_path / "lab.ckpt"})
    assert not (tmp_path / "lab.ckpt").exists()
