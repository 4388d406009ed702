"""What the development page promises a contributor."""

import ast
import graphlib
import importlib.util
import json
import pickle
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from samples import TESTS, sample
from scipy import stats

import copgof
from copgof._gof.registry import REGISTRY
from copgof._report.notes import Note
from copgof._report.report import Outcome
from copgof.cli import main
from copgof.margins._parametric import OUR_LAWS

PAGE = (TESTS.parent / "docs" / "development.md").read_text("utf-8")
NEW_TEST, NEW_MARGIN = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def page_example(tmp_path, monkeypatch):
    (tmp_path / "corner.py").write_text(NEW_TEST)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(REGISTRY, "corner", "corner:Corner")


@pytest.fixture
def new_margin():
    exec(NEW_MARGIN, {})
    yield "loglogistic"
    del OUR_LAWS["loglogistic"]


@pytest.mark.parametrize("kind", ["plain", "censored", "gaps", "covariates"])
def test_one_file_adds_a_margin_that_agrees_with_scipys(new_margin, kind):
    data = stats.fisk(3, scale=2).ppf(sample(copgof.Gumbel(2.0), 300))
    options = {"nan_policy": "keep"}
    if kind == "censored":
        data = [copgof.Censored(np.minimum(x, 3), right=x > 3) for x in data.T]
    elif kind == "gaps":
        data[:40, 0] = np.nan
    elif kind == "covariates":
        options["covariates"] = {"z": np.linspace(0, 1, 300)}
        data *= np.exp(options["covariates"]["z"])[:, None]
    ours, scipys = (copgof.gof(data, "gumbel", law, **options) for law in (new_margin, "fisk"))
    assert ours.pvalue == pytest.approx(scipys.pvalue, rel=0.02)
    assert ours.fit.params == pytest.approx(scipys.fit.params, rel=1e-4)
    assert ours.fit.stderr == pytest.approx(scipys.fit.stderr, rel=1e-3)
    expected = scipys.fit.return_period([4, 5])
    period = pickle.loads(pickle.dumps(ours.fit)).return_period([4, 5])
    assert period.interval == pytest.approx(expected.interval, rel=1e-3)
    stored = copgof.Joint.from_json(ours.fit.joint.to_json())
    assert stored.return_period([4, 5]).value == pytest.approx(expected.value, rel=1e-4)


def test_the_map_names_every_package():
    root = TESTS.parent / "src" / "copgof"
    modules = {path.stem for path in root.glob("*.py")}
    packages = {path.parent.name for path in root.glob("*/__init__.py")}
    assert {name for name in modules | packages if f"`{name}`" not in PAGE} == {
        "__init__",
        "__main__",
    }


@pytest.mark.usefixtures("page_example")
def test_one_file_and_one_line_add_a_test_everywhere(capsys):
    data, options = sample(copgof.Clayton(3.0), 300), {"statistic": "corner", "n_resamples": 39}
    table = copgof.compare(data, ["clayton", "gumbel"], **options)
    assert table["gumbel"].pvalue < 0.05 < table["clayton"].pvalue
    assert "Corner test" in str(pickle.loads(pickle.dumps(table["gumbel"])))
    assert main(["--demo", "--statistic=corner", "--resamples=9", "--copula=joe", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["statistic_name"] == "corner"


def test_a_result_needs_no_fit():
    notes = [Note("omitted rows", count=2)]
    result = copgof.TestResult(Outcome("z", "Z test", 2.5, 0.006), "the mean is 0", notes)
    assert "Verdict: rejected" in str(pickle.loads(pickle.dumps(result)))
    assert result.to_dict()["notes"] == ["2 row(s) with missing values were left out."]


def test_frank_is_radially_symmetric_in_the_plane_alone():
    for dim in (2, 3):
        frank, u = copgof.Frank(4.0, dim=dim), [0.1, 0.2, 0.3][:dim]
        mirrored = frank.pdf([1 - value for value in u])
        assert frank.internal.is_radially_symmetric == (frank.pdf(u) == pytest.approx(mirrored))


def names_taken_from_the_root(source, depth):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name == "copgof")
        elif isinstance(node, ast.ImportFrom):
            is_relative = node.level == depth and not node.module
            if is_relative or (node.level == 0 and node.module == "copgof"):
                yield from (alias.name for alias in node.names)


def test_no_layer_goes_around_the_contract_through_the_root():
    root = TESTS.parent / "src" / "copgof"
    modules = {path.stem for path in root.iterdir()}
    assert list(names_taken_from_the_root("from .. import gof", 2)) == ["gof"]
    for path in root.rglob("*.py"):
        depth = len(path.relative_to(root).parts)
        assert set(names_taken_from_the_root(path.read_text("utf-8"), depth)) <= modules, path


SOURCE = TESTS.parent / "src"


def imports_of(module, source, modules):
    """The package's modules that it imports: at the top, in a function, or only for types."""
    package = (
        module if modules.get(module, "").endswith("__init__.py") else module.rpartition(".")[0]
    )
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{origin}.{alias.name}" for alias in node.names):
                if name != "copgof._core":
                    yield from [found for found in (name, origin) if found in modules][:1]


def check_no_circle(sources, paths):
    graph = {module: set(imports_of(module, source, paths)) for module, source in sources.items()}
    graphlib.TopologicalSorter(graph).prepare()


def test_no_modules_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): str(
            path
        )
        for path in SOURCE.glob("copgof/**/*.py")
    }
    sources = {module: Path(path).read_text("utf-8") for module, path in paths.items()}
    check_no_circle(sources, paths)
    sources["copgof._fit.fitted"] += "if TYPE_CHECKING:\n    from .._model.fit import Fit\n"
    with pytest.raises(graphlib.CycleError):
        check_no_circle(sources, paths)


def test_only_the_registries_name_a_module_in_a_string():
    """The import contract cannot see such a name. Each of these names only what lies below it."""
    by_name = re.compile(r"resolve_name\(|import_module\(\s*f?\"(copgof|\.|\{)")
    naming = {
        path.relative_to(SOURCE / "copgof").as_posix()
        for path in SOURCE.glob("copgof/**/*.py")
        if by_name.search(path.read_text("utf-8"))
    }
    assert naming == {"__init__.py", "_compat/paths.py", "_gof/registry.py", "families/_names.py"}


def test_every_switch_names_code_and_a_test_that_exist():
    switches = runpy.run_path(str(TESTS.parent / "tools" / "switch_off.py"))["SWITCHES"]
    tests = "".join(file.read_text("utf-8") for file in TESTS.rglob("test_*.py"))
    for name, switch in switches.items():
        source = (TESTS.parent / "src" / switch.file).read_text("utf-8")
        assert source.count(switch.on) == 1 and switch.test.split()[0] in tests, name
