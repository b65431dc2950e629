"""The user's cache folder, and writes that never leave half a file."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import platformdirs


def cache_folder() -> Path:
    """Return the folder for compiled kernels and limiter constants. It may not exist."""
    return Path(os.environ.get("WEAKASYM_CACHE_DIR") or platformdirs.user_cache_dir("weakasym"))


def digest(text: str) -> str:
    """Return a short name that depends on all of `text`."""
    return hashlib.sha256(text.encode()).hexdigest()[:24]


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
