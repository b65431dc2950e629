"""Name the cache entries of machine code."""

import importlib.util
from functools import cache
from pathlib import Path

import weakasym
from weakasym import kernels
from weakasym.kernels.llvm import compiler
from weakasym.storage import code_digest, digest


def machine_code_entry(source: str) -> str:
    """Name the entry for the machine code of a source, by everything that the code depends on."""
    return digest(f"{source}{weakasym.__version__}{compiler.processor()}{_tools()}")


@cache
def _tools() -> str:
    """Return a digest of Python's version, of the compilers, and of this package's files."""
    paths = sorted(Path(kernels.__file__).parent.rglob("*.py"))
    for package in ("numba", "llvmlite"):
        # Reading the version from its file spares an import, and a search of all the metadata.
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            paths += Path(spec.origin).parent.glob("_version.py")
    return code_digest(paths)
