"""Compile generated source once for each process, and once for each machine where possible."""

import hashlib
import importlib.metadata
import importlib.util
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType

import weakasym
from weakasym.kernels.compiler import processor
from weakasym.storage import atomic_writer, cache_folder, digest

# Replaces a module's functions by compiled ones, through Numba's disk cache if told to.
Compiler = Callable[[ModuleType, bool], None]

_LOCK = threading.Lock()
_compiled: dict[str, ModuleType] = {}


@cache
def numba_version() -> str | None:
    """Return Numba's version without importing it, or None if it is missing."""
    try:
        return importlib.metadata.version("numba") if importlib.util.find_spec("numba") else None
    except (ImportError, ValueError):
        return None


def _helpers(text: str) -> str:
    names = ("exponentials", "trigonometry", "lookup", "table_data")
    return ", ".join(["layout", *(name for name in names if f"{name}." in text)])


def module_from(text: str, name: str = "kernel", path: object = "<kernel>") -> ModuleType:
    """Run generated source as a module."""
    module = ModuleType(name)
    text = f"from weakasym.kernels import {_helpers(text)}\n{text}"
    exec(compile(text, str(path), "exec"), vars(module))
    return module


@lru_cache(maxsize=256)
def _name(text: str) -> str:
    return "weakasym_kernel_" + digest(f"{text}{sys.version}{numba_version()}{_own_sources()}")


def is_loaded(text: str) -> bool:
    """Tell whether this process has compiled or loaded the source."""
    return _name(text) in _compiled


def is_cached(text: str) -> bool:
    """Tell whether an intact compilation of the source is on disk."""
    with suppress(OSError):
        folder = cache_folder() / _name(text)
        return (folder / "checksum").read_bytes() == _checksum(folder)
    return False


def _checksum(folder: Path) -> bytes:
    files = [folder / "kernel.py", *sorted(folder.glob("__pycache__/*.nb[ic]"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest().encode()


def compiled(text: str, compiler: Compiler) -> ModuleType:
    """Return the compiled module of `text`."""
    name = _name(text)
    with _LOCK:
        if name not in _compiled:
            try:
                _compiled[name] = _through_disk(text, compiler)
            except Exception:
                # Whatever is wrong with the cache costs a compilation. Other errors recur here.
                _compiled[name] = _build(text, compiler, None)
        return _compiled[name]


def _through_disk(text: str, compiler: Compiler) -> ModuleType:
    folder = cache_folder() / _name(text)
    # Numba loads machine code unchecked, so a damaged file must never reach it.
    if not is_cached(text):
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        if any(folder.glob("__pycache__/*.nb[ic]")):
            raise OSError("the damaged cache cannot be removed")
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_writer(folder / "kernel.py") as file:
            file.write(text.encode())
    module = _build(text, compiler, folder / "kernel.py")
    if not is_cached(text):
        with suppress(OSError), atomic_writer(folder / "checksum") as file:
            file.write(_checksum(folder))
    return module


def _build(text: str, compiler: Compiler, path: Path | None) -> ModuleType:
    # Numba finds a cached function's globals through sys.modules.
    module = sys.modules[_name(text)] = module_from(text, _name(text), path or "<kernel>")
    compiler(module, path is not None)
    return module


@cache
def _own_sources() -> str:
    """Return a digest of this package, which holds all that is compiled in besides the stencil."""
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return digest("".join(path.read_text(encoding="utf-8") for path in paths))


def machine_code_entry(text: str) -> str:
    """Name the entry for the machine code of `text`, by everything that the code depends on."""
    versions = (weakasym.__version__, sys.version, numba_version())
    return digest(f"{text}{versions}{processor()}{_own_sources()}")


def read(entry: str) -> bytes | None:
    """Return what was written under a name, or None if it is missing or damaged."""
    try:
        checksum, _, content = (cache_folder() / entry).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum_of(entry, content) else None


def write(entry: str, content: bytes) -> None:
    """Keep `content` for later processes, if the cache folder can be written."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with atomic_writer(cache_folder() / entry) as file:
            file.write(_checksum_of(entry, content) + b"\n" + content)


def _checksum_of(entry: str, content: bytes) -> bytes:
    return hashlib.sha256(entry.encode() + content).hexdigest().encode()
