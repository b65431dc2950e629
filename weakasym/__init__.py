"""Method of lines for conservation laws in one or two dimensions, with the no-flow scheme.

The public names are listed in ``__init__.pyi``. Each is imported when it is first used, so that
the command line starts at once.
"""

import gc as _gc

import lazy_loader as _lazy_loader

__version__ = "0.2.0"
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if not _gc.isenabled():
        return _load(name)
    # Imports make many objects and little garbage, so looking for it would only slow them down.
    _gc.disable()
    try:
        return _load(name)
    finally:
        _gc.enable()
