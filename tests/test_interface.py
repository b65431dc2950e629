import inspect
import re
from pathlib import Path

import pytest

import weakasym as wa

REFERENCE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
DOCUMENTED = dict(re.findall(r"^\| `(\w+)(?:\((.*?)\))?` \|", REFERENCE, re.M))


def test_the_reference_lists_exactly_the_public_names():
    assert set(DOCUMENTED) == set(wa.__all__)


@pytest.mark.parametrize("name", wa.__all__)
def test_each_name_has_an_example_and_its_documented_arguments(name):
    assert ">>>" in getattr(wa, name).__doc__
    if DOCUMENTED[name]:
        parameters = inspect.signature(getattr(wa, name)).parameters.values()
        positional = [p.name for p in parameters if p.kind < p.KEYWORD_ONLY]
        options = [p.name for p in parameters if p.kind >= p.KEYWORD_ONLY]
        assert DOCUMENTED[name] == ", ".join(positional + ["*"] * bool(options) + options)
