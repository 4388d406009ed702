"""The promises of each release: its interface, its figures and what it stored."""

import copy
import functools
import importlib
import json
import pickle
import re
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from released import cases_0_2 as cases
from released import cases_0_3, interface
from samples import TESTS

import copgof
from copgof.exceptions import collecting


class Release:
    def __init__(self, version):
        folder = TESTS / "released" / version
        self.version = version
        self.names, self.others, self.figures = (
            json.loads((folder / f"{name}.json").read_text())
            for name in ("names", "other_interfaces", "figures")
        )
        #: By call and path, what the code that set the pin gives on other processors.
        other = folder / "second_processor.json"
        self.elsewhere = json.loads(other.read_text()) if other.exists() else {}
        with zipfile.ZipFile(folder / "stored.zip") as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}

    def opened(self, name):
        return pickle.loads(self.files[f"{name}.new.pickle"])


FIRST, SECOND, THIRD = RELEASES = Release("0.1.0"), Release("0.2.0"), Release("0.3.0")
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.version)
#: The figures that were changed on purpose, with the reasons. tools/record_changes.py adds to it.
CHANGES = json.loads((TESTS / "released" / "changed.json").read_text("utf-8"))
#: A figure's tolerance is this many times the furthest that another processor's rounding moved it.
#: Four were emulated. A fifth would pass this for about one figure in 100,000.
MOVES = 30
with_avx2 = pytest.mark.skipif(copgof.instruction_set() != "avx2", reason="pinned with AVX2")
#: Standard errors rest on finite differences, which magnify a processor's rounding. The released
#: code itself moves them by 5e-8 between two processors.
BY_DIFFERENCES = 1e-6
#: This likelihood is so flat that the released code moves an error by 3e-6 between BLAS kernels.
FLAT = {"fit counts": 1e-5}

NUMBER = re.compile(r"\d+\.\d+(?:e-?\d+)?")
PICKLED_REPORTS = [
    pytest.param(release, file, id=f"{release.version} {file}")
    for release in RELEASES
    for file in release.files
    if file.endswith(".pickle") and f"{file.split('.')[0]}.json" in release.files
]


def nearest(figure, *pinned):
    return min(pinned, key=lambda value: abs(value - figure))


def changed(pin):
    """Today's value of each figure of this pin that was changed, by its path."""
    return {path: new for change in CHANGES for path, new in change["figures"].get(pin, {}).items()}


def with_changes(stored, pin):
    """A list of figures, or a JSON document, as it should be today."""
    stored = copy.deepcopy(stored)
    for path, value in changed(pin).items():
        *parents, last = path.split("/")[1:]
        holder = stored
        for key in parents:
            holder = holder[int(key) if isinstance(holder, list) else key]
        holder[int(last) if isinstance(holder, list) else last] = value
    return stored


def words_of(release, file):
    """What a stored result should print today. The second release reworded the first's."""
    pin = f"{release.version} {file} text"
    words = release.files[f"{file.split('.')[0]}.txt"].decode().split()
    words = words[: 4 if release is FIRST else None]
    for change in CHANGES:  # each is of the words as those before it left them
        for place, new in reversed(change["figures"].get(pin, {}).items()):
            start, _, stop = place[1:].partition(":")
            words[int(start) : int(stop or int(start) + 1)] = new.split()
    return words


def numbers_of(part):
    return list(map(float, NUMBER.findall(repr(part))))


@functools.cache
def figures_of(name):
    with collecting():
        return cases.FIGURES[name]()


def accepts_every_released_call(released, current):
    defaults = changed("defaults")
    released = [
        [name, kind, default and defaults.get(name, default)] for name, kind, default in released
    ]
    positional = [p for p in released if p[1] != "KEYWORD_ONLY" and p[1] != "VAR_KEYWORD"]
    names = [p[0] for p in released]
    added = [p for p in current if p[0] not in names]
    return (
        current[: len(positional)] == positional
        and all(p in current for p in released)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


@each_release
def test_every_name_and_signature_stays(release):
    current = interface.resolved(release.names)
    broken = {
        path: current.get(path, "gone")
        for path, released in release.names.items()
        if path not in current
        or (released is not None and not accepts_every_released_call(released, current[path]))
    }
    assert not broken


def test_every_public_module_stays():
    for path in THIRD.others["modules"]:
        assert importlib.import_module(path).__name__


@each_release
def test_every_flag_stays(release):
    current = interface.flags()
    for flag, choices in release.others["flags"].items():
        assert set(choices) <= set(current[flag])


@each_release
def test_every_c_declaration_stays(release):
    assert set(release.others["c"]) <= set(interface.c_declarations())
    assert set(release.others["cython"]) <= set(interface.cython_functions())


def is_along_directions(name):
    """Whether its p-value is the default test's, or its kin's, which have been recalibrated."""
    others = (
        "ks",
        "cvm",
        "own statistic",
        "bootstrap",
        "process form",
        "tied sn",
        *cases.CLASSICAL,
    )
    is_gof = name.startswith("gof") and name.removeprefix("gof ") not in (*others, "multiplier")
    return is_gof or name.endswith("omnibus") or name.startswith("vine")


def tolerance_of(release, name):
    if "garch" in name:  # its filter is arch's, whose optimiser stops at about six digits
        return 1e-4
    if name in FLAT:
        return FLAT[name]
    if release is SECOND:
        return 1e-9 if interface.vector_instructions() == SECOND.others["numpy"] else BY_DIFFERENCES
    by_cubature = name in ("alternative", "gof process form")
    return 1e-4 if by_cubature else BY_DIFFERENCES if name.startswith("fit") else 1e-9


@with_avx2
@pytest.mark.parametrize(
    ("release", "name"),
    [pytest.param(r, name, id=f"{r.version} {name}") for r in RELEASES[:2] for name in r.figures],
)
def test_figures_equal_the_released_ones(release, name):
    found = figures_of(name)
    released = release.figures[name][-len(found) :]  # a test's components have their own check
    tolerances = np.full(len(found), tolerance_of(release, name))
    for path in changed(f"{release.version} {name}"):
        tolerances[int(path[1:])] = max(tolerances[int(path[1:])], BY_DIFFERENCES)
    released = with_changes(released, f"{release.version} {name}")
    for path, value in release.elsewhere.get(name, {}).items():
        at = int(path[1:])
        released[at] = nearest(found[at], released[at], value)
    if (release, name) == (FIRST, "gof ties"):  # its cells are now boxes, which takes off a bias
        assert_allclose(found[:2], released[:2], rtol=0.01)
        return
    if name.startswith("prediction") and "stationary" not in name:
        # The intervals no longer hang on the rows' order, which moved a jackknife's by a fifth.
        assert np.log(found[2] / found[1]) == pytest.approx(np.log(released[2] / released[1]), 0.4)
        found, released = found[:1], released[:1]
    if is_along_directions(name):
        # Their components and shares have changed, but not the estimates or the evidence.
        now, then = np.log(np.maximum([found[-1], released[-1]], 1e-15))
        by_19_replicates = name in ("gof small", "gof censored bootstrap")  # an error near 0.5
        assert now == pytest.approx(then, rel=0.25, abs=1.5 if by_19_replicates else 1)
        kept = slice(0 if name.startswith("vine") else -2)
        found, released = found[kept], released[kept]
    assert np.isclose(found, released, rtol=tolerances[: len(found)], atol=1e-9).all(), found


@pytest.mark.parametrize("name", THIRD.figures)
def test_every_figure_of_the_third_release_stays(name):
    with collecting():
        current = cases_0_3.FIGURES[name]()
    changes = changed(f"0.3.0 {name}")
    moved = {}
    for path, (value, move) in THIRD.figures[name].items():
        expected = changes.get(path, value)
        if expected is None:  # a figure whose key holds a number that has changed
            assert path not in current
            continue
        expected = nearest(
            current[path], expected, THIRD.elsewhere.get(name, {}).get(path, expected)
        )
        tolerance = max(MOVES * move, 1e-12) + abs(value) * rounding_of(name, path)
        if current[path] != pytest.approx(expected, rel=0, abs=tolerance):
            moved[path] = f"{expected} became {current[path]}"
    assert not moved


def rounding_of(name, path):
    """The relative error that is left where no other processor happened to move a figure."""
    if "garch" in name or "filtered" in name:  # arch's optimiser stops at about six digits
        return 1e-4
    return BY_DIFFERENCES if "stderr" in path or "interval" in path else 1e-9


@with_avx2
@pytest.mark.parametrize(
    "name", ["gof on ranks", "gof smooth", "gof matrix", "gof stationary", "gof pooled matrix"]
)
def test_components_on_exact_cells_equal_the_released_ones(name):
    with collecting():
        found = cases.STORED[name]().components
    released = json.loads(SECOND.files[f"{name}.json"])["components"]
    released.pop("fine structure", None)  # which has more resolutions
    changes = changed(f"0.3.0 {name}")
    released = {key: changes.get(f"/components/{key}", value) for key, value in released.items()}
    assert {key: found[key] for key in released} == pytest.approx(released, rel=BY_DIFFERENCES)


def assert_holds(found, stored, where="result", rel=1e-6):
    """Every stored key is there with its value. Later releases may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{where}.{key}", rel)
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for index, value in enumerate(stored):
            assert_holds(found[index], value, f"{where}[{index}]", rel)
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=rel, abs=1e-9), where
    else:
        assert found == stored, where


@pytest.mark.parametrize(("release", "file"), PICKLED_REPORTS)
def test_a_released_result_opens_whole(release, file):
    name, opened = file.split(".")[0], pickle.loads(release.files[file])
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        stored = with_changes(
            json.loads(release.files[f"{name}.json"]), f"{release.version} {file}"
        )
        assert_holds(result.to_dict(), stored, rel=FLAT.get(name, 1e-6))
        assert str(result).split()[: 4 if release is FIRST else None] == words_of(release, file)
        for attribute in THIRD.others["attributes"][type(result).__name__]:
            assert hasattr(result, attribute)


@pytest.mark.parametrize("name", cases_0_3.PARTS)
def test_a_part_of_a_result_opens_alone(name):
    with collecting():
        opened, fresh = THIRD.opened(name), cases_0_3.PARTS[name]()
    assert NUMBER.sub("", repr(opened)) == NUMBER.sub("", repr(fresh))
    pin = f"0.3.0 part {name}"
    rtol = BY_DIFFERENCES if changed(pin) else 1e-9  # a change was recorded on one processor
    assert_allclose(numbers_of(fresh), with_changes(numbers_of(opened), pin), rtol, atol=1e-12)


@each_release
@pytest.mark.parametrize("name", ["copulas", "margin", "variation"])
def test_a_released_value_opens_equal(release, name):
    assert release.opened(name) == cases.STORED[name]()


def test_the_second_releases_own_objects_still_work():
    assert SECOND.opened("discrete margin") == copgof.Margin("binom", n=10)
    again = copgof.fit(SECOND.opened("censored column"), "frank")
    assert again.params == copgof.fit(cases.STORED["censored column"](), "frank").params
    vine, stored = SECOND.opened("vine's fit"), json.loads(SECOND.files["vine given.json"])["fit"]
    assert_holds({name: np.array(getattr(vine, name)).tolist() for name in stored}, stored)


@each_release
def test_other_released_objects_still_work(release):
    opened = release.opened
    eta, fresh = opened("empirical process"), cases.STORED["empirical process"]()
    assert eta([0.3, 0.6]) == pytest.approx(fresh([0.3, 0.6]))
    for law, fresh in zip(opened("laws"), cases.STORED["laws"](), strict=True):
        assert law.sf(1.5) == fresh.sf(1.5)
    assert opened("diagnostics").ties.distinct == {"peak": 120, "volume": 120}
    assert opened("gof on ranks").process.values.shape == (100, 100)
    earlier = opened("fit auto")
    again = copgof.gof(cases.POSITIVE, "frank", "auto", estimator=earlier)
    assert again.fit.params == earlier.params
