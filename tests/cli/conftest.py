import json
import shlex

import pytest

from weakasym.cli.main import main


@pytest.fixture
def run(capsys):
    """Run a line or its words, check the status, and return the JSON or all that was printed."""

    def run(line, status=0):
        try:
            returned = main(shlex.split(line) if isinstance(line, str) else line)
        except SystemExit as stop:
            returned = stop.code
        out, err = capsys.readouterr()
        assert returned == status, err
        return json.loads(out) if "--json" in line and out else out + err

    return run
