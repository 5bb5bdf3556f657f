"""The entries of earlier formats as today's, by a step for each format.

A file gets today's first line when it is added to, and keeps its older lines. So every entry
takes every step, and a step fills in only what is missing.
"""

from noisyfront.checkpoint.entries import Entry
from noisyfront.checkpoint.settings import Settings


def upgraded(entry: Entry, settings: Settings) -> Entry:
    """`settings` are the file's own, upgraded already. An entry that has no use now is emptied."""
    if "interim" in entry:
        return {"interim": upgraded(entry["interim"], settings)}
    for step in STEPS:
        entry = step(entry, settings)
    return entry


def _from_1_to_2(entry: Entry, settings: Settings) -> Entry:
    if "settings" in entry:
        return _with_settings(entry, constraints=None, allowed=None, start=None)
    if "answer" in entry:
        pooled = settings["algorithm"] == "PooledSearch"
        return {"kind": "means of fresh samples" if pooled else ""} | entry
    return entry


def _from_2_to_3(entry: Entry, settings: Settings) -> Entry:
    if "settings" in entry:
        return _with_settings(entry, common_random_numbers=None)
    if "answer" in entry:
        return {"links": [], "disagreeing": []} | entry
    return entry


def _from_3_to_4(entry: Entry, settings: Settings) -> Entry:
    if "settings" in entry:
        return _with_settings(entry, files=None, seeded=False)
    if "answer" in entry:
        return {"ends": None, "surprises": None} | entry
    return {} if "simulator" in entry else entry  # a digest of its code


def _with_settings(entry: Entry, **defaults: object) -> Entry:
    settings = dict(entry["settings"])
    missing = {name: value for name, value in defaults.items() if name not in settings}
    return {"settings": settings | missing}


STEPS = _from_1_to_2, _from_2_to_3, _from_3_to_4
FORMAT = len(STEPS) + 1
