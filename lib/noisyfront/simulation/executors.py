"""Work on somebody else's executor or Dask cluster, and waiting for work wherever it is done."""

import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from functools import partial
from typing import Any

import cloudpickle

from noisyfront.simulation.processes import Processes

PYTHON = sys.version_info[:2]
_CUT_OFF = ("CommClosedError", "StreamClosedError")

# Source text, because bytecode from another Python would crash the worker that loads it.
_REMOTELY = (
    "loads(work)(loads(calls)) if (v := __import__('sys').version_info[:2]) == python else v"
)


class Borrowed:
    """An executor with the methods of `Processes`. It is left running.

    `work` takes a list of calls. Threads call it, and other processes what `pickled` returns.
    """

    def __init__(self, executor: Any, work: Callable[..., Any], pickled: Callable[[], bytes]):
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        self.executor, self.work, self.pickled = executor, work, pickled
        dask = type(executor).__module__.startswith("distributed.")
        self.client = executor._client if dask else None
        self.address = getattr(getattr(self.client, "scheduler", None), "address", "its address")
        self.out: set[Future[Any]] = set()
        self.width: int = getattr(executor, "_max_workers", 0)  # 0 if it is not known
        if self.client is not None:
            self.check()
            self.width = sum(self.client.nthreads().values())
            pickled()  # or Dask would bury the error
            versions = self.client.get_versions()
            for member in (versions["scheduler"], *versions["workers"].values()):
                _check_python(tuple(map(int, member["host"]["python"].split(".")[:2])))

    def submit(self, calls: list[Any]) -> Future[list[Any]]:
        try:
            future = self.executor.submit(_Task(self, calls))
        except Exception as error:
            self.check(error)
            raise
        self.out.add(future)
        future.add_done_callback(self.out.discard)
        return future

    def check(self, error: BaseException | None = None) -> None:
        """Raise if the executor is lost, with the cause that lies behind `error`."""
        kind = type(error).__name__  # by name, as Dask may not be installed
        if self.client is not None and (self.client.status != "running" or kind in _CUT_OFF):
            self.out.clear()
            raise ConnectionError(
                f"the connection to the Dask scheduler at {self.address} is lost or closed. With "
                "a checkpoint or a store, the same call goes on from what was finished"
            ) from None
        if isinstance(error, BrokenExecutor) or kind == "KilledWorker":
            raise RuntimeError(
                f"a worker of the executor died ({kind}: {error}). If a "
                "simulator crashed it, give workers instead: a crash then fails one evaluation"
            ) from None
        if isinstance(error, CancelledError):
            raise RuntimeError("the executor has cancelled our work: was it shut down?") from None

    def close(self) -> None:
        for future in list(self.out):
            future.cancel()


class _Task:
    def __init__(self, owner: Borrowed, calls: list[Any]) -> None:
        self.owner, self.calls = owner, calls
        self.name = uuid.uuid4().hex  # Dask runs equal tasks only once

    def __call__(self) -> Any:
        return self.owner.work(self.calls)

    def __reduce__(self) -> tuple[Any, ...]:
        names = {"work": self.owner.pickled(), "calls": cloudpickle.dumps(self.calls)}
        extras = {"loads": pickle.loads, "python": PYTHON, "name": self.name}
        return partial, (eval, _REMOTELY, names | extras)


def _check_python(theirs: tuple[int, ...]) -> None:
    if theirs != PYTHON:
        raise RuntimeError(
            f"the cluster runs Python {theirs[0]}.{theirs[1]} and this process Python "
            f"{PYTHON[0]}.{PYTHON[1]}, but code cannot travel between versions: use the same one"
        )


def finished(
    pool: Processes | Borrowed, running: dict[Future[Any], Any], patience: float = 1
) -> Iterator[tuple[Any, list[Any]]]:
    """Wait up to `patience` seconds for a future to end, and take those that have out of `running`.

    Yields their entries with their replies, and only after all of these raises any error.
    """
    wait(running, patience, FIRST_COMPLETED)
    failure = None
    for future in [future for future in running if future.done()]:
        entry = running.pop(future)
        try:
            if isinstance(replies := future.result(), tuple):
                _check_python(replies)
        except Exception as error:
            failure = failure or error
        else:
            yield entry, replies
    pool.check(failure)
    if failure:
        raise failure
