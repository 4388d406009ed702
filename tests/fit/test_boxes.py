"""Tied, discrete and censored data."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import (
    ROTATIONS,
    USUAL,
    assert_uniform,
    rotated,
    sample,
    shared_file,
)
from scipy import special, stats

import copgof
from copgof._data.npmle import Npmle
from copgof.cli import main
from copgof.exceptions import collecting

GUMBEL = copgof.Gumbel(2.0)


def log_mass(copula, lower, upper):
    ends = (np.array(end, float)[:, None] for end in (lower, upper))
    return copula.internal.make_kernel().log_mass(*ends)[0]


def zeros(u, rng):
    return np.maximum(u - 0.6, 0)


def counts(u, rng):
    return stats.poisson.ppf(u, 1.5)


def censored(u, rng):
    times, ends = -np.log1p(-u.T), rng.exponential(2, u.T.shape)
    return [
        copgof.Censored(np.minimum(t, c), right=t > c) for t, c in zip(times, ends, strict=True)
    ]


def inspected(u, rng):
    """Each row is looked at every 0.4 time units, from a start of its own."""
    start = 0.4 * rng.random(u.T.shape)
    lower = start + 0.4 * np.floor((-np.log1p(-u.T) - start) / 0.4)
    return [copgof.Interval(end.clip(0), end + 0.4) for end in lower]


def drawn(scheme, truth=GUMBEL, n=300, seed=0):
    rng = np.random.default_rng(seed)
    return scheme(truth.rvs(n, rng), rng)


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("rotation", ROTATIONS)
@pytest.mark.parametrize("member", USUAL, ids=repr)
def test_masses_equal_integrals_of_the_density(member, rotation):
    copula = rotated(member, rotation) if member.params else member
    nodes, weights = np.polynomial.legendre.leggauss(40)
    boxes = [([-1, 0.5], [0.3, 2]), ([-9, 8], [-8, 9.5]), ([1, 1], [1 + 1e-7, 1 + 1e-6])]
    for lower, upper in [*boxes, ([0.4, -2], [0.4, 1]), ([-1, 3], [0.5, 3])]:
        rules = [
            ((a + b) / 2 + (b - a) / 2 * nodes, weights * (b - a) / 2, b > a)
            for a, b in zip(lower, upper, strict=True)
        ]
        dx, dy = (w * stats.logistic.pdf(x) if is_wide else weights / 2 for x, w, is_wide in rules)
        points = special.expit(np.stack(np.meshgrid(rules[0][0], rules[1][0], indexing="ij"), -1))
        expected = np.log(dx @ copula.pdf(points) @ dy)
        assert log_mass(copula, lower, upper) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("corner", [(-30, -25), (-20, 20), (25, 30), (3, -4)])
def test_far_corners_keep_their_relative_precision(corner):
    """The box from this corner away from the centre, to 120 digits."""
    with mpmath.workdps(120):
        ends = [[1 / (1 + mpmath.exp(-x)), mpmath.mpf(int(x > 0))] for x in corner]
        cdf = lambda u, v: u * v and (u**-4 + v**-4 - 1) ** mpmath.mpf(-0.25)  # noqa: E731
        mass = sum((-1) ** (j + k) * cdf(ends[0][j], ends[1][k]) for j in (0, 1) for k in (0, 1))
        expected = float(mpmath.log(abs(mass)))
    lower, upper = np.sort([corner, np.sign(corner) * np.inf], axis=0)
    assert log_mass(copgof.Clayton(4.0), lower, upper) == pytest.approx(expected, abs=1e-7)


@given(st.floats(-0.999, 0.999), st.floats(-5, 5), st.floats(-0.01, 2), st.sampled_from([1.5, 30]))
def test_an_elliptical_quadrant_equals_the_cdf(rho, x, gap, df):
    for copula in (copgof.Gaussian(rho), copgof.StudentT(rho, df)):
        expected = copula.cdf(special.expit([x, x + gap]))
        found = np.exp(log_mass(copula, [-np.inf, -np.inf], [x, x + gap]))
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-200)


@pytest.mark.parametrize("side", [1, -1])
def test_the_nonparametric_margin_is_kaplan_and_meiers(side):
    rng = np.random.default_rng(0)
    times, is_censored = rng.exponential(size=200), rng.random(200) < 0.4
    is_censored[times.argmax()] = False
    expected = stats.ecdf(stats.CensoredData.right_censored(times, is_censored)).cdf
    ends = np.sort([side * times, side * np.where(is_censored, np.inf, times)], axis=0)
    masses = Npmle(*ends).masses[::side]
    assert_allclose(masses.cumsum(), expected.evaluate(np.sort(times[~is_censored])))


def test_turnbulls_margin_on_current_status_data_is_isotonic_regression():
    rng = np.random.default_rng(0)
    looks = np.sort(rng.random(300))
    is_below = rng.random(300) < looks
    law = Npmle(np.where(is_below, -np.inf, looks), np.where(is_below, looks, np.inf))
    isotonic = pytest.importorskip("scipy.optimize").isotonic_regression(is_below).x
    assert_allclose(law.cdf[np.where(is_below, law.stop, law.first)], isotonic, atol=0.01)


def test_the_published_data():
    loss, eyes = (pd.read_csv(shared_file(name)) for name in ("loss.csv", "retinopathy.csv"))
    claims = {"loss": copgof.Censored(loss.loss, right=loss.censored), "alae": loss.alae}
    times = [copgof.Censored(eyes[k], right=eyes[f"{k}_event"] == 0) for k in eyes.columns[:2]]
    fits = copgof.fit(claims, "gumbel", "lomax"), copgof.fit(times, "clayton-180", "weibull")
    assert_allclose([fit.params["theta"] for fit in fits], [1.45329, 0.57865], atol=1e-5)
    assert_allclose([fit.loglik for fit in fits], [-31748.81, -842.70], atol=0.005)
    rain = pd.read_csv(shared_file("miami_rain.csv"))[["airport", "perrine"]]
    aics = [copgof.fit(rain, name).aic for name in ("gumbel-180", "gaussian", "t", "clayton")]
    assert aics == sorted(aics)
    assert aics[-1] - aics[0] == pytest.approx(12, abs=1)


def test_the_likelihood_of_counts_equals_pyvinecopulibs():
    data = drawn(counts)
    fit = copgof.fit(data, "gumbel", stats.poisson(1.5))
    peer = pv.Bicop(
        family=pv.BicopFamily.gumbel,
        parameters=np.array([[fit.copula.theta]]),
        var_types=["d", "d"],
    )
    cells = np.asfortranarray(stats.poisson.cdf(np.c_[data, data - 1], 1.5))
    assert fit.loglik == pytest.approx(
        peer.loglik(cells) + stats.poisson.logpmf(data, 1.5).sum(), abs=1e-4
    )


@pytest.mark.parametrize("scheme", [zeros, censored])
def test_estimates_errors_and_pvalues_are_right(scheme):
    with collecting():
        results = [copgof.gof(drawn(scheme, seed=seed), "gumbel") for seed in range(200)]
    thetas, errors = np.transpose([(r.fit.copula.theta, r.fit.stderr["theta"]) for r in results])
    assert np.mean(1 - 1 / thetas) == pytest.approx(0.5, abs=0.02)
    assert errors.mean() == pytest.approx(thetas.std(), rel=0.17)
    assert {result.method for result in results} == {"asymptotic"}
    assert_uniform(np.array([result.pvalue for result in results]))


def test_ranking_a_censored_margin_adds_to_the_standard_error():
    """With known margins the error is a third smaller."""
    fits = [
        copgof.fit(drawn(censored, copgof.Clayton(3.0), 400, seed), "clayton")
        for seed in range(200)
    ]
    spread = np.std([fit.copula.theta for fit in fits])
    assert np.mean([fit.stderr["theta"] for fit in fits]) == pytest.approx(spread, rel=0.13)


@pytest.mark.parametrize("member", USUAL, ids=repr)
@pytest.mark.slow
def test_every_family_keeps_its_own_boxes_and_rejects_a_cross(member):
    with collecting():
        own = copgof.gof(drawn(censored, member, 400), type(member))
        u = copgof.Gaussian(0.9).rvs(600, 0)
        u[::3, 0] = 1 - u[::3, 0]
        assert own.pvalue > 1e-3 > copgof.gof(np.floor(6 * u), type(member), n_resamples=20).pvalue
    assert own.fit.copula.tau == pytest.approx(member.tau, abs=0.1)


def test_zeros_no_longer_favour_the_wrong_family():
    table = copgof.compare(zeros(copgof.Gaussian(0.7).rvs(1000, 1), None))
    assert table["gaussian"].fit.aic < table["clayton"].fit.aic
    assert "known only to lie in a range" in " ".join(str(table).split())


def test_a_family_of_ones_own_agrees_with_its_twin():
    own = copgof.Custom(lambda u, theta: copgof.Gumbel(theta).logpdf(u), {"theta": (1, 20)})
    ours, built_in = (copgof.gof(drawn(censored, n=150), family) for family in (own, "gumbel"))
    assert ours.fit.params == pytest.approx(built_in.fit.params, rel=1e-3)
    assert ours.fit.stderr == pytest.approx(built_in.fit.stderr, rel=0.02)
    # Lifetimes rest on modelled boxes alone, which give a Z to a quarter; see gof/test_regimes.py.
    z = stats.norm.isf([ours.components["Frank"], built_in.components["Frank"]])
    assert z[0] == pytest.approx(z[1], abs=0.25)


@pytest.mark.parametrize(
    ("law", "margin"),
    [
        (stats.poisson(3), "poisson"),
        (stats.nbinom(2, 0.3), stats.nbinom),
        (stats.binom(6, 0.3), copgof.Margin("binom", n=6)),
        (stats.geom(0.5), "geom"),
        (stats.gamma(2), "gamma"),
    ],
)
@pytest.mark.parametrize("other", ["ranks", "norm"])
def test_discrete_and_mixed_margins(law, margin, other):
    u = copgof.Gaussian(0.9).rvs(1000, 0)
    result = copgof.gof(
        np.c_[law.ppf(u[:, 0]), special.ndtri(u[:, 1])], "gaussian", [margin, other]
    )
    fit = pickle.loads(pickle.dumps(result)).fit
    assert abs(fit.copula.rho - 0.9) < 3.5 * fit.stderr["rho"] < 0.04
    assert fit.margins[0].mean() == pytest.approx(law.mean(), rel=0.1)
    assert min(result.pvalue, result.diagnostics.margins[0].pvalue) > 1e-3
    assert fit.rvs(5, 0).shape == (5, 2)


def test_a_wrong_discrete_margin_is_noticed():
    data = stats.nbinom(1, 0.2).ppf(GUMBEL.rvs(400, 0))
    with collecting():
        assert "poisson margin does not fit" in " ".join(
            copgof.gof(data, "gumbel", "poisson").notes
        )


@pytest.mark.parametrize(
    "truth", [copgof.Clayton(2.0, dim=3), copgof.StudentT(0.7, 4, dim=3)], ids=repr
)
def test_beyond_two_columns(truth):
    data = drawn(censored, truth, 500)
    result = copgof.gof(data, type(truth))
    assert (
        abs(result.fit.model.estimates[0] - truth.internal.known_values[0])
        < 3.5 * result.fit.covariance[0, 0] ** 0.5
    )
    assert result.pvalue > 1e-3 > (wrong := copgof.gof(data, "gumbel")).pvalue
    assert " between x" in wrong.departure
    assert len(copgof.pairwise(data, type(truth)).results) == 3


@pytest.mark.parametrize("margins", ["ranks", "expon", ["expon", "ranks"]])
@pytest.mark.parametrize("scheme", [censored, inspected])
def test_replicates_are_censored_like_the_data(scheme, margins):
    fit, rng = copgof.fit(drawn(scheme, n=1500), "gumbel", margins), np.random.default_rng(0)
    replicate = fit.fitted.replicator()(fit.copula.internal.sample_logits(1500, rng), rng).sample
    shares = [np.less(*s.bounds).mean(axis=1) for s in (fit.sample, replicate)]
    assert_allclose(*shares, atol=0.05)
    assert copgof.fit(replicate, "gumbel", margins).copula.tau == pytest.approx(0.5, abs=0.06)


def test_the_bootstrap_studies_and_pictures():
    data = drawn(censored, copgof.Clayton(4.0), 150)
    options = {"method": "bootstrap", "n_resamples": 39, "rng": 0}
    wrong, right = (copgof.gof(data, name, **options) for name in ("gumbel", "clayton"))
    assert wrong.pvalue < 0.05 < right.pvalue
    assert copgof.gof(data, "gumbel", statistic="directed", against="clayton").pvalue < 1e-3
    assert "\n(rings" in copgof.gof(data, "clayton", "expon").plot().axes[0].get_title()
    study = copgof.study(
        GUMBEL, "clayton", 300, 10, margins="poisson", truth_margins=stats.poisson(2), rng=0
    )
    assert study.rate() == 1


def test_a_two_by_two_table_is_fitted_but_not_tested():
    table = copgof.Gaussian(0.5).rvs(4000, 0) > 0.5
    agreeing = np.mean(table[:, 0] == table[:, 1])
    assert copgof.fit(table, "gaussian").copula.rho == pytest.approx(
        -np.cos(np.pi * agreeing), abs=0.005
    )
    for margins in ("ranks", copgof.Margin("binom", n=1)):
        with pytest.raises(ValueError, match="2 × 2 table, which is too coarse"):
            copgof.gof(table, "gaussian", margins)
    assert copgof.gof(table, "independence").pvalue < 1e-10


X = sample(GUMBEL, 50).T


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([stats.CensoredData(X[0]), X[1]], {}, "cannot be paired.*copgof.Censored"),
        ({"a": stats.CensoredData(X[0]), "b": X[1]}, {}, "cannot be paired"),
        ([copgof.Censored(X[0], right=X[0] > 1), X[1]], {"statistic": "ks"}, 'statistic="omnibus"'),
        (np.maximum(X.T, 0), {"statistic": "cvm"}, 'statistic="omnibus"'),
        ([copgof.Censored(X[0], right=X[0] > 1), X[1]], {"estimator": "itau"}, "cannot allow for"),
        ([copgof.Censored(X[0], right=np.arange(50)), X[1]], {}, "boolean mask"),
        ([copgof.Censored(X[0], right=[True]), X[1]], {}, "differ in length"),
        ([copgof.Censored(X[0], X[0] > 0, X[0] > 1), X[1]], {}, "both left and right"),
        ([copgof.Censored(X[0], right=True), X[1]], {}, "all overlap"),
        ([copgof.Interval(X[0], X[0] - 1), X[1]], {}, "lower end first"),
        (
            np.maximum(X.T, 0),
            {"statistic": "directed", "against": lambda u: 0 * u[:, 0]},
            "no direction",
        ),
        (X.T, {"margins": "poisson"}, "not a whole number"),
        (X.T.round(), {"margins": "geom"}, "outside the support"),
        (X.T, {"margins": "binom"}, r"Margin\('binom', n="),
    ],
)
def test_what_cannot_be_done_is_refused_with_a_remedy(data, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        copgof.gof(data, "gumbel", **options)


def test_columns_with_nothing_censored_are_plain_and_masks_follow_the_index():
    plain = [copgof.Censored(X[0]), copgof.Interval(X[1], X[1])]
    assert copgof.gof(plain, "gumbel").pvalue == copgof.gof(X.T, "gumbel").pvalue
    first = pd.Series(X[0]).mask(np.arange(50) == 3)
    fits = [
        copgof.fit(
            [copgof.Censored(first, right=mask), pd.Series(X[1])], "frank", nan_policy="omit"
        )
        for mask in (first > 0.5, (first > 0.5).sort_values())
    ]
    assert fits[0].params == fits[1].params
    assert fits[0].n_omitted == 1


def test_the_command_line_reads_every_form_of_censoring(tmp_path, capsys):
    first, second = np.exp(sample(GUMBEL, 200).T).round(4)
    is_low, is_high = first < 0.5, second > 2
    first, second = np.maximum(first, 0.5), np.minimum(second, 2)
    data = [copgof.Censored(first, left=is_low), copgof.Censored(second, right=is_high)]
    expected = f'"loglik": {copgof.fit(data, "gumbel").loglik:.7f}'[:-2]
    marked = {"a": np.where(is_low, "<0.5", first), "b": np.where(is_high, ">2", second)}
    forms = [
        (marked, []),
        (
            {"a": first, "nd": is_low, "b": second, "cap": 1 * is_high},
            ["--left-censored", "a=nd", "--censored", "b=cap"],
        ),
        (marked | {"b": second, "died": 1 - is_high}, ["--event", "b=died"]),
        (marked | {"b": second, "top": np.where(is_high, np.nan, second)}, ["--interval", "b=top"]),
    ]
    for columns, flags in forms:
        pd.DataFrame(columns).to_csv(tmp_path / "x.csv", index=False)
        assert main([str(tmp_path / "x.csv"), "--copula", "gumbel", "--json", *flags]) == 0
        assert expected in capsys.readouterr().out


def test_a_mass_that_cannot_be_integrated_is_an_error():
    with pytest.raises(FloatingPointError, match="did not reach its accuracy"):
        log_mass(copgof.Gaussian(1 - 1e-12), [-4.0, 7.0], [-0.6, 7.6])
