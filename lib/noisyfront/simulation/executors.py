"""Work on somebody else's executor or Dask cluster, and waiting for work wherever it is done."""

import pickle
import platform
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    wait,
)
from functools import partial
from typing import Any

import cloudpickle

from noisyfront.simulation.evaluation import unpack_and_run
from noisyfront.simulation.processes import Processes

PYTHON = platform.python_version()
_CUT_OFF = ("CommClosedError", "StreamClosedError")


class Borrowed:
    """An executor with the methods of `Processes`. It is left running.

    `work` takes a list of calls. Threads call it, and other processes what `pickled` returns.
    """

    def __init__(self, executor: Any, work: Callable[..., Any], pickled: Callable[[], bytes]):
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        self.executor = executor
        self.work = work
        self.pickled = pickled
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
                _check_python(member["host"]["python"])
        elif not isinstance(executor, ThreadPoolExecutor):
            _check_python(replies_of(self, self._start(platform.python_version)))

    def submit(self, calls: list[Any]) -> Future[list[Any]]:
        return self._start(_Task(self, calls))

    def _start(self, task: Callable[[], Any]) -> Future[Any]:
        try:
            future = self.executor.submit(task)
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
        self.owner = owner
        self.calls = calls
        self.name = uuid.uuid4().hex  # Dask runs equal tasks only once

    def __call__(self) -> Any:
        return self.owner.work(self.calls)

    def __reduce__(self) -> tuple[Any, ...]:
        work = self.owner.pickled()
        task = partial(unpack_and_run, work, cloudpickle.dumps(self.calls), self.name)
        return pickle.loads, (cloudpickle.dumps(task),)


def _check_python(theirs: str) -> None:
    """Bytecode from another Python would crash the worker that loads it."""
    theirs, ours = (".".join(version.split(".")[:2]) for version in (theirs, PYTHON))
    if theirs != ours:
        raise RuntimeError(
            f"the cluster runs Python {theirs} and this process Python {ours}, but code cannot "
            "travel between versions: use the same one"
        )


def replies_of(pool: Processes | Borrowed, task: Future[Any]) -> Any:
    """Its result, or the cause that lies behind its error."""
    try:
        return task.result()
    except Exception as error:
        pool.check(error)
        raise


def finished(
    pool: Processes | Borrowed, running: dict[Future[Any], Any], seconds: float = 1
) -> Iterator[tuple[Any, list[Any]]]:
    """Wait up to so many seconds for a task to end, and take those that have out of `running`.

    Yields their entries with their replies, and only after all of these raises any error.
    """
    wait(running, seconds, FIRST_COMPLETED)
    ended = [task for task in running if task.done()]
    for task in sorted(ended, key=lambda task: task.cancelled() or task.exception() is not None):
        yield running.pop(task), replies_of(pool, task)
    pool.check()
