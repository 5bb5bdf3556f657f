"""The experiments whose results are kept in `data/`."""

from noisyfront.book import challenge, evidence, questions, report
from noisyfront.book.rivals import experiments as rivals
from noisyfront.study.cells import Experiment


def experiments() -> list[Experiment]:
    """The slowest runs first, so that no core waits for one at the end."""
    return [
        *rivals.experiments(),
        *challenge.experiments(),
        *questions.experiments(),
        *evidence.experiments(),
        *report.experiments(),
    ]
