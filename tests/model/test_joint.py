"""A joint law with no data: its answers against simulation and formulas, its JSON, and its test."""

import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from released import cases_0_3
from samples import assert_uniform
from scipy import integrate, stats

import copgof
from copgof import Joint
from copgof.exceptions import collecting

DRAWS = 500_000
with_new_scipy = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
FLOOD = {"peak": stats.gumbel_r(300, 80), "volume": stats.gamma(3)}


def fgm(u, theta):
    return np.log1p(theta * (1 - 2 * u[:, 0]) * (1 - 2 * u[:, 1]))


def fitted_copula(name, dim=2):
    parts = [copgof.Clayton(4.0, dim=dim), copgof.Gumbel(1.3, dim=dim)]
    with collecting():
        return copgof.fit(np.vstack([part.rvs(300, 1) for part in parts]), name).copula


COPULAS = {
    "one parameter": lambda: copgof.Gumbel(2.0),
    "rotated": lambda: copgof.Clayton(1.5, rotation=90),
    "asymmetric": lambda: copgof.Tawn(0.4, 0.9, 3.0),
    "matrix": lambda: copgof.StudentT([[1, 0.6, 0.2], [0.6, 1, -0.3], [0.2, -0.3, 1]], 4.0),
    "four columns": lambda: copgof.Frank(4.0, dim=4),
    "mixture": lambda: copgof.Mixture([copgof.Clayton(3.0), copgof.Frank(-4.0)], [0.6, 0.4]),
    "khoudraji": lambda: copgof.Khoudraji(copgof.Clayton(5.0), (0.5, 0.9)),
    "flexible": lambda: fitted_copula("flexible-gaussian"),
    "vine": lambda: fitted_copula("vine", 3),
    "custom": lambda: copgof.Custom(fgm, {"theta": (-1, 1)}, theta=0.8),
}
MARGINS = {
    "fast law": lambda: stats.gamma(3, scale=2),
    "bounded": lambda: stats.genpareto(-0.2, 1, 3),
    "any law": lambda: stats.burr12(2, 3),
    "counts": lambda: stats.nbinom(4, 0.4),
    "other counts": lambda: stats.betabinom(12, 2, 3),
    "new normal": lambda: stats.Normal(mu=1, sigma=2),
    "new mixture": lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=4)], weights=[0.7, 0.3]),
    "new truncated": lambda: stats.truncate(stats.Normal(mu=1, sigma=2), lb=0),
    "new counts": lambda: stats.Binomial(n=20, p=0.3),
}
CASES = [(name, "fast law") for name in COPULAS] + [
    pytest.param(copula, name, marks=[with_new_scipy] if name.startswith("new") else [])
    for name in list(MARGINS)[1:]
    for copula in ("rotated", "matrix")
]


@functools.cache
def copula_named(name):
    return COPULAS[name]()


def quantiles_of(law, u):
    """Interpolated, since some of SciPy's inverses take a millisecond for each point."""
    inverse = law.icdf if hasattr(law, "icdf") else law.ppf
    grid = stats.norm.cdf(np.linspace(-5, 5, 801))
    known = inverse(grid)
    if np.all(known == known.round()):
        whole = np.arange(known[0], known[-1] + 1)
        return whole[law.cdf(whole).searchsorted(u).clip(0, whole.size - 1)]
    return np.interp(u, grid, known)


def assert_is_the_share(chance, happened):
    error = np.sqrt(chance * (1 - chance) / happened.size)
    assert happened.mean() == pytest.approx(chance, abs=4 * error + 1e-3 * chance)


@pytest.mark.parametrize(("copula", "margin"), CASES)
def test_every_answer_matches_simulation(copula, margin):
    copula, law = copula_named(copula), MARGINS[margin]()
    laws = [law, stats.expon(), *[stats.norm()] * (copula.dim - 2)]
    model, u = Joint(copula, laws), copula.rvs(DRAWS, 0)
    rows = np.column_stack(list(map(quantiles_of, laws, u.T)))
    x, y = rows.T[:2]
    high = float(np.quantile(x, 0.7))
    beyond = {0: f">{high}", 1: ">0.8"}

    both = model.probability(beyond)
    assert both.interval is None
    assert_is_the_share(both.value, (x > high) & (y > 0.8))
    assert_is_the_share(model.probability({1: ">0.8"}, {0: f">{high}"}).value, y[x > high] > 0.8)
    either = model.return_period({0: high, 1: 0.8}, "or").value
    assert_is_the_share(1 / either, (x > high) | (y > 0.8))
    assert_is_the_share(0.9, y[x > high] <= model.quantile(1, 0.9, {0: f">{high}"}).value)
    corner = [high, 0.8, *[0.5] * (copula.dim - 2)]
    assert_is_the_share(model.cdf(corner), (rows <= corner).all(axis=1))
    drawn = model.simulate(2000, {1: ">0.8"}, rng=1)
    assert_is_the_share(np.mean(x[y > 0.8] > high), drawn[:, 0] > high)


@pytest.mark.parametrize(("copula", "margin"), CASES)
@pytest.mark.slow
def test_the_density_matches_simulation(copula, margin):
    """Its mean over the independent law, within a box, is the box's chance."""
    copula, law = copula_named(copula), MARGINS[margin]()
    laws = [law, stats.expon(), *[stats.norm()] * (copula.dim - 2)]
    model, apart = Joint(copula, laws), Joint(copgof.Independence(), laws)
    count = 256 if "counts" in margin and copula.dim > 2 else 2048
    u = stats.qmc.Sobol(copula.dim, seed=0).random(count) * 0.5 + 0.25
    rows = np.column_stack(list(map(quantiles_of, laws, u.T)))
    if "counts" in margin:  # so that the box holds whole values
        low, high = law.cdf(rows[:, 0].min() - 1), law.cdf(rows[:, 0].max())
        rows[:, 0] = quantiles_of(law, low + (u[:, 0] - 0.25) * 2 * (high - low))
    else:
        low, high = 0.25, 0.75
    volume = (high - low) * 0.5 ** (copula.dim - 1)
    chance = volume * np.exp(model.logpdf(rows) - apart.logpdf(rows)).mean()
    drawn = copula.rvs(DRAWS, 0)
    is_inside = (low < drawn[:, 0]) & (drawn[:, 0] < high)
    assert_is_the_share(chance, is_inside & (np.abs(drawn[:, 1:] - 0.5) < 0.25).all(axis=1))


def test_a_normal_model_is_scipys():
    correlation = np.array([[1, 0.6, 0.2], [0.6, 1, -0.3], [0.2, -0.3, 1]])
    means, scales = np.array([1, -2, 30]), np.array([2, 0.5, 10])
    model = Joint(copgof.Gaussian(correlation), list(map(stats.norm, means, scales)))
    scipys = stats.multivariate_normal(means, correlation * np.outer(scales, scales), seed=0)
    rows = scipys.rvs(6)
    assert_allclose(model.logpdf(rows), scipys.logpdf(rows), rtol=1e-10)
    assert_allclose(model.cdf(rows), scipys.cdf(rows), atol=1e-4)


def test_the_masses_of_counts_are_differences_of_the_cdf():
    copula, laws = copgof.Frank(3.0), [stats.poisson(2), stats.binom(5, 0.4)]
    first, second = laws[0].cdf([2, 3]), laws[1].cdf([0, 1])
    corners = copula.cdf(np.stack(np.meshgrid(first, second), axis=-1))
    model = Joint(copula, laws)
    assert np.exp(model.logpdf([3, 1])) == pytest.approx(np.diff(np.diff(corners), axis=0).item())
    assert model.logpdf([[2.5, 1], [-1, 1], [3, 6]]).tolist() == [-np.inf] * 3


def test_a_contour_and_its_design_event_have_their_period():
    model = Joint(copgof.Gumbel(2.0), FLOOD)
    event, contour = model.design_event(50), model.contour(50, size=400)
    assert event.interval is None
    assert model.return_period(event.value).value == pytest.approx(50, rel=1e-6)
    assert model.logpdf(event.value) >= model.logpdf(contour).max() - 1e-6


def test_rows_are_read_by_name():
    model, rows = Joint(copgof.Tawn(0.4, 0.9, 3.0), FLOOD), np.array([[350, 2.0], [500, 7.0]])
    frame = pd.DataFrame({"note": "a", "volume": rows[:, 1], "peak": rows[:, 0]})
    for answer in (model.logpdf, model.cdf):
        assert answer(frame).tolist() == answer(rows).tolist() == answer(rows.tolist()).tolist()
        assert answer(frame.iloc[1]) == answer(rows[1]) == answer({"volume": 7, "peak": 500})
        assert answer(rows[:0]).shape == (0,)
    assert model.cdf([350, np.inf]) == pytest.approx(FLOOD["peak"].cdf(350))
    assert model.logpdf([350, -1]) == -np.inf
    assert model.cdf([350, -1]) == 0


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"peak": [1.0], "flow": [1.0]}, "rename them"),
        ([[1.0, 2.0, 3.0]], "shape"),
        ([[300, np.nan]], "missing value"),
        ([[300, "x"]], "must hold numbers"),
        ({"peak": [1.0, 2.0], "volume": [1.0, 2.0, 3.0]}, "unequal lengths"),
    ],
)
def test_bad_rows_are_refused(rows, words):
    with pytest.raises(ValueError, match=words):
        Joint(copgof.Gumbel(2.0), FLOOD).logpdf(rows)


@pytest.mark.parametrize(
    ("copula", "margins", "words"),
    [
        ("gumbel", FLOOD, "still to be estimated"),
        (copgof.Flexible(), FLOOD, "from data"),
        (copgof.Vine(), FLOOD, "from data"),
        (copgof.Gumbel(2.0), "ranks", "give all its parameters"),
        (copgof.Gumbel(2.0), ["norm", stats.norm()], "give all its parameters"),
        (copgof.Gumbel(2.0, dim=3), FLOOD, "3 laws"),
        (copgof.Gumbel(2.0), [stats.norm()], "2 laws"),
    ],
)
def test_a_model_that_is_not_fully_stated_is_refused(copula, margins, words):
    with pytest.raises(ValueError, match=words):
        Joint(copula, margins)


# ---- A fit is a joint law


def answers_of(model, at=None):
    """About the far side of each column, which a model of one corner knows too."""
    sides = [model.internal.scale(j).extreme_side for j in range(2)]
    levels = [
        model.quantile(j, 0.5 + 0.42 * side, at=at, confidence=None).value
        for j, side in enumerate(sides)
    ]
    period = model.return_period(dict(enumerate(levels)), at=at, confidence=None)
    return [*levels, period.value], period.notes


@pytest.mark.parametrize("name", cases_0_3.MODELS)
def test_a_fits_joint_gives_its_answers_after_storing(name):
    with collecting():
        fit = cases_0_3.MODELS[name](copgof.fit)
        at = {key: values[0].item() for key, values in fit.internal.covariates.items()} or None
        expected, notes = answers_of(fit, at)
        stored = [fit.joint, pickle.loads(pickle.dumps(fit.joint))]
        if "GLM" in str(fit) or "Intercept" in str(fit):  # a formula, or a link
            with pytest.raises(ValueError, match="store it with pickle"):
                fit.joint.to_json()
        else:
            stored.append(Joint.from_json(fit.joint.to_json()))
        for joint in stored:
            assert type(joint) is Joint
            assert (joint.copula, joint.columns) == (fit.copula, fit.columns)
            assert answers_of(joint, at) == (pytest.approx(expected, rel=1e-6), notes)


@pytest.mark.parametrize(("copula", "margin"), [case for case in CASES if "custom" not in case])
def test_a_stated_model_reads_back_from_json(copula, margin):
    model = Joint(copula_named(copula), MARGINS[margin]())
    again = Joint.from_json(model.to_json())
    assert again.copula == model.copula
    assert_allclose(again.simulate(5, rng=0), model.simulate(5, rng=0), rtol=1e-12)
    assert again.to_dict() == model.to_dict()
    assert str(again) == str(model)


def test_json_that_is_not_a_whole_joint_is_refused():
    fit = copgof.fit(copgof.Gumbel(2.0).rvs(100, 0), "gumbel")
    good = fit.joint.to_dict()
    for text, words in [
        (fit.to_json(), "fit.joint.to_json"),
        ("model.json", "the text that to_json wrote"),
        (json.dumps(good | {"version": 2}), "later copgof"),
        (json.dumps(good | {"margins": good["margins"][:1]}), "damaged"),
        (json.dumps(good | {"copula": good["copula"] | {"values": [0.5]}}), "damaged"),
        (json.dumps({"kind": "joint", "version": 1}), "damaged"),
    ]:
        with pytest.raises(ValueError, match=words):
            Joint.from_json(text)


def test_the_density_of_a_fit_is_its_likelihood():
    year = np.linspace(-1, 1, 200)
    data = stats.gamma(3).ppf(copgof.Gumbel(2.0).rvs(200, 0))
    plain = copgof.fit(data, "gumbel", "gamma")
    assert plain.logpdf(data).sum() == pytest.approx(plain.loglik)

    data *= np.exp(0.5 * year)[:, None]
    fit = copgof.fit(data, "gumbel", "gamma", covariates={"year": year})
    by_row = [fit.logpdf(row, at={"year": z}) for row, z in zip(data, year, strict=True)]
    assert sum(by_row) == pytest.approx(fit.loglik)
    mean = np.mean([np.exp(fit.logpdf(data[0], at={"year": z})) for z in year])
    assert np.exp(fit.logpdf(data[0])) == pytest.approx(mean)


def test_the_density_of_one_corner_integrates_to_its_chance():
    data = stats.expon.ppf(copgof.Gumbel(2.0).rvs(1000, 0))
    fit = copgof.fit(data, "gumbel", "genpareto", tail="upper")
    axis = np.linspace(2, 3, 41)
    density = np.exp(fit.logpdf(np.stack(np.meshgrid(axis, axis), axis=-1)))
    mass = integrate.simpson(integrate.simpson(density, x=axis), x=axis)
    assert mass == pytest.approx(fit.probability({0: (2, 3), 1: (2, 3)}).value, rel=1e-5)
    for answer in (fit.logpdf, fit.cdf):
        with pytest.raises(ValueError, match="short of the threshold"):
            answer([[3.0, 3.0], [0.5, 3.0]])


def test_ranks_give_a_cdf_and_no_density():
    data = stats.poisson(4).ppf(copgof.Gumbel(2.0).rvs(300, 0))
    fit = copgof.fit(data, "gumbel")
    chance = fit.probability({0: "<=3", 1: "<=5"}).value
    alone = fit.probability({0: "<=3"}).value
    assert fit.cdf([[3, 5], [3, 99]]) == pytest.approx([chance, alone])
    with pytest.raises(ValueError, match="ranks say nothing"):
        fit.cdf([-1, 3])
    with pytest.raises(ValueError, match="no density"):
        fit.logpdf([3, 5])


def test_a_fit_never_changes():
    result = copgof.gof(copgof.Gumbel(2.0).rvs(100, 0), "gumbel")
    fit = result.fit
    assert isinstance(fit, Joint)
    before = fit.to_json()
    for name in ("copula", "n", "params", "internal"):
        with pytest.raises(AttributeError):
            setattr(fit, name, None)
    fit.params.clear()
    fit.findings.append(None)
    fit.covariance[:] = 0
    assert fit.to_json() == before


def test_a_rejected_fits_joint_still_warns():
    fit = copgof.gof(copgof.Clayton(4.0).rvs(300, 0), "gumbel").fit
    with pytest.warns(copgof.AssumptionWarning, match="rejected"):
        Joint.from_json(fit.joint.to_json()).cdf([0.5, 0.5])


# ---- Its test


@pytest.mark.parametrize("second", [stats.gamma(3), stats.poisson(6)], ids=["exact", "counts"])
def test_a_true_model_has_uniform_pvalues(second):
    model = Joint(copgof.Gumbel(2.0), FLOOD | {"volume": second})
    samples = [model.simulate(100, rng=seed) for seed in range(300)]
    with collecting():
        results = [copgof.gof(rows, model, method="asymptotic") for rows in samples]
    assert not results[0].fit.params
    assert_uniform(np.array([result.pvalue for result in results]))


@pytest.mark.parametrize(
    "truth",
    [
        Joint(copgof.Gumbel(2.8), FLOOD),
        Joint(copgof.Clayton(2.0), FLOOD),
        Joint(copgof.Gumbel(2.0), FLOOD | {"peak": stats.gumbel_r(330, 80)}),
        Joint(copgof.Gumbel(2.0), {"peak": stats.gumbel_r(330, 80), "volume": stats.gamma(3.6)}),
    ],
    ids=["strength", "family", "one margin", "both margins"],
)
def test_a_wrong_model_is_rejected(truth):
    rows = truth.simulate(300, rng=0)
    with collecting():
        result = copgof.gof(
            {"volume": rows[:, 1], "peak": rows[:, 0]}, Joint(copgof.Gumbel(2.0), FLOOD)
        )
    assert result.fit.columns == ("peak", "volume")
    assert result.pvalue < 0.01
    has_other_margins = truth.margins[0].mean() != FLOOD["peak"].mean()
    assert ("a different margin for peak" in result.departure) == has_other_margins
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_fit_is_not_tested_as_stated_on_its_own_rows():
    data = copgof.Gumbel(2.0).rvs(400, 0)
    fit = copgof.fit(data[:200], "gumbel")
    for model in (fit, Joint.from_json(fit.joint.to_json())):
        with pytest.raises(ValueError, match="fitted to these rows"):
            copgof.gof(data[199::-1], model)
    assert copgof.gof(data[200:], fit).pvalue == copgof.gof(data[200:], fit.copula).pvalue
    with pytest.raises(ValueError, match="leave out margins"):
        copgof.gof(data[200:], fit, "norm")


def test_a_margin_of_censored_cells_is_blamed_only_after_a_bootstrap():
    rows = Joint(copgof.Frank(4.0), stats.expon(scale=2)).simulate(100, rng=0)
    data = {f"x{j}": copgof.Censored(x.clip(None, 3), right=x > 3) for j, x in enumerate(rows.T)}
    with collecting():
        result = copgof.gof(data, Joint(copgof.Frank(4.0), stats.expon()))
    assert result.pvalue < 0.05
    assert "stated margin is tested on cells that are intervals" in " ".join(result.notes)
