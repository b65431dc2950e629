"""Read and write whole files, with errors that name the file and the cause."""

import codecs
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
        cause = "it does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"Cannot read {path}: {cause}.") from None
    with file:
        yield file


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
    """Decode a text file by its byte-order mark, or else as UTF-8, UTF-16 or Windows-1252."""
    with reading(path) as file:
        if os.fstat(file.fileno()).st_size > limits.TEXT_BYTES:
            raise InputError(f"{path} is larger than {limits.TEXT_BYTES // 2**20} MiB; use .npy.")
        data = file.read(limits.TEXT_BYTES)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{path} is not valid {encoding} text; save it again.") from None
        # Digits and separators are the same in every code page, so only labels can differ.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as CSV.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
