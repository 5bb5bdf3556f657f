"""Progress: a bar in a terminal or notebook, and a line now and then in a file or a CI log."""

import sys
import traceback
import warnings
from collections.abc import Callable
from itertools import takewhile
from typing import Any

from tqdm import tqdm

LINE_SECONDS = 30.0
_COUNT = "{n_fmt}/{total_fmt}{unit} after {elapsed}"


def warn(message: str) -> None:
    """Warn at the line that called the library, however deep in it the cause was found."""
    modules = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe())
    )
    depth = sum(1 for _ in takewhile(lambda name: name.startswith("noisyfront."), modules))
    warnings.warn(message, RuntimeWarning, stacklevel=depth + 1)


class _Lines:
    """A stream that puts each redraw on a line of its own."""

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)


class _Bar(tqdm):
    """Works out its status only when it is drawn."""

    def __init__(self, status: Callable[[], str], **options: Any) -> None:
        self.status = status
        super().__init__(**options)

    @property
    def format_dict(self) -> dict[str, Any]:
        return super().format_dict | {"postfix": self.status()}


def bar(
    total: int,
    unit: str,
    *,
    initial: int = 0,
    quiet: float = 0,
    shown: bool = True,
    forecast: bool = True,
    status: Callable[[], str] = str,
) -> tqdm:
    """Count to `total`, showing nothing in the first `quiet` seconds. `unit` is a plural.

    Turn `forecast` off if the steps differ so much in cost that their pace says nothing.
    `status` gives a few words to show at the end of the line.
    """
    options: dict[str, Any] = {} if shown else {"disable": True}  # otherwise TQDM_DISABLE decides
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not (in_notebook or getattr(sys.stderr, "isatty", bool)()):
        line = _COUNT + (", about {remaining} to go" if forecast else "") + "{postfix}"
        options |= {"file": _Lines(), "bar_format": line, "miniters": 1}
        options |= {"mininterval": LINE_SECONDS, "maxinterval": LINE_SECONDS}
    elif not forecast:
        options["bar_format"] = "{bar} " + _COUNT
    return _Bar(status, total=total, initial=initial, unit=f" {unit}", delay=quiet, **options)
