"""Calling a simulator. Workers get this file by value, and what it imports of the package."""

import ctypes
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import numpy as np

from noisyfront.simulation.launching import ProgramError

TASK_SECONDS = 0.1  # quicker calls travel together, up to about this much work
BAD_RETURN = "the simulator returned"  # begins the cause when its values cannot be read


def evaluate(
    simulator: Callable[..., Any], outputs: list[str], call: tuple[Any, int]
) -> tuple[Any, dict[str, Any], float]:
    """A call's values, the other fields of its `Record`, and the seconds that it took."""
    x, seed = call
    start = time.perf_counter()
    shape = (*x.shape[:-1], len(outputs))
    try:
        returned = simulator(x.copy(), np.random.default_rng(seed))
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and _signalled(error):
            raise
        trace = (
            "\n".join(error.__notes__)
            if isinstance(error, ProgramError)
            else traceback.format_exc()
        )
        failure = {"error": f"{type(error).__name__}: {error}", "trace": trace}
        return np.full(shape, np.nan), failure, time.perf_counter() - start
    try:
        f = _values(returned, shape, outputs)
        more = _beyond(returned, outputs, f.size // len(outputs))
    except Exception as error:
        f = np.full(shape, np.nan)
        unreadable = f"{BAD_RETURN} what cannot be read ({type(error).__name__}: {error})"
        more = {"error": str(error) if str(error).startswith(BAD_RETURN) else unreadable}
    return f, more, time.perf_counter() - start


def _signalled(error: SystemExit) -> bool:
    """Whether the program's handler of SIGTERM or Ctrl-C asked to exit, and not the simulator."""
    numbers = signal.SIGTERM, signal.SIGINT
    handlers = [getattr(signal.getsignal(number), "__code__", None) for number in numbers]
    return any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))


def each(job: Callable[[Any], Any], timeout: float | None, calls: list[Any]) -> list[Any]:
    """A task on the user's executor, whose processes are not ours to kill.

    If its calls turn out slow it leaves the rest, so that what is finished can be stored.
    """
    replies = []
    start = time.perf_counter()
    for call in calls:
        replies.append(job(call) if timeout is None else _within(timeout, job, call))
        if time.perf_counter() - start > 3 * TASK_SECONDS:
            break
    return replies


def unpack_and_run(work: bytes, calls: bytes, name: str) -> Any:
    """A task that loads the simulator only when it runs, so that no scheduler has to."""
    return pickle.loads(work)(pickle.loads(calls))


def _within(timeout: float, job: Callable[[Any], Any], call: Any) -> Any:
    reply: Future[Any] = Future()

    def work() -> None:
        try:
            reply.set_result(job(call))
        except BaseException as error:
            reply.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    if wait([reply], min(timeout, threading.TIMEOUT_MAX)).done:
        return reply.result()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc  # acts at its next line of Python
    interrupt(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
    return (
        f"TimeoutError: given up after {timeout:g} s. On an executor, compiled code and child "
        "processes cannot be stopped, and may still be running"
    )


def _values(returned: Any, shape: tuple[int, ...], outputs: list[str]) -> Any:
    named = hasattr(returned, "keys") and any(name in returned for name in outputs)
    if named:
        if missing := [name for name in outputs if name not in returned]:
            raise ValueError(f"{BAD_RETURN} values by name, but none for {missing[0]!r}")
        returned = [returned[name] for name in outputs]
    try:
        real = returned is not None and not np.iscomplexobj(returned)
        values = np.ma.filled(returned, np.nan).astype(float) if real else None
    except (TypeError, ValueError):
        values = None
    if values is None:
        got = f"{returned!r:.80}"
    elif named and values.T.shape == shape:
        return values.T
    elif values.ndim == 0 and not np.isfinite(values):
        return np.full(shape, values)
    elif values.shape == shape or shape in ((values.size,), (values.size, 1)):
        return values.reshape(shape)
    else:
        got = f"{values.size} value(s)" if len(shape) == 1 else f"shape {values.shape}"
    wanted = f"{shape[0]} numbers," if len(shape) == 1 else f"shape {shape}, a row per design with"
    raise ValueError(
        f"{BAD_RETURN} {got}, but must return {wanted} one for each of " + ", ".join(outputs)
    )


def _beyond(returned: Any, outputs: list[str], rows: int) -> dict[str, Any]:
    """The `<output>_stderr` and other outputs that were returned by name, with a value a row."""
    names = list(returned.keys()) if hasattr(returned, "keys") else []
    if outputs[0] not in names:
        return {}
    columns = {n: _column(returned[n], rows) for n in names if n not in outputs}
    stderr = np.full((rows, len(outputs)), np.nan)
    for k, name in enumerate(f"{output}_stderr" for output in outputs):
        if name in columns:
            errors = columns.pop(name)
            if not errors or any(isinstance(e, str) or (e is not None and e < 0) for e in errors):
                raise ValueError(
                    f"{BAD_RETURN} {returned[name]!r:.80} for {name!r}, but a standard "
                    "error is a number of at least 0"
                )
            stderr[:, k] = np.array(errors, float)
    stderr[np.isinf(stderr)] = np.nan
    extras = {str(name): column for name, column in columns.items() if column}
    return {"stderr": None if np.isnan(stderr).all() else stderr, "extras": extras or None}


def _column(value: Any, rows: int) -> list[Any]:
    """A number, text, switch or None for each row; nothing if `value` is anything else."""
    try:
        cells = np.broadcast_to(np.asarray(value), rows).tolist()
    except (TypeError, ValueError):
        return []
    return cells if all(isinstance(cell, int | float | str | None) for cell in cells) else []
