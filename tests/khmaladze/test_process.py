import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import TESTS, USUAL, sample, shared_data
from scipy import stats
from twins.process import literal_process

import copgof

CASES = json.loads((TESTS / "reference" / "process.json").read_text())


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['file']}-{c['copula']}-{c['delta']}")
def test_matches_the_reference(case):
    folder, name = case["file"].split("/")
    columns = case["columns"]
    data = shared_data(name, columns) if folder == "data" else pd.read_csv(TESTS / case["file"])
    family = copgof.FAMILIES[case["copula"]](*case["copula_params"] * case["copula_is_fixed"])
    process = copgof.transform(data, family, case["margins"], case["delta"], case["grid"])
    fifths = (slice(case["grid"] // 5 - 1, None, case["grid"] // 5),) * len(columns)
    assert_allclose(process.values[fifths], case["w_at_fifths"], atol=1e-3, rtol=0)
    assert_allclose([process.ks, process.cvm], [case["ks"], case["cvm"]], atol=1e-3, rtol=0)
    assert_allclose(list(process.fit.copula.params.values()), case["copula_params"], rtol=1e-4)
    if case["loglik"] is not None:
        assert process.fit.loglik == pytest.approx(case["loglik"], abs=1e-3)


def test_matches_the_papers_formula_as_written():
    data = sample(copgof.Frank(4.0), 40, margin=stats.expon)
    process = copgof.transform(data, "frank", "expon", delta=0.05, grid=5, tolerance=1e-6)
    u, theta = process.fit.pseudo_observations, process.fit.copula.theta
    for i, j in ((0, 1), (3, 2), (4, 4)):
        literal = literal_process(u, theta, 0.05, ((i + 1) / 5, (j + 1) / 5))
        assert process.values[i, j] == pytest.approx(literal, abs=1e-4)


@pytest.mark.parametrize(
    ("copula", "n"),
    [
        *((member, 200) for member in USUAL),
        *((copgof.FAMILIES[f].from_tau(t), 200) for f in ("gumbel", "clayton") for t in (0.1, 0.9)),
        (copgof.Gumbel(2.0), 30),
        (copgof.Gumbel(2.0), 30_000),
        (copgof.Clayton(1.0, dim=3), 200),
    ],
    ids=repr,
)
def test_the_default_error_is_within_its_tolerance(copula, n):
    data, family = sample(copula, n), type(copula)
    rough, fine = (copgof.transform(data, family, "norm", tolerance=t) for t in (1e-3, 2e-5))
    assert rough.error <= 1e-3
    assert np.abs(rough.values - fine.values).max() <= 1e-3


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_with_nothing_estimated_it_has_a_closed_form(dim):
    """Under independence the compensator is an integral of the count still at risk."""
    u, delta = np.random.default_rng(dim).random((60, dim)), 0.01
    process = copgof.transform(u, "independence", stats.uniform(), delta, grid=4)
    top, index = 1 - delta / 2, (1, 3, 2, 2)[:dim]
    corner = delta + (1 - 2 * delta) * (np.array(index) + 1) / 4
    u = u[np.all((u > delta) & (u <= top), axis=1)]
    at_risk = np.log((top - delta) / (top - np.minimum(u[:, -1], corner[-1]))).sum()
    smooth = np.prod((corner[:-1] - delta) / (top - delta)) * at_risk
    expected = (np.all(u <= corner, axis=1).sum() - smooth) / np.sqrt(60 * (1 - 2 * delta) ** dim)
    assert process.values[index] == pytest.approx(expected, abs=1e-4)


def test_four_dimensions_are_accurate():
    process = copgof.transform(sample(copgof.Frank(2.0, dim=4), 100), "frank", "norm")
    assert process.values.shape == (10,) * 4
    assert process.error <= 1e-3


def test_dependent_scores_are_dropped():
    """At θ = 1 the weights of a Tawn copula have no effect."""
    data = sample(copgof.Independence(), 200)
    estimates = {"psi1": 0.5, "psi2": 0.5, "theta": 1.0}
    known = [stats.norm()] * 2
    full = copgof.fit(data, "tawn", known, estimates=estimates)
    reduced = copgof.fit(data, copgof.Tawn(0.5, 0.5), known, estimates={"theta": 1.0})
    process, twin = (copgof.transform(data, f.family, known, estimator=f) for f in (full, reduced))
    assert (process.rank, process.n_scores) == (2, 4)
    assert "A5" in process.notes[0]
    assert_allclose(process.values, twin.values, atol=1e-3)


def test_conditioning_worsens_as_the_strip_thins():
    data = sample(copgof.Frank(5.0), 2000)
    wide, thin = (copgof.transform(data, "frank", "norm", delta) for delta in (0.2, 1e-3))
    assert 1 < wide.condition < thin.condition < np.inf


def test_nearly_comonotone_data_is_accurate_or_warns():
    data = sample(copgof.Gumbel.from_tau(0.98), 100)
    assert copgof.transform(data, "gumbel", "norm").error <= 1e-3
    with pytest.warns(copgof.AccuracyWarning, match="raise max_nodes"):
        assert copgof.transform(data, "gumbel", "norm", max_nodes=1e4).error > 1e-3


def test_threads_give_the_serial_results():
    def work(seed):
        data = sample(copgof.Gumbel(2.0), 150, seed)
        values = copgof.transform(data, ("gumbel", "t")[seed % 2], "norm").values
        return np.r_[values.ravel(), copgof.gof(data, "gumbel").pvalue]

    with ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(work, range(32))), list(map(work, range(32))))
