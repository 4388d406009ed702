"""The tests that need no family."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from samples import assert_uniform
from scipy import integrate, special, stats

import copgof
from copgof import shape
from copgof._util.pvalues import weighted_tail
from copgof.cli import main
from copgof.exceptions import collecting
from copgof.shape import _ranks, _terms

ONE_SAMPLE = [shape.exchangeability, shape.radial_symmetry, shape.extreme_value, shape.independence]
BASES = {name: getattr(_terms, name) for name in ("SWAP", "TURN", "EVERY_SHAPE", "MAX_STABILITY")}


def name_of(case):
    return getattr(case, "__name__", "")


def pvalues(test, draw, count=200, **options):
    def one(rng):
        return test(*(draw(rng) for _ in range(1 + (test is shape.equality))), **options).pvalue

    with collecting():
        return np.array([one(np.random.default_rng(seed)) for seed in range(count)])


@pytest.mark.parametrize("value", [0.2, 1.0, 1.84, 3.0, 8.0, 20.0])
def test_the_weighted_tail_matches_imhofs_integral(value):
    weights = np.array([1.0, 0.3, 0.3, 0.12, 0.12])

    def integrand(t):
        angle = (np.arctan(weights * t).sum() - value * t) / 2
        return np.sin(angle) / (t * np.prod(1 + (weights * t) ** 2) ** 0.25)

    exact = 0.5 + integrate.quad(integrand, 0, 400, limit=2000)[0] / np.pi
    assert weighted_tail(weights, value) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("count", [2, 16])
@pytest.mark.parametrize("value", [1e-4, 0.5, 16.0, 1000.0])
def test_equal_weights_give_the_chi_square_at_any_depth(count, value):
    assert weighted_tail(np.ones(count), value) == pytest.approx(
        stats.chi2.sf(value, count), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("name", BASES)
def test_the_slopes_are_the_terms_derivatives(name):
    points, basis, step = np.random.default_rng(0).uniform(0.05, 0.95, (2, 30)), BASES[name], 1e-6
    slopes = basis.terms_at(points).slopes
    for column, row in [(0, 3), (1, 3), (0, 17), (1, 20)]:
        moved = np.zeros_like(points)
        moved[column, row] = step
        rise = basis.terms_at(points + moved).values - basis.terms_at(points - moved).values
        assert_allclose(rise / (2 * step), slopes[column, :, row] / 30, atol=1e-7)


@pytest.mark.parametrize("name", BASES)
def test_the_influences_give_the_variance_on_ranks(name):
    def sums(seed):
        ranks = stats.rankdata(copgof.Gumbel(1.5).rvs(1000, seed), axis=0).T
        return _ranks.sums_on_ranks(BASES[name], (ranks - 0.5) / 1000)

    found = [sums(seed) for seed in range(300)]
    stated = np.mean([(s.influence**2).sum(axis=1) - s.overcount.diagonal() for s in found], axis=0)
    ratios = np.var([s.values for s in found], axis=0, ddof=1) / stated
    assert np.all(np.abs(stats.chi2.cdf(299 * ratios, 299) - 0.5) < 0.5 - 1e-4)


NULLS = [
    (shape.exchangeability, copgof.Gumbel(1.5)),
    (shape.radial_symmetry, copgof.StudentT(-0.5, 4.0)),
    (shape.extreme_value, copgof.Tawn(0.6, 0.9, 2.0)),
    (shape.independence, copgof.Independence()),
]


@pytest.mark.parametrize(("test", "truth"), NULLS, ids=name_of)
def test_each_test_of_shape_holds_its_level(test, truth):
    assert_uniform(pvalues(test, lambda rng: truth.rvs(400, rng)))


@pytest.mark.parametrize("sizes", [(400, 400), (120, 2000)])
def test_equality_holds_its_level_whatever_the_sizes(sizes):
    """It joins two tests that share rows, so its large p-values are not uniform."""
    rng = np.random.default_rng(0)
    draws = ([copgof.Clayton(1.0).rvs(n, rng) for n in sizes] for _ in range(200))
    found = np.array([shape.equality(*samples).pvalue for samples in draws])
    assert stats.binomtest(int(np.sum(found <= 0.1)), 200, 0.1).pvalue > 2.5e-4


def test_strong_dependence_does_not_hide_asymmetry():
    found = pvalues(shape.exchangeability, lambda rng: copgof.Clayton(6.0).rvs(100, rng), 400)
    assert stats.binomtest(int(np.sum(found <= 0.1)), 400, 0.1).pvalue > 2.5e-4


@pytest.mark.parametrize(
    ("test", "truth"),
    [(shape.radial_symmetry, copgof.Plackett(8.0)), (shape.independence, copgof.Independence())],
    ids=name_of,
)
def test_unlike_ties_are_not_taken_for_a_shape(test, truth):
    def draw(rng):
        u = truth.rvs(600, rng)
        return np.c_[u[:, 0].clip(0.4), np.floor(6 * u[:, 1])]

    # The doubt about what the ties hide is meant to make the test conservative.
    found = pvalues(test, draw, 100)
    assert stats.binomtest(int(np.sum(found <= 0.1)), 100, 0.1, "greater").pvalue > 2.5e-4


def test_persistent_rows_keep_the_level_of_shape():
    def draw(rng):
        noise = rng.standard_normal((700, 2))
        return np.array([np.convolve(c, 0.8 ** np.arange(100), "valid") for c in noise.T]).T

    assert_uniform(pvalues(shape.independence, draw, serial="stationary"))
    assert np.mean(pvalues(shape.independence, draw) < 0.05) > 0.2


def named(copula, n=800, seed=1):
    return dict(zip("abcd", copula.rvs(n, seed).T, strict=False))


def parabola():
    x, noise = np.random.default_rng(0).standard_normal((2, 300))
    return {"a": x, "b": x * x + noise}


def one_strong_pair():
    return named(copgof.Gaussian([[1, 0.8, 0.3], [0.8, 1, 0.3], [0.3, 0.3, 1]]))


@pytest.mark.parametrize(
    ("test", "data", "words", "out", "kept"),
    [
        (shape.exchangeability, named(copgof.Tawn(0.4, 1.0, 4.0)), "a above b", "gumbel", "tawn"),
        (shape.exchangeability, one_strong_pair(), "a and b is higher", "clayton", "t"),
        (shape.radial_symmetry, named(copgof.Joe(2.0)), "more among high", "frank", "joe"),
        (shape.radial_symmetry, named(copgof.Clayton(1.0, dim=4)), "more among low", "t", "bb1"),
        (shape.extreme_value, named(copgof.Clayton(1.0)), "fades", "galambos", "joe"),
        (shape.extreme_value, named(copgof.Joe(3.0)), "grows", "gumbel", "joe"),
        (shape.extreme_value, named(copgof.Frank(-4.0)), "negative", "tawn", "frank"),
        (shape.independence, named(copgof.Frank(-2.0)), "against", "independence", "frank"),
        (shape.independence, parabola(), "not by rising", "independence", "frank"),
    ],
    ids=name_of,
)
def test_a_rejection_says_what_was_found(test, data, words, out, kept):
    result = test(data)
    assert result.pvalue < 0.01 and words in result.departure
    assert out in result.ruled_out and kept not in result.ruled_out


def test_the_lopsided_side_is_the_one_named():
    u = copgof.Tawn(0.4, 1.0, 4.0).rvs(800, 1)
    assert stats.skew(u[:, 0] - u[:, 1]) > 0.3
    assert "x1 above x0" in shape.exchangeability(u[:, ::-1]).departure


def test_equality_matches_columns_by_name():
    first, second = (named(copgof.Tawn(0.3, 1.0, 5.0), n, seed=n) for n in (600, 900))
    assert shape.equality(first, dict(reversed(second.items()))).pvalue > 0.01
    assert shape.equality(first, np.c_[second["b"], second["a"]]).pvalue < 1e-4
    weaker = named(copgof.Tawn(0.3, 1.0, 1.2))
    assert "stronger in the second" in shape.equality(weaker, first).departure


@given(st.sampled_from(ONE_SAMPLE), st.integers(0, 99), st.integers(30, 90))
def test_only_the_ranks_matter(test, seed, n):
    x = copgof.Gumbel(1.5).rvs(n, seed)
    with collecting():
        moved = test(special.logit(x)[np.random.default_rng(seed).permutation(n)])
        assert moved.pvalue == pytest.approx(test(x).pvalue, rel=1e-9)
        assert test(x[:, ::-1]).pvalue == pytest.approx(moved.pvalue, abs=0.02)


@pytest.mark.parametrize("test", ONE_SAMPLE, ids=name_of)
def test_a_shape_is_stored_and_drawn(test):
    result = test(
        {"$a$": copgof.Frank(3.0).rvs(200, 2)[:, 0].round(1), "b": np.sin(np.arange(200) ** 2)}
    )
    restored = pickle.loads(pickle.dumps(result))
    assert str(restored) == str(result) and "ties" in result.notes[0]
    assert json.loads(restored.to_json())["pairs"][0]["pvalue"] == result.pvalue
    assert restored.plot().get_xlabel() == r"u of \$a\$"
    pyplot.close("all")


X = copgof.Frank(4.0).rvs(100, 0)


def test_ties_as_wide_as_the_ridge_are_warned_of():
    with pytest.warns(copgof.AssumptionWarning, match="so closely related"):
        shape.exchangeability((50 * copgof.Gaussian(0.99).rvs(500, 0)).round())


def test_a_function_of_one_column_has_no_second_order_variance():
    points = _ranks.levels_of(special.logit(stats.rankdata(X, axis=0).T / 101))
    slopes = np.array([[3 * points[0] ** 2], [-3 * points[1] ** 2]])
    assert _ranks._second_order(points, slopes).item() < 1e-18


def test_few_rows_are_warned_of():
    with pytest.warns(copgof.AssumptionWarning, match="only 30 rows"):
        shape.extreme_value(X[:30])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: shape.exchangeability(X[:10]), "at least 25 rows"),
        (lambda: shape.radial_symmetry(X.round()), "only two values"),
        (
            lambda: shape.independence([copgof.Censored(X[:, 0], right=X[:, 0] > 0.8), X[:, 1]]),
            "exact",
        ),
        (lambda: shape.equality(X, copgof.Frank(4.0, dim=3).rvs(100, 1)), "2 and 3 columns"),
    ],
)
def test_what_shows_no_shape_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_command_line_tests_shapes(tmp_path, capsys):
    assert main(["--demo", "--shape", "--json"]) == 0
    rejected = [result["pvalue"] < 0.01 for result in json.loads(capsys.readouterr().out)]
    assert rejected == [True, False, True, False]
    np.savetxt(tmp_path / "other.csv", X, delimiter=",", header="x,y", comments="")
    picture = tmp_path / "equal.png"
    assert main(["--demo", "--equal-to", str(tmp_path / "other.csv"), "--plot", str(picture)]) == 0
    assert "Test of equal copulas" in capsys.readouterr().out and picture.exists()
