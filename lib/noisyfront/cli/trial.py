"""One evaluation of a study's program, to see that its deck and its outputs are set up right."""

import shlex
import shutil
import tempfile
from contextlib import closing
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from noisyfront.checks import check_number
from noisyfront.cli.console import show
from noisyfront.cli.products import remove_evaluation
from noisyfront.cli.study_file import Study
from noisyfront.problems.problem import Problem
from noisyfront.simulation.command import LOG, Command
from noisyfront.simulation.processes import Processes

CANDIDATES = 2000  # random designs, among which one is sought that the rule allows


def try_study(study: Study) -> None:
    problem = study.problem
    command = problem.simulator
    assert isinstance(command, Command)
    if (timeout := study.options.get("timeout")) is not None:
        check_number("timeout", timeout)
    kept = study.beside(".try")
    remove_evaluation(kept)
    if kept.exists():
        raise ValueError(f"the evaluation's folder would overwrite {kept}: rename either")
    central = _central_design(problem)  # which also tries the rule
    design = np.array(list(study.today.values()), object) if study.today else central
    show(f"Design:  {problem._space.describe(design)}" + " (today's)" * bool(study.today))
    # Not beside the study, where it would find files that a run's evaluations will not.
    with tempfile.TemporaryDirectory() as folder:
        job = partial(command.evaluate, design, np.random.default_rng(0))
        with closing(Processes(1, cloudpickle.dumps(job), timeout)) as worker:
            [evaluation] = worker.submit([folder]).result()
        shutil.move(folder, kept)
    if isinstance(evaluation, str):
        (kept / LOG).write_text(evaluation, "utf-8")
        raise RuntimeError(f"{evaluation}. What the program wrote until then is in {kept}")
    evaluation.write_log(kept)
    show(f"Command: {shlex.join(evaluation.arguments)}")
    show(f"Folder:  {kept}, with what was printed in {LOG}")
    for name in dict.fromkeys([*command.outputs, *command.sources, *evaluation.outputs]):
        source = command.sources.get(name, "the JSON that the program printed")
        if name in evaluation.outputs:
            show(f"{name} = {evaluation.outputs[name]!r:.80}, from {source}")
        else:
            show(f"{name} was not found")
    if evaluation.errors:
        raise RuntimeError("\n".join(map(str, evaluation.errors)))


def _central_design(problem: Problem) -> Any:
    """The middle of the box, or the nearest to it that is allowed."""
    space = problem._space
    unit = np.random.default_rng(0).random((CANDIDATES, space.free.sum()))
    unit[0] = 0.5
    if problem.allowed:
        unit = unit[space.permitted(problem.allowed, unit)]
    if not len(unit):
        raise ValueError(f"allowed forbids all of {CANDIDATES:,} random designs")
    return space.designs(unit)[np.linalg.norm(unit - 0.5, axis=1).argmin()]
