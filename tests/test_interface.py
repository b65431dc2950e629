import gc
import inspect
import re
from pathlib import Path

import pytest

import weakasym as wa
from weakasym.reports import Report

ROOT = Path(__file__).parents[1]
REFERENCE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/proofs/*.md")),
]


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)(?:\(\))?$", REFERENCE, re.M)
    assert sorted(listed) == sorted(wa.__all__)


def test_the_reference_lists_every_kind_of_result():
    for name in wa.__all__:
        getattr(wa, name)  # Import its module, and so its results.
    results = {
        kind.__name__
        for kind in Report.__subclasses__()
        if kind.__module__.startswith("weakasym.") and not kind.__name__.startswith("_")
    }
    assert results <= set(re.findall(r"(\w+)(?:\(\))?$", REFERENCE, re.M))


@pytest.mark.parametrize("name", wa.__all__)
def test_each_name_has_an_example_and_describes_its_options(name):
    public = getattr(wa, name)
    assert ">>>" in public.__doc__
    if inspect.isclass(public) and issubclass(public, BaseException):
        return
    parameters = inspect.signature(public).parameters.values()
    options = {p.name for p in parameters if p.kind == p.KEYWORD_ONLY}
    assert options <= set(re.findall(r"\w+", public.__doc__))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|\$.*?\$", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\(([^)#:]+)[)#]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("switch", [gc.disable, gc.enable])
def test_loading_a_name_leaves_the_garbage_collector_as_it_was(switch):
    switch()
    try:
        assert callable(wa.solve)
        assert not hasattr(wa, "no_such_name")
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()
