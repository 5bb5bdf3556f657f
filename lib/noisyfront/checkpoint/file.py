"""A run's events on disk, in a text file that only grows.

The first line is "noisyfront checkpoint 4". Each further line is a CRC-32 in hexadecimal, a space
and the JSON that it covers: first the run's settings, then its `start`, events, and digests of the
simulator. Only a kill can leave a line without its end, and only the last. Formats 1 and 2 are the
same with fewer kinds of entry, which docs/checkpoints.md lists.
"""

import json
import os
import re
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.checkpoint import entries, locking
from noisyfront.checkpoint.entries import Entry
from noisyfront.checkpoint.log import Event, Handout, Logbook, Origin, Record, Restart, Start
from noisyfront.checkpoint.settings import Settings, carrying_over, difference, settings_of
from noisyfront.checkpoint.upgrades import FORMAT, upgraded

HEADING = b"noisyfront checkpoint "
SIGNATURE = b"%b%d\n" % (HEADING, FORMAT)
SYNC_SECONDS = 1.0  # what a power cut may cost; a kill costs nothing that was written
_TURNS = threading.Lock()  # an asynchronous run adds plans and evaluations from two threads


class Checkpoint:
    """Read what is new and add to it, both while it is `locked`. Reading writes nothing."""

    file: BinaryIO

    def __init__(self, path: Any, settings: Settings, extendable: bool = False) -> None:
        """Empty `settings` take those of the file. An `extendable` run's budget may change."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().resolve()
        self.settings, self.extendable = settings, extendable
        self._for_a_run = bool(settings)
        self.start: Start | None = None
        self.simulator: str | None = None  # the digest of the one that is evaluating
        self.simulators: set[str] = set()  # the digests in the file
        self.success: Record | None = None  # the file's last call that gave a value
        self.interim: Estimates | None = None  # what a saved, unfinished run had found
        self.budget = 0  # the file's
        self._bytes = self._lines = 0  # of the file, as far as it is whole and has been read
        self._writing = self._holds_start = False

    @staticmethod
    def of(path: Any, log: Logbook, algorithm: Algorithm) -> "Checkpoint":
        checkpoint = Checkpoint(path, settings_of(log, algorithm), algorithm.flexible)
        checkpoint.start = log.start
        return checkpoint

    @staticmethod
    def peek(path: Any) -> tuple["Checkpoint", list[Event]]:
        """Read any run's file, without a lock."""
        checkpoint = Checkpoint(path, {})
        with checkpoint.path.open("rb") as checkpoint.file:
            events = checkpoint.read()
        if not checkpoint.settings:
            raise checkpoint.refusal("holds no run yet")
        return checkpoint, events

    def refusal(self, reason: str, theirs: Settings | None = None) -> ValueError:
        """`theirs` are the settings of a file that is sound, and might serve as `start`."""
        text = f"checkpoint {self.path} {reason}. It was left untouched"
        if self._for_a_run:
            text += "; to start afresh, give another path"
        if theirs and self.extendable and (line := carrying_over(theirs, self.settings, self.path)):
            text += f". To carry its evaluations over to a new run:\n    {line}"
        return ValueError(text)

    @contextmanager
    def locked(self, patience: float) -> Iterator[None]:
        with locking.locked(self.path, patience) as self.file, _syncing(self.file):
            self._writing = False
            yield

    def read(self) -> list[Event]:
        """The events that have not passed through this object yet."""
        if self.file.seek(0, os.SEEK_END) < self._bytes:
            raise self.refusal("has been cut or removed since it was opened")
        self.file.seek(self._bytes)
        if opening := not self._bytes:
            self._read_signature()
        events: list[Event] = []
        position, lines = self._bytes, self._lines
        for number, line in enumerate(self.file, lines + 2):
            if not line.endswith(b"\n") and _is_torn(line):
                break
            text = line[9:].rstrip(b"\r\n")
            if line[:9] != _checksum(text) or not line.endswith(b"\n"):
                raise self.refusal(f"is damaged at line {number}")
            try:
                entry = json.loads(text)
                change = ""
                if "simulator" not in entry:
                    entry = upgraded(entry, self.settings)
                if number == 2:
                    theirs = dict(entry["settings"])
                    self.settings, entry = self.settings or theirs, {"budget": theirs["budget"]}
                    change = difference(theirs, self.settings)
                    self._reader = entries.Reader(self.settings)
                events += self._decode(entry)
            except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
                raise self.refusal(f"is damaged: line {number} is out of place") from None
            if change:
                raise self.refusal(f"is from another problem or run: {change}", theirs)
            position, lines = self.file.tell(), lines + 1
        if opening and lines and self._for_a_run:
            events = self._within_budget(events)
        for event in events:
            if isinstance(event, Record) and np.isfinite(event.f).any():
                self.success = event
        self._bytes, self._lines = position, lines
        return events

    def add(self, event: Event) -> None:
        with _TURNS:
            self._write(entries.encode(event))
        if isinstance(event, Restart):
            self.budget = event.budget
            self._reader.size = max(self._reader.size, event.budget)
        self._reader.moved |= isinstance(event, Record) and event.actual is not None

    def replace(self, content: list[Entry]) -> None:
        """Write a whole file, which takes the place of any other only when it is complete."""
        draft = self.path.with_name(f".{self.path.name}.{os.getpid()}.draft")
        try:
            with draft.open("wb") as self.file, _syncing(self.file):
                self._write(*content)
            with locking.locked(self.path, 0):  # refuses a file that a run is using
                pass
            draft.replace(self.path)
        finally:
            draft.unlink(missing_ok=True)

    def recognise(self, simulator: str) -> None:
        """Note the digest of a simulator whose evaluations were just added."""
        if self._writing:
            self._write({"simulator": simulator})

    def clear(self) -> None:
        self.file.truncate(0)
        self._bytes, self._lines, self._writing, self._holds_start = 0, 0, False, False

    def _write(self, *content: Entry) -> None:
        if not self._writing:
            self.file.truncate(self._bytes)
            self.file.seek(0)
            self.file.write(SIGNATURE if not self._bytes else SIGNATURE[:-1])  # renews the format
            self.file.seek(0, os.SEEK_END)
            content, self._writing = (*self._preamble(), *content), True
        self.file.write(b"".join(map(_line, content)))
        self.file.flush()
        self._bytes, self._lines = self.file.tell(), self._lines + len(content)

    def _preamble(self) -> Iterator[Entry]:
        if not self._bytes:
            self._reader = entries.Reader(self.settings)
            self.budget = self._reader.size = self.settings["budget"]
            yield {"settings": self.settings}
        if self.start and not self._holds_start:
            self._holds_start = True
            yield {"start": [part if part is None else part.tolist() for part in self.start]}
        if self.simulator is not None:
            yield {"simulator": self.simulator}

    def _read_signature(self) -> None:
        first = self.file.readline(100).replace(b"\r\n", b"\n")
        known = [b"%b%d\n" % (HEADING, number) for number in range(1, FORMAT + 1)]
        if not any(signature.startswith(first) for signature in known):
            later = re.fullmatch(HEADING + rb"([1-9]\d*)\s+", first)
            if later and int(later[1]) > FORMAT:
                raise self.refusal(f"has format {int(later[1])}, which needs a later noisyfront")
            raise self.refusal("is not a noisyfront checkpoint, or its first line is damaged")

    def _decode(self, entry: Entry) -> list[Event]:
        if "simulator" in entry:
            self.simulators.add(entry["simulator"])
        elif "start" in entry:
            self.start, self._holds_start = self._reader.start(entry), True
        elif "interim" in entry:
            self.interim = self._reader.estimates(entry["interim"])
        else:
            event, self.interim = self._reader.event(entry), None
            self.budget = event.budget if isinstance(event, Restart) else self.budget
            return [event]
        return []

    def _within_budget(self, events: list[Event]) -> list[Event]:
        """The events that this call goes on from, if it has a budget that it can go on to."""
        ours, budget = self.settings["budget"], 0
        if ours < self.budget and self.settings["problem"] != Origin().problem:
            for place, event in enumerate(events):  # the same call has finished before
                budget = event.budget if isinstance(event, Restart) else budget
                if budget == ours and isinstance(event, Estimates):
                    events = events[: place + 1]
                    break
        rows = [event.rows for event in events if isinstance(event, Record | Handout)]
        spent = len(np.unique(np.concatenate([[], *rows])))
        budgets = f"it has budget {self.budget}, and this call has {ours}"
        if ours != self.budget and not self.extendable:
            why = f"{self.settings['algorithm']} cannot go on with another; PooledSearch can"
            raise self.refusal(f"is from another problem or run: {budgets} ({why})")
        if ours < spent:
            raise self.refusal(
                f"has spent or handed out {spent} evaluations: {budgets} (a budget cannot be "
                f"lowered below {spent}). nf.load({str(self.path)!r}) gives the result so far"
            )
        return events


@contextmanager
def _syncing(file: BinaryIO) -> Iterator[None]:
    """Send the file to the disk every second, however long the next write takes, and at the end."""
    descriptor, over = file.fileno(), threading.Event()

    def keep_syncing() -> None:
        with suppress(OSError):  # the last one reports it
            while not over.wait(SYNC_SECONDS):
                os.fsync(descriptor)

    thread = threading.Thread(target=keep_syncing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        os.fsync(descriptor)


def _checksum(text: bytes) -> bytes:
    return b"%08x " % zlib.crc32(text)


def _line(entry: Entry) -> bytes:
    text = json.dumps(entry, separators=(",", ":")).encode()
    return _checksum(text) + text + b"\n"


def _is_torn(line: bytes) -> bool:
    """Whether this is the start of a line; a power cut may leave zeros after it."""
    return bool(re.fullmatch(rb"([0-9a-f]{0,8}|[0-9a-f]{8} (\{[ -~]*)?)\0*", line))
