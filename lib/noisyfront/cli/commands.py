"""What each command does."""

import io
import math
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from noisyfront.checkpoint.file import Refusal
from noisyfront.cli import products
from noisyfront.cli.console import as_csv, show, tell
from noisyfront.cli.study_file import Study
from noisyfront.cli.trial import try_study
from noisyfront.files import replace_file
from noisyfront.ranking import rank
from noisyfront.results.result import Result
from noisyfront.running.loading import load
from noisyfront.running.optimize import optimize
from noisyfront.running.settle import settle

CAUSES_SHOWN = 5


def try_once(options: Namespace) -> None:
    try_study(Study(options.file))


def run(options: Namespace) -> None:
    study = Study(options.file)
    problem = study.problem
    checkpoint = study.beside(".ckpt")
    products.check_room(study)
    study.options["start"] = products.steady_start(study)
    if not products.has_begun(study):
        products.remove_failures(study)
    try:
        with _resumable(checkpoint):
            result = optimize(problem, **study.options, checkpoint=checkpoint)
    except Refusal as refusal:
        advice = f"Undo the change, or move {checkpoint} away to start afresh"
        if refusal.carries_over:
            advice += (
                ". To keep its evaluations as earlier data, call it old.ckpt, "
                'set start = "old.ckpt" and give another seed'
            )
        raise ValueError(f"{refusal.reason}. {advice}") from None
    try:
        products.write_answer(study, result)
    finally:  # A file that cannot be written does not cost the answer.
        show(str(result))
        _show_failures(study, result)


def status(options: Namespace) -> None:
    study = Study(options.file)
    result = _load(study)
    budget = result._log.task.budget
    state = "not finished" if result._log.answer is None else "finished"
    show(f"The run is {state}: {result.evaluations:,} of {budget:,} evaluations are made.")
    _show_failures(study, result)
    if len(result.x):
        show(str(result))
    if decision := products.read_decision(study, result):
        show(str(decision))


def settle_question(options: Namespace) -> None:
    study = Study(options.file)
    result = _load(study)
    where: dict[str, tuple[float, float]] = {}
    for name, is_upper, number in options.where:
        low, high = where.get(name, (-math.inf, math.inf))
        where[name] = (low, min(high, number)) if is_upper else (max(low, number), high)
    question = {"objective": options.best, "where": where}
    checkpoint = products.settling_checkpoint(study, result, question)
    try:
        with _resumable(checkpoint):
            decision = settle(
                study.problem,
                result,
                **question,
                **study.chosen(["seed", "workers", "timeout"]),
                confidence=options.confidence,
                budget=options.budget,
                today=study.today,
                checkpoint=checkpoint,
            )
    except Refusal as refusal:
        raise ValueError(f"{refusal.reason}. Undo the change, or move that file away") from None
    try:
        products.write_decision(study, result, decision)
    finally:
        show(str(decision))


def report(options: Namespace) -> None:
    study = Study(options.file)
    result = _load(study)
    result.report(
        study.beside(".html"),
        decision=products.read_decision(study, result),
        today=study.today,
        command=study.settings["command"],
        title=study.name,
    )
    show(f"Wrote {study.beside('.html')}")


def rank_table(options: Namespace) -> None:
    objectives = dict.fromkeys(options.min, "min") | dict.fromkeys(options.max, "max")
    ranking = rank(
        options.file,
        objectives,
        design=options.design,
        encoding=options.encoding,
        decimal=options.decimal,
        intervals=bool(options.plot),
    )
    try:
        if options.plot:
            from noisyfront.ranking.plot import plot_ranking

            picture = io.BytesIO()
            figure = plot_ranking(ranking, objectives)
            figure.savefig(picture, format=options.plot.suffix[1:].lower(), dpi=150)
            replace_file(options.plot, picture.getvalue())
    finally:  # A plot that cannot be saved does not cost the table.
        ends = [f"{name}_{end}" for name in objectives for end in ("low", "high") if options.plot]
        show(as_csv(ranking.drop(columns=ends)))


def _load(study: Study) -> Result:
    if not products.has_begun(study):
        raise ValueError(
            f"nothing has been evaluated yet: begin with `noisyfront run {study.path}`"
        )
    return load(study.beside(".ckpt"))


@contextmanager
def _resumable(checkpoint: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell("stopped", f"{checkpoint} has what was finished, and the same command goes on")
        raise


def _show_failures(study: Study, result: Result) -> None:
    causes = Counter(result._failed.causes.values())
    for cause, count in causes.most_common(CAUSES_SHOWN):
        show(f"{count:,} failed with {' '.join(cause.split())}")
    if len(causes) > CAUSES_SHOWN:
        show(f"The other failures had {len(causes) - CAUSES_SHOWN:,} other causes.")
    if causes and study.beside(".failures").is_dir():
        show(f"The folders of the first failures are in {study.beside('.failures')}.")
