"""Libraries that only some file formats need."""

import importlib
from typing import Any

from weakasym.errors import InputError


def import_extra(module: str, *, extra: str, purpose: str) -> Any:
    """Import a module, or say which extra of weakasym installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module}; install weakasym with the '{extra}' extra."
        ) from None
