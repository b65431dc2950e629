"""Install into a clean environment outside the checkout, and run the three main commands.

python .ci/check_install.py          # the wheel, built from the sdist
python .ci/check_install.py --all    # also the sdist, and the checkout's git URL
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(source, folder):
    venv.create(folder, with_pip=True)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")

    def weakasym(*words):
        command = [scripts / "weakasym", *words, "--json"]
        return json.loads(subprocess.check_output(command, cwd=folder))

    for extra, backend in (("", "numpy"), ("[fast]", "numba")):
        install = [scripts / "python", "-m", "pip", "install", "-q", f"weakasym{extra} @ {source}"]
        subprocess.run(install, cwd=folder, check=True)
        assert weakasym("bounds", "--flux", "u^2/2", "--range", "0", "M")["k"] == "5*M/16"
        assert weakasym("compare", "two-shocks", "--cells", "800")["backend"] == backend
        assert weakasym("entropy", "two-shocks", "--cells", "400")["verdict"] == "holds"
        print(f"works: weakasym{extra} from {source}")
    assert any(folder.glob("**/weakasym/py.typed"))


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        build = [sys.executable, "-m", "build", "--outdir", scratch, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        sources = [next(scratch.glob("*.whl")).as_uri()]
        if "--all" in sys.argv:
            # Older versions of pip refuse a git URL that has no host.
            checkout = ROOT.as_uri().replace("file://", "git+file://localhost")
            sources += [next(scratch.glob("*.tar.gz")).as_uri(), checkout]
        for index, source in enumerate(sources):
            check(source, scratch / f"environment{index}")


if __name__ == "__main__":
    main()
