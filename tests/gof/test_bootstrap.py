import numpy as np
import pytest
from samples import sample
from scipy import stats

import copgof
from copgof._fit import fitting
from copgof._gof import bootstrap

DATA = sample(copgof.Gumbel(2.0), 150)


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("statistic", ["omnibus", "smooth", "directed", "ks", "cvm"])
def test_it_agrees_with_the_asymptotic_law(statistic, margins):
    options = {"statistic": statistic, "against": "frank" if statistic == "directed" else None}
    result = copgof.gof(
        DATA, "gumbel", margins, method="bootstrap", n_resamples=299, rng=0, **options
    )
    assert (result.method, result.n_failed) == ("bootstrap", 0)
    assert result.pvalue == (np.sum(result.null_distribution >= result.statistic) + 1) / 300
    if margins == "norm" or statistic not in ("ks", "cvm"):
        asymptotic = copgof.gof(DATA, "gumbel", margins, **options)
        assert result.pvalue == pytest.approx(asymptotic.pvalue, abs=0.12)


@pytest.mark.parametrize(
    ("data", "statistic", "reason"),
    [
        (DATA[:20], "omnibus", "fewer than 30 rows"),
        ((DATA - np.sort(DATA, axis=0)[-14]).clip(0), "omnibus", "rows are alike"),
        (DATA, "cvm", "not a Wiener process on ranks"),
    ],
)
def test_auto_takes_it_for_a_reason(data, statistic, reason):
    results = [copgof.gof(data, "gumbel", statistic=statistic, n_resamples=19) for _ in range(2)]
    assert results[0].method == "bootstrap"
    assert reason in " ".join(str(results[0]).split())
    assert results[0].pvalue == results[1].pvalue
    with pytest.warns(copgof.AssumptionWarning, match="may be wrong"):
        copgof.gof(data, "gumbel", statistic=statistic, method="asymptotic")


@pytest.mark.parametrize("every", [10, 2])
def test_failed_replicates_are_reported(monkeypatch, every):
    calls, estimate = iter(range(1000)), fitting._refit

    def flaky(*arguments):
        if next(calls) % every == 0:
            raise copgof.FitError("no maximum")
        return estimate(*arguments)

    monkeypatch.setattr(fitting, "_refit", flaky)
    if every == 2:
        with pytest.raises(copgof.FitError, match=r"20 of 40.*too many"):
            copgof.gof(DATA, "gumbel", method="bootstrap", n_resamples=40)
    else:
        with pytest.warns(copgof.ReplicateWarning, match=r"4 of 40.*no maximum"):
            assert copgof.gof(DATA, "gumbel", method="bootstrap", n_resamples=40).n_failed == 4


@pytest.mark.parametrize("family", ["gumbel", "t"])
def test_replicates_in_bulk_have_the_law_of_single_ones(family, monkeypatch):
    data = sample(copgof.Gumbel(1.8), 20)
    in_bulk = copgof.gof(data, family).null_distribution
    monkeypatch.setattr("copgof._gof.along_directions.has_bulk_replicates", lambda fit: False)
    singly = copgof.gof(data, family).null_distribution
    assert in_bulk[0] != singly[0]
    assert stats.ks_2samp(in_bulk, singly).pvalue > 1e-3


def test_asking_for_more_replicates_computes_none_again():
    seen = []

    def statistic(refit):
        seen.append(refit.copula.tau)
        return seen[-1]

    fit = copgof.fit(copgof.Gumbel(2.0).rvs(50, 0), "gumbel").fitted
    replicates = bootstrap.Replicates(fit, statistic, 0, 1)
    few, more = (replicates.first(count, np.inf)[0].tolist() for count in (24, 60))
    assert few == more[:24] and more == seen


def test_a_comparison_spends_less_only_on_a_model_that_is_far_off():
    x = np.round(3 * stats.norm.ppf(copgof.Tawn(0.6, 0.9, 3.0).rvs(1500, 0)))
    table = copgof.compare(x, ["tawn", "clayton"])
    assert table["tawn"].pvalue == copgof.gof(x, "tawn").pvalue
    rough, exact = table["clayton"], copgof.gof(x, "clayton")
    assert rough.pvalue < 1e-9 and rough.statistic != exact.statistic
    assert rough.effect_size == pytest.approx(exact.effect_size, rel=0.15)
