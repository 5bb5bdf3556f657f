"""What a cell needs of a problem that is not a built-in benchmark, and of a rival method."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from noisyfront.versioned import Versioned


class Testbed(Versioned, ABC):
    """The settings of a problem, or of a suite of them, as a frozen dataclass.

    Its `name`, if it has one, or else that of its class, stands for it in tables and seeds.
    """

    __test__ = False  # despite the name, nothing for pytest to collect
    packages: ClassVar[tuple[str, ...]] = ()  # distributions that a run needs

    @abstractmethod
    def run(
        self, algorithm: Any, *, noise: float, budget: int, seed: int, repetition: int
    ) -> Mapping[str, float | str]:
        """Make one whole run, and return `evaluations`, `size` and any other measures by name.

        They must follow from the arguments alone. A suite picks its member by `repetition`.
        """


class Rival(Versioned):
    """The settings of a method that owns its loop, as a frozen dataclass. A testbed runs it."""

    packages: ClassVar[tuple[str, ...]] = ()  # distributions that a run needs
    kept: ClassVar[bool] = False  # too slow to repeat, so its stored runs are taken as they are
