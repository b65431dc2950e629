"""Keep the results of a system's algebra on disk, so that later processes need not repeat it."""

import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar

import sympy

import weakasym
from weakasym.formulas.python.opaque import Opaque
from weakasym.formulas.tabulated.tables import TableAtom
from weakasym.storage import code_digest, digest, read_entry, write_entry

Result = TypeVar("Result")


def kept_on_disk(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a function of formulas, or of tuples of them, in memory and in the cache folder."""

    @lru_cache(maxsize=128)
    @wraps(derive)
    def remembered(*arguments: Any) -> Any:
        question = sympy.Tuple(*arguments)
        # Text does not tell one Python function, or one table, from another.
        if question.has(Opaque, TableAtom):
            return derive(*arguments)
        text = sympy.srepr(question, order="none")
        entry = f"{derive.__name__}-{digest(text + _versions())}"
        # An entry that cannot be loaded, or that answers another question, is made again.
        with suppress(Exception):
            asked, result = pickle.loads(read_entry(entry) or b"")
            if asked == arguments:
                return result
        result = derive(*arguments)
        _keep(entry, (arguments, result))
        return result

    return remembered


def _keep(entry: str, value: Any) -> None:
    """Store a value if it reads back unchanged, so that no run depends on what the cache holds."""
    with suppress(pickle.PickleError, RecursionError):
        stream = io.BytesIO()
        _VerbatimPickler(stream).dump(value)
        if pickle.loads(stream.getvalue()) == value:
            write_entry(entry, stream.getvalue())


class _VerbatimPickler(pickle.Pickler):
    """Keeps SymPy from rewriting a formula as it loads, for instance 2·(a + b) as 2a + 2b."""

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, sympy.Add | sympy.Mul | sympy.Pow):
            return partial(item.func, evaluate=False), item.args
        return NotImplemented


@cache
def _versions() -> str:
    """Return a digest of the versions of Python and SymPy, and of the code that derives."""
    return sympy.__version__ + code_digest(_deriving_code())


def _deriving_code() -> list[Path]:
    package = Path(weakasym.__file__).parent
    folders = package / "formulas", package / "equations"
    return sorted(path for folder in folders for path in folder.rglob("*.py"))
