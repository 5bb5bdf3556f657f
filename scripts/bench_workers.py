"""How well the default algorithm uses workers: two on a quick simulator, eight on an uneven one."""

import argparse
import logging
import time
import warnings
from statistics import mean, median

import numpy as np

import noisyfront as nf

SECONDS = 0.01
WORKERS, BUDGET, MEAN_SECONDS = 8, 300, 0.5  # of the uneven simulator


def wait():
    time.sleep(SECONDS)


def compute():
    end = time.thread_time() + SECONDS
    while time.thread_time() < end:
        pass


def seconds(work, budget, seed, workers):
    """A whole call, with the starting and ending of its workers."""

    def simulate(x, rng):
        work()
        return rng.normal([(x**2).sum(), ((x - 1) ** 2).sum()], 0.1)

    problem = nf.Problem(simulate, dict.fromkeys("abcd", (-2, 2)), {"near": "min", "far": "min"})
    start = time.perf_counter()
    nf.optimize(problem, budget=budget, seed=seed, workers=workers, progress=False)
    return time.perf_counter() - start


def speed_ups(budgets, rounds):
    print("\n### Two workers on a slow simulator\n")
    print("| Simulator | Budget | Speed-up, median (range) |\n| --- | --- | --- |")
    for work in (wait, compute):
        for budget in budgets:
            ratios = [
                seconds(work, budget, seed, 1) / seconds(work, budget, seed, 2)
                for seed in range(rounds)
            ]
            print(f"| {work.__name__}s for 10 ms | {budget:,} | {spread(ratios)} |", flush=True)


def zdt1(x):
    height = 1 + 9 * x[..., 1:].mean(axis=-1)
    return np.stack([x[..., 0], height - np.sqrt(x[..., 0] * height)], axis=-1)


def uneven(x, rng):
    time.sleep(took := MEAN_SECONDS * rng.lognormal(-0.5, 1))
    f, g = rng.normal(zdt1(x), 0.05)
    return {"f": f, "g": g, "took": took}


def busy_and_score(seed, **options):
    """The share of a whole call that the workers spent evaluating, and the hypervolume ratio."""
    problem = nf.Problem(uneven, dict.fromkeys("abcd", (0, 1)), {"f": "min", "g": "min"})
    start = time.perf_counter()
    result = nf.optimize(problem, budget=BUDGET, seed=seed, progress=False, **options)
    busy = result.history["took"].sum() / WORKERS / (time.perf_counter() - start)
    front = zdt1(np.linspace([0, 0], [1, 0], 1001))
    return busy, nf.metrics.hypervolume_ratio(zdt1(result.x), front)


def uneven_times(rounds):
    from distributed import Client

    warnings.filterwarnings("ignore", ".*stood idle")
    print("\n### Eight workers on uneven run times\n")
    print("| Run | Share of the time busy, median (range) | Hypervolume ratio, mean |")
    print("| --- | --- | --- |")

    def show(name, **options):
        busy, scores = zip(
            *(busy_and_score(seed, **options) for seed in range(rounds)), strict=True
        )
        print(f"| {name} | {spread(busy)} | {mean(scores):.3f} |", flush=True)

    show("In batches", workers=WORKERS)
    show("Asynchronous", workers=WORKERS, asynchronous=True)
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with Client(n_workers=2, threads_per_worker=WORKERS // 2, **quiet) as client:
        show("Asynchronous, on a Dask client", executor=client, asynchronous=True)


def spread(values):
    return f"{median(values):.2f} ({min(values):.2f}–{max(values):.2f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", type=int, nargs="*", default=[500, 2000])
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    seconds(int, 100, 0, 1)  # compiles
    speed_ups(options.budgets, options.rounds)
    uneven_times(options.rounds)
