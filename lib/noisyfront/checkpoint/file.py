"""A run's events on disk, in a text file that only grows.

The first line is "noisyfront checkpoint 4". Each further line is a CRC-32 in hexadecimal, a space
and the JSON that it covers: first the run's settings, then its `start` and its events. Only a kill
can leave a line without its end, and only the last.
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

from noisyfront.algorithms.base import Algorithm, Estimates
from noisyfront.checkpoint import entries
from noisyfront.checkpoint.entries import Entry
from noisyfront.checkpoint.locking import lock
from noisyfront.checkpoint.log import Event, Logbook, Record, Restart, Start, Withdrawal
from noisyfront.checkpoint.settings import (
    Settings,
    carrying_over,
    changed_files,
    difference,
    options_of,
    settings_of,
)
from noisyfront.checkpoint.upgrades import FORMAT, upgraded
from noisyfront.files import PRIVATE, sync_folder

HEADING = b"noisyfront checkpoint "
SIGNATURE = b"%b%d\n" % (HEADING, FORMAT)
SYNC_SECONDS = 1.0  # what a power cut may cost; a kill costs nothing that was written


class Refusal(ValueError):
    """A checkpoint that cannot be used. Its `reason` is the message without the advice."""

    reason = ""
    carries_over = False  # whether the file can serve as `start`


class Checkpoint:
    """Read what is new and add to it, both while it is `locked`. Reading writes nothing."""

    file: BinaryIO
    _reader: entries.Reader
    _bytes: int  # of the file, as far as it is whole and has been read
    _lines: int

    def __init__(self, path: Any, settings: Settings, extendable: bool = False) -> None:
        """Empty `settings` take those of the file. An `extendable` run's budget may change."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}")
        self.path = Path(path).expanduser().resolve()
        self.settings = settings
        self.extendable = extendable
        self.start: Start | None = None
        self.interim: Estimates | None = None  # what a saved, unfinished run had found
        self._for_a_run = bool(settings)
        self._adding = threading.Lock()  # workers' outcomes come from threads of their own
        self._forget()

    @staticmethod
    def of(path: Any, log: Logbook, algorithm: Algorithm) -> "Checkpoint":
        checkpoint = Checkpoint(path, settings_of(log, options_of(algorithm)), algorithm.flexible)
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

    def refusal(self, reason: str, theirs: Settings | None = None) -> Refusal:
        """`theirs` are the settings of a file that is sound, but of another run."""
        reason = f"checkpoint {self.path} {reason}. It was left untouched"
        advice = "; to start afresh, give another path" if self._for_a_run else ""
        line = theirs and self.extendable and carrying_over(theirs, self.settings, self.path)
        if theirs:
            advice += ". To go on with every evaluation kept, undo the change"
        if line:
            advice += f", or carry them over to a new run:\n    {line}"
        refusal = Refusal(reason + advice)
        refusal.reason = reason
        refusal.carries_over = bool(line)
        return refusal

    @contextmanager
    def locked(self, wait: float) -> Iterator[None]:
        """A new file is its owner's alone, for it may quote what a program wrote."""
        with lock(self.path, wait):
            if not self.path.exists():
                self.path.touch(PRIVATE)
                sync_folder(self.path.parent)
            with self.path.open("r+b") as self.file, _syncing(self.file):
                self._writing = False
                yield

    def read(self) -> list[Event]:
        """The events that have not passed through this object yet, less those withdrawn."""
        if self.file.seek(0, os.SEEK_END) < self._bytes:
            raise self.refusal("has been cut or removed since it was opened")
        self.file.seek(self._bytes)
        if not self._bytes:
            self._read_signature()
        events: list[Event] = []
        theirs = None
        position = self._bytes
        number = self._lines
        for line in self.file:
            if not line.endswith(b"\n") and _is_torn(line):
                break
            number += 1
            text = line[9:].rstrip(b"\r\n")
            if line[:9] != _checksum(text) or not line.endswith(b"\n"):
                raise self.refusal(f"is damaged at line {number}")
            try:
                entry = upgraded(json.loads(text), self.settings)
                if number == 2:
                    theirs = entry["settings"]
                    edited = self._open(theirs)
                    entry = {"budget": theirs["budget"]}
                self._decode(entry, events)
            except Refusal:
                raise
            except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
                raise self.refusal(f"is damaged: line {number} is out of place") from None
            position = self.file.tell()
        if theirs and edited:
            if any(isinstance(event, Record) and not event.failed().all() for event in events):
                raise self.refusal(f"is from another problem: {edited}", theirs)
            self._forget()  # nothing had worked, so the edit is the cure
            return []
        self._bytes = position
        self._lines = number
        return events

    def add(self, event: Event) -> None:
        with self._adding:
            content = [entries.encode(event)]
            if not self._writing:
                self.file.truncate(self._bytes)
                self.file.seek(0)
                self.file.write(SIGNATURE[:-1] if self._bytes else SIGNATURE)  # renews the format
                self.file.seek(0, os.SEEK_END)
                content = [*self._preamble(), *content]
                self._writing = True
            self.file.write(b"".join(map(_line, content)))
            self.file.flush()
            self._bytes = self.file.tell()
            self._lines += len(content)
            self._reader.follow(event)
            if isinstance(event, Restart):
                self.budget = event.budget

    def whole(self, content: list[Entry]) -> bytes:
        """A file of this run with these entries."""
        return SIGNATURE + b"".join(map(_line, [*self._preamble(), *content]))

    def clear(self) -> None:
        self.file.truncate(0)
        self._forget()

    def _forget(self) -> None:
        self.budget = 0  # the file's
        self._bytes = 0
        self._lines = 1
        self._writing = False
        self._holds_start = False

    def _preamble(self) -> Iterator[Entry]:
        if not self._bytes:
            self.budget = self.settings["budget"]
            self._reader = entries.Reader(self.settings)
            self._reader.follow(Restart(self.budget))
            yield {"settings": self.settings}
        if self.start and not self._holds_start:
            self._holds_start = True
            yield {"start": [part if part is None else part.tolist() for part in self.start]}

    def _read_signature(self) -> None:
        first = self.file.readline(100).replace(b"\r\n", b"\n")
        known = [b"%b%d\n" % (HEADING, number) for number in range(1, FORMAT + 1)]
        if not any(signature.startswith(first) for signature in known):
            later = re.fullmatch(HEADING + rb"([1-9]\d*)\s+", first)
            if later and int(later[1]) > FORMAT:
                raise self.refusal(f"has format {int(later[1])}, which needs a later noisyfront")
            raise self.refusal("is not a noisyfront checkpoint, or its first line is damaged")

    def _open(self, theirs: Settings) -> str:
        """Refuse the settings of another run, and say which of a program's files have changed."""
        self.settings = self.settings or theirs
        if change := difference(theirs, self.settings):
            raise self.refusal(f"is from another problem or run: {change}", theirs)
        self._reader = entries.Reader(self.settings)
        return changed_files(theirs, self.settings)

    def _decode(self, entry: Entry, events: list[Event]) -> None:
        if "start" in entry:
            self.start = self._reader.start(entry)
            self._holds_start = True
        elif "interim" in entry:
            self.interim = self._reader.estimates(entry["interim"])
        elif entry:
            event = self._reader.event(entry)
            self._reader.follow(event)
            self.interim = None
            if isinstance(event, Restart):
                self.budget = event.budget
            if isinstance(event, Withdrawal):
                withdrawn = set(event.rows.tolist())
                events[:] = [e for e in events if not _is_record_of(e, withdrawn)]
            else:
                events.append(event)


def _is_record_of(event: Event, rows: set[int]) -> bool:
    return isinstance(event, Record) and event.rows[0] in rows


@contextmanager
def _syncing(file: BinaryIO) -> Iterator[None]:
    """Send the file to the disk every second, however long the next write takes, and at the end."""
    descriptor = file.fileno()
    over = threading.Event()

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
