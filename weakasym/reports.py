"""How results show themselves: as text, HTML, LaTeX, CSV and JSON."""

import csv
import dataclasses
import html
import io
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, overload

import numpy as np

from weakasym.printable import printable

_LATEX_SYMBOLS = {"ε": r"$\varepsilon$", "∞": r"$\infty$", "·": r"$\cdot$", "–": "--"}


@dataclass(frozen=True)
class Table:
    """Rows under a header. None stands for a missing value."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def render(self, style: str, spell: Callable[[str], str] = str) -> str:
        """Lay the table out in one of `tabulate`'s styles, which escape the text."""
        from tabulate import tabulate

        rows = [[spell(_cell(value)) for value in row] for row in self.rows]
        header = list(map(spell, self.header))
        return str(tabulate(rows, header, tablefmt=style, disable_numparse=True))

    def latex(self) -> str:
        """Return a ``tabular`` that plain pdfLaTeX accepts."""
        return self.render("latex").translate(str.maketrans(_LATEX_SYMBOLS))

    def csv(self) -> str:
        """Return CSV with every digit."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_inert(value) for value in row] for row in (self.header, *self.rows))
        return text.getvalue()


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return plain(value)


def plain(value: Any) -> Any:
    """Convert to what strict JSON can hold; numbers that are not finite become None."""
    if isinstance(value, Report):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return _public_fields(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return str(value)


def _public_fields(record: Any) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(record) if not field.name.startswith("_")]
    return {name: plain(getattr(record, name)) for name in names}


def unused_name(name: str, taken: Collection[str]) -> str:
    """Add underscores to the name of a column of ours, until it differs from the user's names."""
    return unused_name(f"{name}_", taken) if name in taken else name


class CsvResult:
    """A result that can be written as CSV."""

    def _csv_table(self) -> Table:
        raise NotImplementedError(f"{type(self).__name__} must define _csv_table")

    @overload
    def to_csv(self, path: None = None) -> str: ...
    @overload
    def to_csv(self, path: str | PathLike[str]) -> None: ...
    def to_csv(self, path: str | PathLike[str] | None = None) -> str | None:
        """Return the values as CSV, or write them to the file `path`."""
        text = self._csv_table().csv()
        if path is None:
            return text
        from weakasym.files.paths import as_path, writing

        with writing(as_path(path)) as file:
            file.write(text.encode())
        return None


class Report:
    """A result that prints as paragraphs and tables."""

    def _blocks(self) -> Sequence[str | Table]:
        raise NotImplementedError(f"{type(self).__name__} must define _blocks")

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, ready for `json.dumps`."""
        return _public_fields(self)

    def __repr__(self) -> str:
        return as_text(self, printable)

    def _repr_html_(self) -> str | None:
        return "\n".join(map(_as_html, self._blocks()))


def as_text(item: Any, spell: Callable[[str], str]) -> str:
    """Write a report, or a part of one. Each piece is spelled before the columns are aligned."""
    if isinstance(item, Report):
        return "\n\n".join(as_text(block, spell) for block in item._blocks())
    if isinstance(item, Table):
        return item.render("simple" if item.header else "plain", spell)
    return spell(str(item))


def _as_html(block: str | Table) -> str:
    if isinstance(block, str):
        return "<p>" + html.escape(block).replace("\n", "<br>") + "</p>"
    return block.render("html")
