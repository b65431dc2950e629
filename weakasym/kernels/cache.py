"""Entries on disk that later processes read. Each has a checksum, so a damaged one is not used."""

import hashlib
import importlib.util
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import weakasym
from weakasym.kernels import compiler
from weakasym.storage import atomic_writer, cache_folder, digest


def machine_code_entry(source: str) -> str:
    """Name the entry for the machine code of a source, by everything that the code depends on."""
    return digest(f"{source}{weakasym.__version__}{compiler.processor()}{_tools()}")


@cache
def _tools() -> str:
    """Return a digest of Python's version, of the compilers, and of this package's files."""
    paths = sorted(Path(__file__).parent.glob("*.py"))
    for package in ("numba", "llvmlite"):
        # Reading the version from its file spares an import, and a search of all the metadata.
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            paths += Path(spec.origin).parent.glob("_version.py")
    return digest(sys.version + "".join(path.read_text(encoding="utf-8") for path in paths))


def read(entry: str) -> bytes | None:
    """Return what was written under a name, or None if it is missing or damaged."""
    try:
        checksum, _, content = (cache_folder() / entry).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(entry, content) else None


def write(entry: str, content: bytes) -> None:
    """Keep `content` for later processes, if the cache folder can be written."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with atomic_writer(cache_folder() / entry) as file:
            file.write(_checksum(entry, content) + b"\n" + content)


def _checksum(entry: str, content: bytes) -> bytes:
    return hashlib.sha256(entry.encode() + content).hexdigest().encode()
