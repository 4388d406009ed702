"""A caller in C gets what a caller in Python gets."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_void_p, py_object

import numpy as np
import pytest
from scipy import special

import copgof
from copgof import capi
from copgof.exceptions import collecting
from copgof.families import _names


class Outcome(ctypes.Structure):
    _fields_ = (
        ("statistic", c_double),
        ("pvalue", c_double),
        ("leader", c_char_p),
        ("doubt", c_char_p),
    )


class Candidate(ctypes.Structure):
    _fields_ = (
        ("family", c_char_p),
        ("status", c_int),
        ("n_estimates", c_int),
        ("estimates", c_double * 3),
        ("loglik", c_double),
        ("aic", c_double),
        ("outcome", Outcome),
    )


def call(name, *arguments, gives=c_int):
    """Through the pointer that Cython modules import."""
    capsule = capi.__pyx_capi__[f"copgof_{name}"]
    name_of = ctypes.PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer_of = ctypes.PYFUNCTYPE(POINTER(c_void_p), py_object, c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.CFUNCTYPE(gives)(pointer_of(capsule, name_of(capsule))[0])(*arguments)


def doubles(values):
    return np.ctypeslib.as_ctypes(np.array(values, float).ravel())


def in_c(x, family, margins=0, fixed=None):
    """The estimates, their errors, the log-likelihood and the p-value."""
    fit, count, loglik, outcome = c_void_p(), c_int(), c_double(), Outcome()
    model = family.encode(), x.shape[1], None, fixed and doubles(fixed), margins
    assert not call("fit_fixing", *model, c_size_t(len(x)), doubles(x.T), 0, byref(fit))
    estimates = call("fit_estimates", fit, byref(count), byref(loglik), gives=POINTER(c_double))
    estimates, errors = estimates[: count.value], doubles(np.zeros(count.value))
    assert not call("fit_errors", fit, errors)
    assert not call("test", fit, 0, byref(outcome))
    call("fit_free", fit, gives=None)
    return estimates, list(errors), loglik.value, outcome.pvalue


def assert_agrees(found, result):
    estimates, errors, loglik, pvalue = found
    assert loglik == pytest.approx(result.fit.loglik, abs=1e-5)
    assert pvalue == pytest.approx(result.pvalue, rel=2e-3, abs=1e-12)
    if not result.fit.at_boundary:
        free = [at for at, error in enumerate(errors) if error]
        assert np.take(estimates, free) == pytest.approx(list(result.fit.params.values()), 1e-3)
        assert np.take(errors, free) == pytest.approx(list(result.fit.stderr.values()), 5e-3)


CELLS = {
    "exact": lambda z: z,
    "rounded": lambda z: np.round(2 * z),
    "zeros": lambda z: np.maximum(z, [-0.3, -9]),
}
TRUTHS = {
    "gumbel-180": copgof.Gumbel(2.0, rotation=180),
    "clayton-90": copgof.Clayton(1.5, rotation=90),
    "Student-t": copgof.StudentT(0.5, 4),
    "husler-reiss": copgof.HuslerReiss(1.5),
    "bb1": copgof.BB1(0.7, 1.5),
    "tawn": copgof.Tawn(0.5, 0.85, 3.0),
    "independent": copgof.Independence(),
}


@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.parametrize("family", TRUTHS)
def test_a_pair_has_the_same_estimates_errors_and_pvalue(family, cells):
    for seed in range(3):
        x = CELLS[cells](special.ndtri(TRUTHS[family].rvs(250, seed)))
        with collecting():
            assert_agrees(in_c(x, family), copgof.gof(x, family, method="asymptotic"))


@pytest.mark.parametrize(("margins", "dim"), [("norm", 2), ("ranks", 4), ("norm", 3)])
@pytest.mark.parametrize("family", ["gaussian", "clayton"])
def test_so_have_more_columns_and_normal_margins(family, margins, dim):
    x = special.ndtri(copgof.Clayton(0.7, dim=dim).rvs(200, dim))
    with collecting():
        assert_agrees(in_c(x, family, int(margins == "norm")), copgof.gof(x, family, margins))


@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.parametrize("seed", range(2))
def test_a_parameter_can_be_fixed(cells, seed):
    x = CELLS[cells](special.ndtri(TRUTHS["tawn"].rvs(250, seed)))
    found = in_c(x, "tawn", fixed=[0.5, np.nan, np.nan])
    assert (found[0][0], found[1][0]) == (0.5, 0)
    with collecting():
        assert_agrees(found, copgof.gof(x, copgof.Tawn(0.5), method="asymptotic"))


@pytest.mark.parametrize("cells", CELLS)
def test_a_comparison_is_the_same(cells):
    x = CELLS[cells](special.ndtri(copgof.Gumbel(2.0).rvs(900, 0)))
    names = ["frank", "clayton", "gumbel", "survival-joe", "t"]
    candidates = (Candidate * 6)(*(Candidate(name.encode()) for name in [*names, "none"]))
    best = c_size_t()
    data = c_size_t(len(x)), doubles(x.T)
    assert not call("compare", *data, 0, c_size_t(6), candidates, byref(best))
    table = copgof.compare(x, names)
    assert names[best.value] == table.recommended.fit.family.name == "gumbel"
    assert candidates[5].status
    for name, candidate in zip(names, candidates, strict=False):
        result = table[_names.model_of(name).label]
        assert candidate.aic == pytest.approx(result.fit.aic, abs=1e-4)
        assert candidate.outcome.statistic == pytest.approx(result.statistic, rel=2e-3)


@pytest.mark.parametrize("name", [*copgof.FAMILIES, *_names._ALIASES, "Joe 270", "frank180"])
def test_c_takes_every_name_of_a_built_in_family(name):
    x = copgof.Frank(1.0).rvs(60, 0)
    with collecting():
        expected = copgof.fit(x, name).loglik
    fit, loglik = c_void_p(), c_double()
    assert not call("fit_new", name.encode(), 2, None, 0, c_size_t(60), doubles(x.T), 0, byref(fit))
    call("fit_estimates", fit, None, byref(loglik), gives=c_void_p)
    call("fit_free", fit, gives=None)
    assert loglik.value == pytest.approx(expected, abs=0.5)  # a flat likelihood has several hills
