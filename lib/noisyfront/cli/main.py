"""The `noisyfront` command."""

from __future__ import annotations

import argparse
import csv
import errno
import io
import math
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from noisyfront.cli.study_file import outputs_of, read_study
from noisyfront.ranking import rank
from noisyfront.running.optimize import optimize

if TYPE_CHECKING:
    import pandas as pd

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
# Where a spreadsheet would begin a formula, unless a number stands there. One that expects another
# delimiter also starts a cell after a semicolon, a tab or a line break.
_FORMULA = re.compile(
    r'(^|[;\t\n])(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])'
    r"(?![-+][.,]?\d[\d.,]*(?:[eE][-+]?\d+)?%?(?:;|\Z))"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    options = _parse(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _report("warning", message)
            options.action(options)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        return 0
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if os.name == "nt" and error.errno == errno.EINVAL and not error.filename:
            return 0  # Windows' word for a broken pipe.
        subject = error.filename or ("cannot write" if error.errno else options.file)
        _report("error", f"{subject}: {error.strerror or error}")
        return 1
    except (ValueError, RuntimeError) as error:
        _report("error", f"{options.file}: {error}")
        return 1
    return 0


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="noisyfront")
    commands = parser.add_subparsers(required=True)
    study = commands.add_parser(
        "run",
        help="optimise a program, as a study file describes",
        description="Run the study, and write its checkpoint, its table of designs and their plot "
        "beside the file, as .ckpt, .csv and .png. Run it again to resume, or with a larger budget "
        "to go on.",
    )
    study.add_argument("file", metavar="FILE", type=Path, help="a study file, in TOML")
    study.set_defaults(action=_run)
    command = commands.add_parser(
        "rank",
        help="rank designs from a table of replications",
        usage="%(prog)s FILE --min COLUMN... --max COLUMN... [options]",
        description="Print, as CSV, each design's count, means, standard errors, and the "
        "probability that no other design dominates it.",
    )
    command.set_defaults(action=_rank)
    command.add_argument(
        "file", metavar="FILE", help="a CSV, Excel or Parquet file with one row per replication"
    )
    for flag, meaning in [
        ("--min", "objectives to minimise"),
        ("--max", "objectives to maximise"),
        ("--design", "the columns that define a design (default: all the others)"),
    ]:
        command.add_argument(
            flag, nargs="+", action="extend", default=[], metavar="COLUMN", help=meaning
        )
    command.add_argument("--plot", metavar="FILE", type=Path, help="draw to a PNG, SVG or PDF file")
    command.add_argument("--encoding", help="the file's code page, such as cp1250")
    command.add_argument("--decimal", choices=list(".,"), metavar="MARK", help="'.' or ','")
    options = parser.parse_args(argv)
    if options.action is _run:
        return options
    names = options.min + options.max
    if not names or len(set(names)) < len(names):
        command.error("name one or more objectives with --min and --max, each of them once")
    if options.plot and options.plot.suffix.lower() not in _PLOT_SUFFIXES:
        command.error(f"the name after --plot must end in one of {', '.join(_PLOT_SUFFIXES)}")
    with suppress(OSError):  # A file that does not exist cannot be overwritten.
        if options.plot and options.plot.samefile(options.file):
            command.error(f"--plot {options.plot} would overwrite the table; name another file")
    return options


def _run(options: argparse.Namespace) -> None:
    import matplotlib

    matplotlib.use("agg")
    problem, settings = read_study(options.file)
    checkpoint, table, picture = outputs_of(options.file, problem, settings)
    try:
        result = optimize(problem, **settings, checkpoint=checkpoint)
    except KeyboardInterrupt:
        _report("stopped", f"{checkpoint} has what was finished, and the same command goes on")
        raise
    except ValueError as error:
        if checkpoint.name in str(error):
            raise ValueError(f"{error}. Here that means moving {checkpoint} away") from None
        raise
    try:
        table.write_text(_csv(result.to_frame()), "utf-8", "replace", newline="")
        np.ravel(result.plot())[0].figure.savefig(picture, dpi=150)
    finally:
        _print(f"{result}\n")


def _rank(options: argparse.Namespace) -> None:
    objectives = dict.fromkeys(options.min, "min") | dict.fromkeys(options.max, "max")
    ranking = rank(
        options.file,
        objectives,
        design=options.design,
        encoding=options.encoding,
        decimal=options.decimal,
    )
    try:
        if options.plot:
            from noisyfront.ranking.plot import plot_ranking

            plot_ranking(ranking, objectives).savefig(options.plot, dpi=150)
    finally:  # A plot that cannot be saved does not cost the table.
        _print(_csv(ranking))


def _csv(table: pd.DataFrame) -> str:
    """With no cell that a spreadsheet would run."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, table.columns))
    writer.writerows(zip(*(_cells(column) for _, column in table.items()), strict=True))
    return text.getvalue()


def _print(text: str) -> None:
    """In UTF-8, whatever the locale."""
    try:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.buffer.flush()
    except OSError:  # Python would try the rest again on leaving, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind == "f":
        return ["" if math.isnan(value) else f"{value:.12g}" for value in column.tolist()]
    labels = column.astype(object).where(column.notna(), "").map(str)
    safe = {label: _as_text(label) for label in labels.unique().tolist()}
    return [safe[label] for label in labels.tolist()]


def _as_text(cell: str) -> str:
    return _FORMULA.sub(r"\1'", cell)


def _report(kind: str, message: object) -> None:
    print(f"noisyfront: {kind}: {message}", file=sys.stderr)
