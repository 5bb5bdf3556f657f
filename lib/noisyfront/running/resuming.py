"""Whether a call can go on from a checkpoint: its budget, and a replay of its simulator."""

import numpy as np

from noisyfront.algorithms.base import Array, Estimates
from noisyfront.checkpoint.file import Checkpoint
from noisyfront.checkpoint.log import Event, Handout, Logbook, Origin, Record, Restart
from noisyfront.progress import warn
from noisyfront.running.run import Run
from noisyfront.simulation.workers import Call, Workers

REPLAYS = 8  # stored calls that a resumed run makes again, outside the budget
MOST_REPEATS = 10  # of one of them that gave other values
LUCK = 1e-3  # the chance that is left of a simulator repeating those values by accident
TOLERANCE = 1e-9  # by which another processor may round a value otherwise


def within_budget(events: list[Event], saved: Checkpoint) -> list[Event]:
    """The events that a call goes on from, if it has a budget that it can go on to."""
    ours = saved.settings["budget"]
    if ours < saved.budget and saved.settings["problem"] != Origin().problem:
        budget = 0
        for place, event in enumerate(events):
            budget = event.budget if isinstance(event, Restart) else budget
            if budget == ours and isinstance(event, Estimates):  # the same call has finished before
                return events[: place + 1]
    budgets = f"it has budget {saved.budget}, and this call has {ours}"
    if events and ours != saved.budget and not saved.extendable:
        why = f"{saved.settings['algorithm']} cannot go on with another; PooledSearch can"
        raise saved.refusal(f"is from another problem or run: {budgets} ({why})")
    rows = [event.rows for event in events if isinstance(event, Record | Handout)]
    if ours < (spent := len(np.unique(np.concatenate([[], *rows])))):
        raise saved.refusal(
            f"has spent or handed out {spent} evaluations: {budgets} (a budget cannot be "
            f"lowered below {spent}). nf.load({str(saved.path)!r}) gives the result so far"
        )
    return events


def check_simulator(run: Run, workers: Workers) -> None:
    """Refuse a simulator that gives other values than are stored, and gives them every time."""
    log = run.log
    if run.saved is None or not log.succeeded:
        return
    calls = run.calls_again(_telling_rows(log))
    changes = [
        (luck, call, record)
        for call, record in zip(calls, workers.evaluate_all(calls), strict=True)
        if np.isfinite(luck := _luck(log, record)).any()
        and not record.error.startswith("TimeoutError")  # which says nothing of the model
    ]
    if not changes:
        return
    luck, call, record = min(changes, key=lambda change: change[0].min())
    if _is_repeated(call, record, luck, workers):
        raise run.saved.refusal(_change(log, record), run.saved.settings)
    if not all(record.failed().any() for *_, record in changes):
        warn(
            "the simulator does not repeat the values in the checkpoint. It seems to draw on "
            "chance other than its seed, so whether it is still the same problem cannot be checked"
        )


def _telling_rows(log: Logbook) -> Array:
    """Those of the returned designs, of each output's extremes, and a spread of the rest."""
    rows = log.successes()
    f = log.f[rows]
    returned = log.x[:0] if log.answer is None else log.answer.x
    places = [np.abs(log.x[rows] - x).sum(axis=1).argmin() for x in _spread(returned, 3)]
    places += _spread(np.c_[f.argmin(axis=0), f.argmax(axis=0)].ravel(), 4).tolist()
    places = list(dict.fromkeys(places))
    places += _spread(np.delete(np.arange(len(rows)), places), REPLAYS - len(places)).tolist()
    return rows[places]


def _spread(items: Array, count: int) -> Array:
    """From the last to the first."""
    return items[np.linspace(len(items) - 1, 0, min(count, len(items))).round().astype(int)]


def _luck(log: Logbook, record: Record) -> Array:
    """For each value of a replay that is not the stored one, how common it is in the log.

    The others get infinity.
    """
    values = log.f[log.done]
    f = record.values()
    luck = np.full(f.shape, np.inf)
    differs = ~_same(f, log.f[record.rows]) & ~np.isnan(log.f[record.rows])
    for row, k in np.argwhere(differs)[:REPLAYS]:
        luck[row, k] = (_same(values[:, k], f[row, k]).sum() + 1) / (len(values) + 2)
    return luck


def _is_repeated(call: Call, record: Record, luck: Array, workers: Workers) -> bool:
    """Whether the call keeps giving one of its new values, more often than luck would have it."""
    for repeats in range(1, MOST_REPEATS + 1):
        luck = np.where(_same(workers.evaluate(call).values(), record.values()), luck, np.inf)
        if luck.min() ** repeats < LUCK:
            return True
        if luck.min() ** MOST_REPEATS >= LUCK:
            break
    return False


def _same(values: Array, others: Array) -> Array:
    return np.isclose(values, others, rtol=TOLERANCE, atol=0, equal_nan=True)


def _change(log: Logbook, record: Record) -> str:
    row = record.rows[0]
    if record.failed().all():
        cause = record.error or "it returns no numbers"
        return (
            "is from another problem, or the simulator is out of order: the simulator has "
            f"changed, for evaluation {row} worked and now fails ({cause}). If it is only down, "
            "the same call goes on later"
        )
    stored = log.f[record.rows]
    place, k = np.argwhere(~_same(record.values(), stored))[0]
    return (
        f"is from another problem: the simulator has changed, and for evaluation {row + place} it "
        f"now gives other values ({log.space.outputs[k]!r} was {stored[place, k]:.10g}, and is "
        f"{record.f[place, k]:.10g})"
    )
