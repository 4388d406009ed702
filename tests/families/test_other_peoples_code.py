"""A user's own family as a part of others, and the copulas of other libraries."""

import pickle

import numpy
import pytest
import pyvinecopulib
from statsmodels.distributions.copula.api import ClaytonCopula

import copgof

U = copgof.Clayton(2.0).rvs(120, rng=0)


def logpdf(u, theta):
    return copgof.Clayton(theta).logpdf(u)


def cdf(u, theta):
    return copgof.Clayton(theta).cdf(u)


def own(**options):
    return copgof.Custom(logpdf, {"theta": (0.01, 20)}, **options)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_a_given_cdf_turns_with_the_family(rotation):
    skewed = copgof.Tawn(0.4, 0.9, 3.0)
    mine = copgof.Custom(skewed.logpdf, cdf=skewed.cdf, rotation=rotation)
    assert mine.cdf(U) == pytest.approx(copgof.Tawn(0.4, 0.9, 3.0, rotation=rotation).cdf(U))


def test_a_cdf_of_another_density_is_refused():
    with pytest.raises(ValueError, match="not the integral of the density"):
        copgof.gof(U, own(cdf=lambda u, theta: u.prod(axis=1)))


@pytest.mark.parametrize("options", [{}, {"cdf": cdf}])
def test_sn_is_the_built_in_twins(options):
    mine, twin = (
        copgof.gof(U, c, statistic="sn", n_resamples=20) for c in (own(**options), "clayton")
    )
    assert mine.statistic == pytest.approx(twin.statistic, rel=0.005)


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize(
    "made",
    [
        lambda part, rotation: copgof.Mixture(
            [part, copgof.Gumbel(2.0)], (0.4, 0.6), rotation=rotation
        ),
        lambda part, rotation: copgof.Khoudraji(part, (0.5, 0.9), rotation=rotation),
    ],
)
def test_it_can_be_a_part_of_others(made, rotation):
    twin = made(copgof.Clayton(3.0), rotation)
    mine = pickle.loads(pickle.dumps(made(own(cdf=cdf, theta=3.0), rotation)))
    assert mine.logpdf(U) == pytest.approx(twin.logpdf(U), abs=1e-5)
    assert mine.tau == pytest.approx(twin.tau, abs=0.005)
    data = twin.rvs(300, rng=1)
    ours, theirs = (copgof.gof(data, made(part, rotation)) for part in (own(cdf=cdf), "clayton"))
    assert ours.fit.params == pytest.approx(theirs.fit.params, rel=1e-3)
    assert min(ours.pvalue, theirs.pvalue) > 0.01


@pytest.mark.parametrize(
    "copula",
    [
        ClaytonCopula(2.0),
        pyvinecopulib.Bicop(
            family=pyvinecopulib.BicopFamily.clayton, parameters=numpy.array([[2.0]])
        ),
    ],
)
def test_the_error_for_another_librarys_copula_shows_a_line_that_works(copula):
    with pytest.raises(TypeError, match="wrap it") as error:
        copgof.gof(U, copula)
    line = str(error.value).partition("wrap it: ")[2]
    wrapped = eval(line, {"copgof": copgof, "numpy": numpy, "copula": copula})
    assert copgof.gof(U, wrapped).fit.loglik == pytest.approx(
        copgof.fit(U, copgof.Clayton(2.0)).loglik
    )
