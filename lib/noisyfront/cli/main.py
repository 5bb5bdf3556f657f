"""The `noisyfront` command: its arguments, and its exit status."""

import argparse
import errno
import os
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from noisyfront.cli import commands
from noisyfront.cli.console import tell

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_STUDY_COMMANDS = {  # each with its action, its line in the list of commands, and its help
    "try": (
        commands.try_once,
        "run a study's program once, and show what is read from it",
        "Make one evaluation, of today's design or else of one near the middle. Show the command "
        "and which outputs were found where, and keep its folder beside the file, as .try.",
    ),
    "run": (
        commands.run,
        "optimise a program, as a study file describes",
        "Run the study, and write its checkpoint, its table of designs and their plot beside the "
        "file, as .ckpt, .csv and .png. Run it again to resume, or with a larger budget to go on.",
    ),
    "status": (
        commands.status,
        "show a study's progress, failures and answer so far",
        "Show the progress, the failures and the answer so far, also during a run. Nothing is "
        "evaluated.",
    ),
    "settle": (
        commands.settle_question,
        "choose one design, by fresh evaluations of a few finalists",
        "Evaluate the run's finalists afresh, beside today's design if the file has one, until the "
        "question is answered or the budget is spent. The report then opens with the answer.",
    ),
    "report": (
        commands.report,
        "write a study's answer as one HTML page",
        "Write the answer beside the file, as .html: one page that needs no other file and no "
        "network. Nothing is evaluated.",
    ),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 after an error, 2 for wrong usage and 130 after Ctrl-C."""
    options = _parse(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            options.action(options)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        return 0
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if os.name == "nt" and error.errno == errno.EINVAL and not error.filename:
            return 0  # Windows' word for a broken pipe.
        subject = error.filename or ("cannot write" if error.errno else options.file)
        tell("error", f"{subject}: {error.strerror or error}")
        return 1
    except (ValueError, RuntimeError) as error:
        tell("error", f"{options.file}: {error}")
        return 1
    return 0


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="noisyfront")
    subparsers = parser.add_subparsers(required=True)
    for name, (action, summary, description) in _STUDY_COMMANDS.items():
        command = subparsers.add_parser(name, help=summary, description=description)
        command.add_argument("file", metavar="FILE", type=Path, help="a study file, in TOML")
        command.set_defaults(action=action)
    _add_question(subparsers.choices["settle"])
    ranking = _add_rank(subparsers)
    options = parser.parse_args(argv)
    if options.action is commands.rank_table:
        _check_rank(ranking, options)
    return options


def _add_question(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--best", metavar="OBJECTIVE", help="what to be best in (default: the best compromise)"
    )
    command.add_argument(
        "--where",
        metavar="LIMIT",
        type=_limit,
        action="append",
        default=[],
        help='a limit on a true mean, in quotes, as "wait <= 1"; give one for each limit',
    )
    command.add_argument(
        "--budget", type=int, default=2000, help="the most evaluations to spend (default: 2000)"
    )
    command.add_argument(
        "--confidence", type=float, default=0.95, help="with which limits are met (default: 0.95)"
    )


def _limit(text: str) -> tuple[str, bool, float]:
    """The name, whether the limit is an upper one, and the number."""
    if found := re.fullmatch(r"([^<>]+)([<>])=?(.+)", text):
        with suppress(ValueError):
            return found[1].strip(), found[2] == "<", float(found[3])
    raise argparse.ArgumentTypeError(f'write a limit as "wait <= 1" or "uptime >= 0.9": {text!r}')


def _add_rank(subparsers: Any) -> argparse.ArgumentParser:
    command = subparsers.add_parser(
        "rank",
        help="rank designs from a table of replications",
        usage="%(prog)s FILE --min COLUMN... --max COLUMN... [options]",
        description="Print, as CSV, each design's count, means, standard errors, and the "
        "probability that no other design dominates it.",
    )
    command.set_defaults(action=commands.rank_table)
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
    return command


def _check_rank(command: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    names = options.min + options.max
    if not names or len(set(names)) < len(names):
        command.error("name one or more objectives with --min and --max, each of them once")
    if options.plot and options.plot.suffix.lower() not in _PLOT_SUFFIXES:
        command.error(f"the name after --plot must end in one of {', '.join(_PLOT_SUFFIXES)}")
    with suppress(OSError):  # A file that does not exist cannot be overwritten.
        if options.plot and options.plot.samefile(options.file):
            command.error(f"--plot {options.plot} would overwrite the table; name another file")
