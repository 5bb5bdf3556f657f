"""Time this library beside its rivals, and print Markdown tables for docs/performance.md.

Every measurement runs in a process of its own, and imports there what it needs, so that peak
memory is that of the thing measured.
"""

import argparse
import multiprocessing
import os
import platform
import re
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import median

BUDGET = 50_000
NOISE_LEVELS = (0.1, 0.001)  # at low noise archives fill up, which costs time
OURS = {"MOEA-RF": "MOEARF", "PMOSA": "PMOSA", "RTEA": "RTEA", "PooledSearch": "PooledSearch"}
PYGMO, PYMOO = ("pygmo NSGA-II", 0), ("pymoo NSGA-II", 0)
LEAST_SECONDS = 0.2  # a quicker call is repeated for this long
PROGRAM_CALLS = 1000


def run(name, noise, seed, budget=BUDGET):
    """One whole run on DTLZ2B. The rivals use their own DTLZ2, and are spared the noise."""
    if (name, noise) == PYGMO:
        import pygmo

        population = pygmo.population(pygmo.dtlz(prob_id=2, dim=5, fdim=2), 100, seed=seed)
        pygmo.algorithm(pygmo.nsga2(gen=budget // 100 - 1, seed=seed)).evolve(population)
    elif (name, noise) == PYMOO:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.optimize import minimize
        from pymoo.problems import get_problem

        problem = get_problem("dtlz2", n_var=5, n_obj=2)
        minimize(problem, NSGA2(pop_size=100), ("n_eval", budget), seed=seed)
    else:
        import noisyfront as nf

        problem, algorithm = nf.benchmark("DTLZ2B", noise), getattr(nf, OURS[name])()
        nf.optimize(problem, algorithm, budget=budget, seed=seed, progress=False)


def cpu_seconds(call):
    calls, start = 0, time.process_time()
    while (spent := time.process_time() - start) < LEAST_SECONDS:
        call()
        calls += 1
    return spent / calls


def side_by_side(jobs, rounds):
    """The times of each (name, noise, budget), taken in turns so that all see the same machine."""
    for name, noise, _ in jobs:
        run(name, noise, 0, budget=5_000)
    times = {job: [] for job in jobs}
    for seed in range(1, rounds + 1):
        for name, noise, budget in jobs:
            times[name, noise, budget].append(cpu_seconds(partial(run, name, noise, seed, budget)))
    return times


def floor(name, noise):
    """The time to draw a run's noise and evaluate its designs, with no algorithm at all."""
    import noisyfront as nf
    from noisyfront.problems.landscapes import NoisyLandscape, observe
    from noisyfront.running.compiled_loop import BenchmarkRun, noise_of_run

    problem = NoisyLandscape("DTLZ2B", noise)
    trial = BenchmarkRun(problem, getattr(nf, OURS[name])(), BUDGET, 1)
    trial.advance(BUDGET)
    x = trial.log.x[: trial.used]

    def evaluate():
        observe(problem.scene(), x, noise_of_run(problem, BUDGET, 1)[: len(x)])

    evaluate()
    return median(cpu_seconds(evaluate) for _ in range(3))


def megabytes(usage):
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def peak_memory(name, noise):
    run(name, noise, 1)
    return megabytes(resource.getrusage(resource.RUSAGE_SELF))


def on_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), on_one_core) as process:
        return process.submit(function, *arguments).result()


def ratio(above, below):
    """The median and the range, over rounds."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    return f"{median(ratios):.3g} ({min(ratios):.3g}–{max(ratios):.3g})"


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(row), "|", flush=True)


def print_machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "pygmo", "pymoo"))
    print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores;")
    print(f"Python {platform.python_version()}, {packages}.")


def print_runs(rounds):
    contenders = [PYGMO, PYMOO, *((name, noise) for name in OURS for noise in NOISE_LEVELS)]
    times = apart(side_by_side, [(*who, BUDGET) for who in contenders], rounds)
    rows = []
    for name, noise in contenders:
        own = times[name, noise, BUDGET]
        rows.append(
            [
                name,
                f"{noise:g}",
                f"{median(own) * 1e3:,.1f}",
                ratio(times[*PYGMO, BUDGET], own),
                ratio(times[*PYMOO, BUDGET], own),
                f"{median(own) / apart(floor, name, noise):,.1f}" if name in OURS else "",
                f"{apart(peak_memory, name, noise):.0f}",
            ]
        )
    header = ["", "σ", "ms", "Speed over pygmo", "Speed over pymoo", "Time over floor", "Peak MB"]
    print_table(f"One run of {BUDGET:,} evaluations", header, rows)


def print_growth(rounds):
    cases = [(name, NOISE_LEVELS[0], BUDGET) for name in OURS if name != "PooledSearch"]
    cases += [("RTEA", noise, BUDGET) for noise in (NOISE_LEVELS[1], 0)]
    rows = []
    for name, noise, budget in cases:
        jobs = [(name, noise, budget), (name, noise, 10 * budget)]
        short, long = apart(side_by_side, jobs, rounds).values()
        rows.append(
            [name, f"{noise:g}", f"{budget:,}", f"{median(long) * 1e3:,.0f}", ratio(long, short)]
        )
    header = ["", "σ", "Budget", "ms for ten times that", "Over the time for the budget"]
    print_table("Ten times the budget", header, rows)


def default_times(budget, rounds):
    """Of PooledSearch on a user's own simulator, a seed for each round."""
    import noisyfront as nf

    shape = nf.benchmark("DTLZ2B", NOISE_LEVELS[0])
    problem = nf.Problem(shape.simulator, shape.variables, shape.objectives, vectorized=True)
    search = partial(nf.optimize, problem, progress=False)
    search(budget=min(budget, 5_000), seed=0)
    return [cpu_seconds(partial(search, budget=budget, seed=seed)) for seed in range(rounds)]


def print_default(rounds):
    rows = []
    for budget in (100, 1000, 3000, BUDGET):
        times = apart(default_times, budget, rounds)
        rows.append([f"{budget:,}", f"{median(times):.2g} ({min(times):.2g}–{max(times):.2g})"])
    print_table("PooledSearch", ["Budget", "CPU seconds"], rows)


def family_seconds(call):
    """The CPU time of a call, with that of all the processes that it starts."""
    start = sum(os.times()[:4])
    call()
    return sum(os.times()[:4]) - start


def program_times(rounds):
    """The CPU seconds per call of `cat` on a deck of one line, bare and as an evaluation, in turns.

    `compare` evaluates as a run does, in a worker, but has no search. Its start counts too.
    """
    import noisyfront as nf

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.in").write_text("cost = {rate} {seed}\n")
        outputs = {"cost": {"pattern": r"(\d+)$"}}
        command = nf.Command("cat deck.in", templates=["deck.in"], outputs=outputs, folder=folder)
        problem = nf.Problem(command, {"rate": (0, 1)}, {"cost": "min"})

        def bare():
            for _ in range(PROGRAM_CALLS):
                subprocess.run([command.program, "deck.in"], cwd=folder, capture_output=True)

        def ours():
            nf.compare(problem, [[0.2], [0.8]], replications=PROGRAM_CALLS // 2, progress=False)

        times = [[family_seconds(call) for call in (bare, ours)] for _ in range(rounds)]
    return [[seconds / PROGRAM_CALLS for seconds in column] for column in zip(*times, strict=True)]


def print_program(rounds):
    bare, ours = apart(program_times, rounds)
    row = [f"{median(bare) * 1e3:.2g}", f"{median(ours) * 1e3:.2g}", ratio(ours, bare)]
    header = ["CPU ms, subprocess.run", "CPU ms, an evaluation", "Time over subprocess.run's"]
    print_table("A trivial program with a template", header, [row])


def on_small_problems():
    """The times of each contender for 100 evaluations, in turns, a round for each problem."""
    import noisyfront as nf
    from noisyfront.book.rivals.optimisers import Optuna
    from noisyfront.book.rivals.qnehvi import QLogNEHVI
    from noisyfront.book.rivals.small import FORMULAS, Small

    contenders = {"PooledSearch": nf.PooledSearch(), "Optuna TPE": Optuna("TPE")}
    if find_spec("botorch"):
        contenders["BoTorch qLogNEHVI"] = QLogNEHVI()
    times = {label: [] for label in contenders}
    for name in FORMULAS:
        for label, algorithm in contenders.items():
            call = partial(Small(name).run, algorithm, noise=0.1, seed=1, repetition=0)
            call(budget=20)
            times[label].append(cpu_seconds(partial(call, budget=100)))
    return times


def print_small():
    times = apart(on_small_problems)
    rows = [
        [label, f"{median(own):.3g}", ratio(own, times["PooledSearch"])]
        for label, own in times.items()
    ]
    print_table("One run of 100 evaluations", ["", "Seconds", "Time over PooledSearch's"], rows)
    if not find_spec("botorch"):
        print("\nBoTorch is timed too if the `botorch` extra is installed.")


def publish(names, workers):
    """Wall time and use of resources of a whole command that computes and stores experiments."""
    with tempfile.TemporaryDirectory() as store:
        options = ["--store", store, "--workers", str(workers)]
        command = [sys.executable, "-m", "noisyfront.study", *names, *options]
        start = time.perf_counter()
        _, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, command), 0)
        if status:
            sys.exit("the experiments failed")
        return time.perf_counter() - start, usage


def print_study(rounds):
    everything = ["comparison", "temperature", "perturbation"]
    plans = {
        "810 runs (perturbation), 1 core": (["perturbation"], 1),
        "3,870 runs, 1 core": (everything, 1),
        "3,870 runs, 2 cores": (everything, 2),
    }
    measured = {label: [] for label in plans}
    for _ in range(rounds):
        for label, plan in plans.items():
            (pygmo,) = apart(side_by_side, [(*PYGMO, BUDGET)], 5).values()
            wall, usage = publish(*plan)
            cpu = usage.ru_utime + usage.ru_stime
            measured[label].append((wall, cpu, cpu / median(pygmo), megabytes(usage)))
    rows = [
        [label, *(f"{median(column):.3g}" for column in zip(*figures, strict=True))]
        for label, figures in measured.items()
    ]
    header = ["", "Wall s", "CPU s", "CPU in pygmo runs", "Peak MB of a process"]
    print_table("The 2010 report's experiments", header, rows)
    _, one, two = ([wall for wall, *_ in figures] for figures in measured.values())
    print(f"\nTwo cores give {ratio(one, two)} times the speed of one.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", action="store_true", help="also time the report's 3,870 runs")
    options = parser.parse_args()
    if not find_spec("pygmo"):
        sys.exit("pygmo is missing. Outside Linux it comes from conda-forge only.")
    print_machine()
    print_runs(rounds=7)
    print_default(rounds=5)
    print_program(rounds=5)
    print_small()
    print_growth(rounds=7)
    if options.study:
        print_study(rounds=3)


if __name__ == "__main__":
    main()
