"""The two ends that need no formula: periodic and outflow."""

from dataclasses import dataclass
from typing import ClassVar

from weakasym.equations.ends.base import End


@dataclass(frozen=True)
class Periodic(End):
    """The domain goes on at its other end."""

    periodic: ClassVar[bool] = True
    keeps_range: ClassVar[bool] = True


@dataclass(frozen=True)
class Outflow(End):
    """The state beyond the end is that of the last cell."""

    copies_inside: ClassVar[bool] = True
    keeps_range: ClassVar[bool] = True
