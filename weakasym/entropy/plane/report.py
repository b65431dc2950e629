"""The result of an entropy check on a plane."""

from typing import Any, ClassVar

from weakasym.entropy.report import EntropyReport


class PlaneEntropyReport(EntropyReport):
    """It has no `distances` and no cell inequalities."""

    _region: ClassVar[str] = "space and time"

    def _draw(self, *arguments: Any) -> Any:
        from weakasym.plots import entropy

        return entropy.draw_map(self, *arguments)

    def _jumps(self) -> list[str]:
        if not self.untested.size:
            return []
        (left, bottom), (right, top) = self.untested.min(axis=0), self.untested.max(axis=0)
        return [
            f"Not tested: the curves on which the law jumps, within x in [{left:.4g}, {right:.4g}] "
            f"and y in [{bottom:.4g}, {top:.4g}]. The inequality has no meaning there."
        ]

    def _cell_inequalities(self) -> list[str]:
        return ["The certified distance and the cell inequalities are for one dimension only."]
