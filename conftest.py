"""Set-up shared by the tests, the docstring examples and the manual's examples."""

import atexit
import gc
import importlib.util
import os
import shutil
import signal
import tempfile

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import settings

import weakasym

HAS_NUMBA = importlib.util.find_spec("numba") is not None
# These modules import Numba or its llvmlite.
COMPILED = "blocks compiled_bundles compiled_loop compiled_rows exponentials lanes lookup"
COMPILED += " native_call polynomials powers transposition trigonometry vectors"
# Collecting a gallery script would run it; `make docs` does that.
collect_ignore_glob = ["docs/*.py"]
if not HAS_NUMBA:
    collect_ignore_glob += [f"*/kernels/*/{name}.py" for name in COMPILED.split()]

# SymPy makes many small objects, and the tests spend less time if those are collected rarely.
gc.set_threshold(100_000, 50, 100)
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Parallel workers inherit the folder, and so share their compilations.
if "PYTEST_XDIST_WORKER" not in os.environ:
    os.environ["WEAKASYM_CACHE_DIR"] = tempfile.mkdtemp(prefix="weakasym-")
    atexit.register(shutil.rmtree, os.environ["WEAKASYM_CACHE_DIR"], ignore_errors=True)


def pytest_configure(config):
    config.addinivalue_line("markers", "numba: needs the 'fast' extra")
    config.addinivalue_line("markers", "slow: left to `make test-all`")


def pytest_runtest_setup(item):
    if item.get_closest_marker("numba") and not HAS_NUMBA:
        pytest.skip("Numba is not installed")


@pytest.fixture
def default_signals():
    """Handle signals as in a terminal, even in a background job, which inherits them ignored."""
    wanted = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    previous = {number: signal.signal(number, handler) for number, handler in wanted.items()}
    yield
    for number, handler in previous.items():
        signal.signal(number, handler)


@pytest.fixture(autouse=True)
def scratch_folder(doctest_namespace, tmp_path, monkeypatch):
    doctest_namespace.update(wa=weakasym, np=np)
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")
