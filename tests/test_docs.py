"""Runs every Python session that the README, the manual and the docstrings show."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot
from samples import TESTS

import copgof

PAGES = [TESTS.parent / "README.md", *sorted((TESTS.parent / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```pycon" in p.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sessions = re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    test = doctest.DocTestParser().get_doctest("\n".join(sessions), {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    pyplot.close("all")
    assert outcome.attempted > 0
    assert outcome.failed == 0


FUNCTIONS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (copgof, copgof.shape, copgof.wiener, copgof.plots)
    for name in module.__all__
    if inspect.isroutine(getattr(module, name))
} | {
    name: getattr(copgof.Fit, name)
    for name in ("probability", "return_period", "simulate", "quantile", "contour", "design_event")
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_stands_by_itself_and_its_example_runs(name):
    text = inspect.getdoc(FUNCTIONS[name])
    for argument in inspect.signature(FUNCTIONS[name]).parameters.keys() - {"self"}:
        assert f"\n{argument}\n    " in text
    assert "\nReturns\n" in text
    assert "As for" not in text
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    pyplot.close("all")
    assert outcome.attempted > 1
    assert outcome.failed == 0


def test_tab_completion_offers_what_the_manual_has():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    data = copgof.Frank(3.0).rvs(50, 0)
    copulas = [family() for family in copgof.FAMILIES.values()]
    for thing in (copgof.Copula, *copulas, copgof.gof(data, "frank"), copgof.fit(data, "frank")):
        kind = thing if isinstance(thing, type) else type(thing)
        known = {*re.findall(r"\w+", manual + str(inspect.getdoc(kind))), "title", "model_class"}
        for name in (name for name in dir(thing) if name[0] != "_" and name not in known):
            is_a_result = not issubclass(kind, copgof.Copula)
            assert is_a_result and inspect.getdoc(getattr(kind, name)), name
    assert "make_kernel" not in dir(copgof.Gumbel(2.0))
