"""Bring the published tables in data/ up to date, computing as few runs as will do."""

import argparse

from noisyfront.book import published
from noisyfront.study.batches import exit_quickly
from noisyfront.study.runner import publish


def main() -> None:
    experiments = {experiment.name: experiment for experiment in published.experiments()}
    parser = argparse.ArgumentParser("python -m noisyfront.study", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all of: {', '.join(experiments)}")
    parser.add_argument("--fresh", action="store_true", help="recompute every run that is not kept")
    parser.add_argument(
        "--stale", action="store_true", default=None, help="take stored runs of any version"
    )
    parser.add_argument(
        "--renew",
        action="append",
        default=[],
        metavar="ALGORITHM",
        help="treat this kept algorithm like any other",
    )
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="address of a Dask scheduler to use instead")
    parser.add_argument("--store", help="folder of data/ and .runs/ (default: the checkout)")
    options = vars(parser.parse_args())
    names = dict.fromkeys(options.pop("names") or experiments)
    if unknown := [name for name in names if name not in experiments]:
        parser.error(f"no experiment {unknown[0]!r}; there are {', '.join(experiments)}")
    try:
        publish([experiments[name] for name in names], **options)
    except (ImportError, OSError, RuntimeError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted. Finished runs are kept, and the next call resumes.\n")


if __name__ == "__main__":
    exit_quickly()
    main()
