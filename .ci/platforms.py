"""Run the tests in a clean environment, at one end of the versions that we allow.

python .ci/platforms.py lowest    # a quick part, on the lowest libraries, without Numba
python .ci/platforms.py newest    # all but the slow ones, on the newest Python, with coverage

Further arguments go to pytest.
"""

import configparser
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
TOOLS = "hypothesis", "pytest", "pytest-xdist"
EXTRAS = "excel", "raster", "xarray"
QUICK_PART = (
    *("weakasym", "README.md", "docs/tutorial.md", "docs/plane.md"),
    *(f"tests/{name}" for name in ("files", "plane", "plots", "release", "schemes", "stepping")),
    *("tests/bounds/test_bounds.py", "tests/studies/test_sweep.py", "tests/typed/test_reading.py"),
)
NEWER_PYTHONS = [f"python3.{minor}" for minor in range(20, sys.version_info.minor, -1)]


def lowest_requirements():
    """Return each requirement of setup.cfg, pinned to its lower bound."""
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    lists = [setup["options"]["install_requires"]]
    lists += [setup["options.extras_require"][extra] for extra in EXTRAS]
    return [line.replace(">=", "==") for text in lists for line in text.split()]


def newest_python(scratch):
    """Install the newest Python with micromamba, or else find the newest on the path."""
    if shutil.which("micromamba"):
        folder = scratch / "python"
        create = ["micromamba", "create", "-y", "-q", "-p", folder, "-c", "conda-forge", "python"]
        if subprocess.run(create).returncode == 0:
            return folder / ("python.exe" if os.name == "nt" else "bin/python")
    for python in filter(shutil.which, NEWER_PYTHONS):
        if subprocess.run([python, "--version"], capture_output=True).returncode == 0:
            return python
    return sys.executable


def run_tests(python, scratch, requirements, arguments):
    subprocess.run([python, "-m", "venv", scratch / "environment"], check=True)
    python = scratch / "environment" / SCRIPTS / "python"
    subprocess.run([python, "--version"], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *TOOLS, *requirements], check=True)
    pytest = [python, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", "-m", "not slow"]
    # Old libraries warn at length of what newer ones have deprecated.
    pytest.append("--disable-warnings")
    return subprocess.run([*pytest, *arguments], cwd=ROOT).returncode


def main(end, *arguments):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if end == "lowest":
            requirements = ["-e", ROOT, *lowest_requirements()]
            return run_tests(sys.executable, scratch, requirements, [*QUICK_PART, *arguments])
        requirements = ["-e", f"{ROOT}[fast,{','.join(EXTRAS)}]", "pytest-cov"]
        coverage = ["--cov=weakasym", "--cov-report=term-missing:skip-covered"]
        return run_tests(newest_python(scratch), scratch, requirements, [*coverage, *arguments])


if __name__ == "__main__":
    if sys.argv[1:2] not in (["lowest"], ["newest"]):
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
