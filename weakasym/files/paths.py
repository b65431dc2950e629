"""Read and write whole files, with errors that name the cause, such as a missing library."""

import codecs
import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from weakasym import limits
from weakasym.errors import InputError, shorten
from weakasym.storage import atomic_draft

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE_BYTES = 2**16
# Measured on long tables: the text is held twice, beside the numbers and their copies.
_MEMORY_PER_BYTE = 6
_DOS_END_OF_FILE = b"\x1a"
_NOT_TEXT = "it is not a text file; save it as CSV."


def as_path(given: Any) -> Path:
    """Check that `given` is a path."""
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"Expected the path of a file, not {shorten(given)}.")
    return Path(os.path.expanduser(given))


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    """Open a file to read."""
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise unreadable(path, error) from None
    with file:
        yield file


def unreadable(path: Path, error: OSError) -> InputError:
    """Return the error for a file that the system would not give."""
    cause = "it does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return InputError(f"Cannot read {path}: {cause}.")


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Give a file for a library to fill. An old file at `path` stays whole until this one is."""
    try:
        with atomic_draft(path) as draft:
            yield draft
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Open a file to write. An old file of that name stays whole until the new one is."""
    with drafting(path) as draft, open(draft, "wb") as file:
        yield file


def read_text(path: Path) -> str:
    """Read a text file in any common encoding."""
    with reading(path) as file:
        try:
            return read_utf8(file).decode()
        except InputError as error:
            raise InputError(f"Cannot read {path}: {error}") from None


def read_utf8(file: BinaryIO) -> bytes:
    """Read text as UTF-8 with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    limits.check_memory(_MEMORY_PER_BYTE * os.fstat(file.fileno()).st_size, "it")
    start = file.read(_SAMPLE_BYTES)
    encoding = _encoding(start)
    if b"\0" in start and encoding.startswith("utf-8"):
        raise InputError(_NOT_TEXT)
    data = start + file.read()
    if encoding != "utf-8" or not data.isascii():
        data = _decoded(data, encoding).lstrip("\ufeff").encode()
    if b"\0" in data:
        raise InputError(_NOT_TEXT)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(_DOS_END_OF_FILE)


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"it is not valid {encoding} text; save it again.") from None
        # Digits and separators are the same in every code page, so only labels can differ.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # In UTF-16 every other byte of a digit is zero.
    if start.count(0) > len(start) // 4 and b"\0\0\0" not in start:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def import_extra(module: str, *, extra: str, purpose: str) -> Any:
    """Import a module, or say which extra of weakasym installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}; install weakasym with the '{extra}' extra, or run: "
            f"pip install {module}"
        ) from None
