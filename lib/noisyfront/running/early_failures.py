"""When to give up a run in which nothing has succeeded yet."""

import warnings

import numpy as np

from noisyfront.checkpoint.log import Logbook

# The run is given up after FIRST_DESIGNS if they all raised one and the same of the MISTAKES, and
# otherwise after PATIENCE designs or a tenth of the budget. 300 designs find a region of 1 % of
# the box 19 times in 20.
FIRST_DESIGNS = 20
PATIENCE = 300, 1000  # at least, and at most
MISTAKES = (
    *("AttributeError", "IndexError", "KeyError", "NameError", "TypeError", "UnboundLocalError"),
    *("FileNotFoundError", "ImportError", "ModuleNotFoundError", "PermissionError", "SyntaxError"),
    *("NotImplementedError", "ValueError: not enough values", "ValueError: too many values"),
    "CommandError",
)


class Patience:
    def __init__(self, log: Logbook, budget: int) -> None:
        self.log, self.warned = log, False
        self.limit = int(np.clip(budget // 10, *PATIENCE))

    def is_over(self, designs: int) -> bool:
        """Whether to give up, now that so many designs have been tried. Warns once before that."""
        if self.log.succeeded or designs < FIRST_DESIGNS:
            return False
        causes = set(self.log.failures.values())
        if designs >= self.limit or (len(causes) == 1 and causes.pop().startswith(MISTAKES)):
            return True
        if not self.warned:
            self.warned = True
            outlook = f"The run goes on, for up to {self.limit} designs, until one works"
            warnings.warn(f"{self.log.failure_summary()}. {outlook}", RuntimeWarning, stacklevel=5)
        return False
