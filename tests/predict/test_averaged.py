"""Answers that are averaged over the covariates, or asked within one group."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import copgof
from copgof.exceptions import collecting

GUMBEL = copgof.Gumbel(2.0)


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


def normals(n, copula=GUMBEL):
    return special.ndtri(copula.rvs(n, rng=1))


def seasons():
    season = np.random.default_rng(3).choice(["dry", "wet"], 1500)
    x = stats.expon.ppf(GUMBEL.rvs(1500, rng=1)) * np.where(season == "wet", 3, 1)[:, None]
    return pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "season": season})


def test_a_limit_must_pass_the_threshold_of_every_group():
    data = seasons()
    fit = copgof.fit(data, "gumbel", covariates="season", tail="upper")
    with pytest.raises(ValueError, match="short of the threshold"):
        fit.probability({"a": ">4", "b": ">4"})
    share = np.mean((data.a > 6) & (data.b > 6))
    assert fit.probability({"a": ">6", "b": ">6"}).value == pytest.approx(share, rel=0.15)


@pytest.mark.parametrize("options", [{}, {"varying": True}], ids=["one strength", "varying"])
def test_an_average_over_a_panel_keeps_every_site(options):
    day = np.repeat(np.arange(2000), 2)
    site = np.tile([0, 1], 2000)
    x = normals(4000) + (2 * site + day / 4000)[:, None]
    fit = copgof.fit(
        x, "gumbel", "norm", covariates={"day": day, "site": site.astype(str)}, **options
    )
    share = (x > 2.5).all(axis=1).mean()
    answer = fit.probability({"x0": ">2.5", "x1": ">2.5"})
    assert answer.value == pytest.approx(share, abs=0.015)
    assert answer.interval[0] < answer.value < answer.interval[1] < answer.value + 0.03
    assert (fit.simulate(20_000, rng=0) > 2.5).all(axis=1).mean() == pytest.approx(
        answer.value, abs=0.01
    )
    assert fit.cdf([2.5, np.inf]) == pytest.approx(np.mean(x[:, 0] <= 2.5), abs=0.015)


@pytest.mark.parametrize("options", [{}, {"varying": True}], ids=["every row", "chosen rows"])
def test_the_few_rows_that_make_an_event_likely_all_count(options):
    z = np.random.default_rng(0).lognormal(0, 1.5, 6000)
    fit = copgof.fit(normals(6000) + z[:, None], "gumbel", "norm", covariates=z, **options)
    limit = np.sort(z)[-8:-6].mean()
    event = {"x0": f">{limit}", "x1": f">{limit}"}
    by_row = [fit.probability(event, at={"z": v}, confidence=None).value for v in z[z > limit - 10]]
    assert fit.probability(event).value == pytest.approx(sum(by_row) / 6000, rel=0.005)
    assert fit.simulate(50, event, rng=0).min() > limit


@pytest.mark.parametrize("zeros", [0, 1])
def test_ranks_in_a_group_reach_no_further_than_its_own_rows(zeros):
    group = np.repeat(["small", "large"], [60, 1000])
    x = np.maximum(stats.expon.ppf(GUMBEL.rvs(1060, rng=0)) - zeros, 0)
    fit = copgof.fit(x, "gumbel", covariates={"g": group})
    with pytest.raises(ValueError, match="ranks say nothing"):
        fit.quantile(0, 0.998, at={"g": "small"})
    last = fit.quantile(0, 0.99, at={"g": "small"})
    assert last.interval[0] < last.value < last.interval[1] == np.inf
    assert "few rows beyond" in [note.kind for note in last.findings]


def test_the_quantile_at_the_last_rank_has_an_open_interval():
    answer = copgof.fit(normals(200), "gumbel").quantile(0, 0.997)
    assert answer.interval[0] < answer.value < answer.interval[1] == np.inf


def test_a_gap_is_no_open_end_and_no_row():
    x = normals(400)
    x[:300, 0] = np.nan
    fit = copgof.fit(x, "gumbel", nan_policy="keep")
    share = np.mean(x[300:, 0] <= 0)
    assert fit.probability({"x0": (-10, 0)}).value == pytest.approx(share, abs=0.006)
    assert "Only 3 row(s)" in str(fit.probability({"x0": f">{np.sort(x[300:, 0])[-4]}"}))
