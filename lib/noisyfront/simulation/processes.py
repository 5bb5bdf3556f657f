"""Worker processes that can each be stopped, with all that they started, and replaced.

Ready-made pools break as a whole when one worker dies, and leave its children running.
Workers get this file by value, and what it imports of the package too.
"""

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import Pipe
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
import psutil

from noisyfront.simulation.launching import FOLDER, ending

GLANCE = 0.1  # seconds between looks at whether a worker still lives, and is still wanted
CLOCK_SLACK = 10  # seconds by which the system may misdate the start of a process

_START = (
    "import pickle, sys; sys.path, sys.argv = pickle.load(sys.stdin.buffer); "
    "pickle.load(sys.stdin.buffer)()"
)

cloudpickle.register_pickle_by_value(sys.modules[__name__])


class Processes:
    """Up to `count` processes, started when first needed, that each hold one pickled function."""

    def __init__(self, count: int, function: bytes, timeout: float | None = None) -> None:
        self.width = count
        self.function = function
        self.timeout = timeout or math.inf
        self.threads = ThreadPoolExecutor(count)  # each attends to one process at a time
        self.idle: SimpleQueue[_Worker] = SimpleQueue()
        self.closed = threading.Event()

    def submit(
        self, calls: list[Any], deliver: Callable[[Any], None] = lambda reply: None
    ) -> Future[list[Any]]:
        """The function's value for each of `calls`, or a text that says why there is none.

        `deliver` gets each of them as soon as it is back, in another thread.
        """
        return self.threads.submit(self._attend, calls, deliver)

    def check(self, error: BaseException | None = None) -> None:
        """There is nothing to lose: workers are replaced."""

    def close(self) -> None:
        self.closed.set()
        self.threads.shutdown(cancel_futures=True)
        while not self.idle.empty():
            self.idle.get().kill()

    def _attend(self, calls: list[Any], deliver: Callable[[Any], None]) -> list[Any]:
        replies: list[Any] = []
        while len(replies) < len(calls):
            try:
                worker = self.idle.get_nowait()
            except Empty:
                worker = _Worker(self.closed)
            try:
                worker.load(self.function)
                worker.send(cloudpickle.dumps(calls[len(replies) :]))
                while len(replies) < len(calls):
                    replies.append(worker.receive(self.timeout))
                    deliver(replies[-1])
            except BaseException as error:
                worker.kill()
                if not isinstance(error, _Lost):
                    raise
                replies.append(str(error))
                deliver(replies[-1])
            else:
                self.idle.put(worker)
        return replies


class _Lost(Exception):
    """A call that will not be answered."""


class _Worker:
    def __init__(self, unwanted: threading.Event) -> None:
        self.unwanted = unwanted
        self.loaded = False
        self.line, theirs = Pipe()
        with theirs:
            handle = theirs.fileno()
            # In a session of its own, it leaves Ctrl-C to us without having to ignore the signal.
            options: dict[str, Any] = {"start_new_session": True, "pass_fds": [handle]}
            if sys.platform == "win32":
                os.set_handle_inheritable(handle, True)
                options = {
                    "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
                    "startupinfo": subprocess.STARTUPINFO(
                        lpAttributeList={"handle_list": [handle]}
                    ),
                }
            command = [sys.executable, "-P", "-c", _START]
            self.folder = tempfile.mkdtemp(prefix="noisyfront-")
            self.born = time.time()
            options["env"] = os.environ | {FOLDER: self.folder}
            self.process = psutil.Popen(command, stdin=subprocess.PIPE, **options)
        with suppress(OSError), self.process.stdin as start:
            pickle.dump((sys.path, sys.argv), start)
            cloudpickle.dump(partial(_serve, type(theirs), handle, self.folder, self.born), start)

    def load(self, function: bytes) -> None:
        """Have it import what it needs, which does not count against any call's time."""
        if not self.loaded:
            self.send(function)
            try:
                self.receive(math.inf)
            except _Lost as lost:
                raise RuntimeError(f"a worker could not start. {lost}") from None
            self.loaded = True

    def send(self, message: bytes) -> None:
        with suppress(OSError):  # it has died, as `receive` will find
            self.line.send_bytes(message)

    def receive(self, timeout: float) -> Any:
        deadline = time.monotonic() + timeout
        while not self.unwanted.is_set():
            alive = self.process.poll() is None  # a child may hold the line open after its death
            try:
                ready = self.line.poll(max(min(GLANCE, deadline - time.monotonic()), 0))
                message = self.line.recv_bytes() if ready else None
            except (EOFError, OSError):  # on Windows, polling a broken pipe raises too
                raise self._crash() from None
            if message is not None:
                value, error = pickle.loads(message)
                if error is not None:
                    raise error
                return value
            if not alive:
                raise self._crash()
            if time.monotonic() > deadline:
                raise _Lost(f"TimeoutError: stopped after {timeout:g} s")
        raise CancelledError

    def _crash(self) -> _Lost:
        with suppress(psutil.TimeoutExpired):
            self.process.wait(1)
        return _Lost(f"WorkerCrash: its process ended with {ending(self.process.returncode or 0)}")

    def kill(self) -> None:
        _kill_family(self.process, self.folder, self.born)
        self.process.wait()
        self.line.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _kill_family(head: psutil.Process, folder: str, born: float) -> None:
    """Kill a worker and all that it started. An orphan is known by its session or environment."""
    family = []
    with suppress(psutil.Error):
        family += head.children(recursive=True)
    for pid in set(psutil.pids()) - {0, head.pid}:  # 0 is macOS's kernel, but means us to getsid
        with suppress(psutil.Error, OSError):
            other = psutil.Process(pid)
            if other.create_time() < born - CLOCK_SLACK:
                continue
            in_session = os.name == "posix" and os.getsid(pid) == head.pid
            if in_session or other.environ().get(FOLDER) == folder:
                family.append(other)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if head.pid == os.getpid():  # its parent is dead, and will not tidy up
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(psutil.Error, OSError):
        if os.name == "posix":
            os.killpg(head.pid, signal.SIGKILL)  # with any that were born meanwhile
        head.kill()


def _serve(connection: type, handle: int, folder: str, born: float) -> None:
    """A worker's whole life. It ends when the line does, also if its parent was killed."""
    line = connection(handle)
    inbox = SimpleQueue[bytes]()
    if os.name == "posix":
        os.set_inheritable(handle, False)

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                inbox.put(line.recv_bytes())
        _kill_family(psutil.Process(), folder, born)

    def answer(value: Any, error: BaseException | None = None) -> None:
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()
        line.send_bytes(cloudpickle.dumps((value, error)))

    threading.Thread(target=listen, daemon=True).start()
    try:
        function = pickle.loads(inbox.get())
        answer(None)
        while True:
            for call in pickle.loads(inbox.get()):
                answer(function(call))
    except BaseException as error:
        trace = f"In a worker: {traceback.format_exc()}"
        error.add_note(trace)
        with suppress(Exception):  # unless it cannot travel
            answer(None, pickle.loads(cloudpickle.dumps(error)))
        with suppress(OSError):
            answer(None, RuntimeError(trace))
        threading.Event().wait()  # to be killed, family and all
