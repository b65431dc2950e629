"""The user's cache folder, and writes that never leave half a file."""

import errno
import hashlib
import os
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs


def cache_folder() -> Path:
    """Return the folder for compiled kernels and derived formulas. It may not exist."""
    return Path(os.environ.get("WEAKASYM_CACHE_DIR") or platformdirs.user_cache_dir("weakasym"))


def digest(text: str) -> str:
    """Return a short name that depends on all of `text`."""
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def code_digest(paths: Iterable[Path]) -> str:
    """Return a name that depends on Python's version and on the text of some files."""
    return digest(sys.version + "".join(path.read_text(encoding="utf-8") for path in paths))


def read_entry(entry: str) -> bytes | None:
    """Return what the cache holds under a name, or None if it is missing or damaged."""
    try:
        checksum, _, content = (cache_folder() / entry).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(entry, content) else None


def write_entry(entry: str, content: bytes) -> None:
    """Keep `content` for later processes, if the cache folder can be written."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with atomic_writer(cache_folder() / entry) as file:
            file.write(_checksum(entry, content) + b"\n" + content)


def _checksum(entry: str, content: bytes) -> bytes:
    return hashlib.sha256(entry.encode() + content).hexdigest().encode()


def is_stream(path: Path) -> bool:
    """Tell whether a path leads to something other than a file, such as a pipe or a device."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def atomic_draft(path: Path, suffix: str = ".tmp") -> Iterator[Path]:
    """Give an empty file to fill, which replaces `path` only once it is complete.

    A symbolic link is written through, and a file that exists keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    if is_stream(target):
        # A pipe or a device has no contents to protect, and must not be replaced.
        yield target
        return
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}{suffix}")
    try:
        draft.touch(exist_ok=False)
        # The permissions come first, so that private data are never open to others.
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete."""
    with atomic_draft(path) as draft, open(draft, "wb") as file:
        yield file
