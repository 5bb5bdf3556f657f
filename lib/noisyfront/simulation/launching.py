"""Finding a program, and running it once in a folder."""

import os
import re
import select
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from typing import IO

FOLDER = "NOISYFRONT_WORKER"  # in a worker's environment: a folder that is removed when it ends
MAX_PRINTED = 500_000_000  # bytes of standard output and error together
MAX_READ = 100_000_000  # bytes in which an output is looked for
WATCH_SECONDS = 0.1  # between looks at how much a program has printed


class ProgramError(Exception):
    """The program ran, and failed on this design."""


class CommandError(ProgramError):
    """The program could not be started, or did not give its outputs."""


def find_program(word: str, folder: str) -> str:
    """The full path of a program: a bare name is on the PATH, or else in `folder`."""
    path = os.path.abspath(os.path.join(folder, os.path.expanduser(word)))
    if not os.path.dirname(word) and (found := shutil.which(word)):
        return os.path.abspath(found)
    for candidate in _with_extensions(path) if os.name == "nt" else [path]:
        if os.path.isfile(candidate) and os.access(candidate, os.X_OK):
            return candidate
    if os.path.isfile(path):
        raise ValueError(
            f"the program {word!r} is not executable: make it so, or put its interpreter "
            f"first, as in 'python {word}'"
        )
    places = folder if os.path.dirname(word) else f"{folder} or on the PATH"
    raise FileNotFoundError(f"the program {word!r} was not found in {places}")


def _with_extensions(path: str) -> list[str]:
    """The programs that Windows takes a path for. `which` knows this only from Python 3.12 on."""
    listed = os.getenv("PATHEXT") or ".COM;.EXE;.BAT;.CMD"
    extensions = tuple(filter(None, listed.lower().split(";")))
    if path.lower().endswith(extensions):
        return [path]
    return [path + extension for extension in extensions]


def is_batch_file(program: str) -> bool:
    return program.lower().endswith((".bat", ".cmd"))


def batch_line(arguments: list[str]) -> str:
    """For Windows' shell, which splits at & , ; = and brackets too, unless they are in quotes."""
    return " ".join(
        word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"' for word in arguments
    )


def launch(arguments: list[str], folder: str) -> tuple[int, str, str]:
    """The exit status, and the ends of the standard output and error."""
    batch = os.name == "nt" and is_batch_file(arguments[0])
    # With pipes in the place of files, we would wait for any child that the program leaves behind.
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as complaints:
        try:
            process = subprocess.Popen(
                batch_line(arguments) if batch else arguments,
                shell=batch,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=complaints,
            )
        except OSError as error:
            hint = "A script needs its interpreter, first in the command or on a #! line"
            raise CommandError(
                f"the program could not be started: {error.strerror}. {hint}"
            ) from None
        status = _wait(process, [printed, complaints])
        return status, _tail(printed), _tail(complaints)


def _wait(process: subprocess.Popen[bytes], streams: list[IO[bytes]]) -> int:
    try:
        while process.returncode is None:
            _wait_briefly(process)
            if sum(os.fstat(stream.fileno()).st_size for stream in streams) > MAX_PRINTED:
                limit = f"{MAX_PRINTED / 1e6:g} MB"
                raise CommandError(f"the program printed more than the limit of {limit}")
    except BaseException:
        _kill_tree(process)
        process.wait()
        raise
    return process.returncode


def _wait_briefly(process: subprocess.Popen[bytes]) -> None:
    """Linux can wake us as a program ends, which `wait` with a time-out would see late."""
    try:
        descriptor = os.pidfd_open(process.pid)
    except (AttributeError, OSError):
        with suppress(subprocess.TimeoutExpired):
            process.wait(WATCH_SECONDS)
        return
    with open(descriptor, "rb", buffering=0):
        ending_of_program = select.poll()
        ending_of_program.register(descriptor)
        ending_of_program.poll(1000 * WATCH_SECONDS)
    process.poll()


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    import psutil  # which a cluster need not have until now

    if process.returncode is not None:  # and its number may be another's by now
        return
    children = []
    with suppress(psutil.Error):
        children = psutil.Process(process.pid).children(recursive=True)
    for member in [process, *children]:
        with suppress(psutil.Error):
            member.kill()


def _tail(stream: IO[bytes]) -> str:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(max(size - MAX_READ, 0))
    data = stream.read(min(size, MAX_READ))
    return data.replace(b"\r\n", b"\n").decode(errors="replace")


def ending(status: int) -> str:
    """How a process ended. Only POSIX means a signal by a negative status."""
    if status < 0 and os.name == "posix":
        return f"signal {-status} ({signal.strsignal(-status)})"
    code = status & 0xFFFFFFFF  # as Windows lists them: 0xC0000005 is an access violation
    return f"exit status {code}" if code < 2**16 else f"exit status 0x{code:08X}"
