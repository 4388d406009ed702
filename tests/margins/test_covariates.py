"""Covariates: what is taken off each column, and what is then fitted, tested and predicted."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
import regressors
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib import pyplot
from samples import assert_at_most_the_level, shared_file
from scipy import optimize, special, stats

import copgof
from copgof._gof.constancy import constancy
from copgof.cli import main
from copgof.exceptions import collecting

TRUTH = copgof.Gumbel(2.0)


@pytest.fixture(autouse=True)
def without_warnings():
    with collecting():
        yield


def shifted(n=400, seed=0, truth=TRUTH):
    """Normal errors, and columns that rise by 1 and 2 with a covariate."""
    rng = np.random.default_rng(seed)
    z, errors = rng.standard_normal(n), special.ndtri(truth.rvs(n, rng))
    return errors + np.outer(z, 1 + np.arange(truth.dim)), z, errors


def kinds(result):
    return {note.kind for note in result.findings}


# ---- Estimates


@pytest.mark.parametrize("kind", regressors.KINDS)
def test_each_kind_of_effect_is_taken_off_and_the_result_is_stored(kind):
    rng = np.random.default_rng(1)
    u, z = TRUTH.rvs(600, rng), regressors.table(600, 2, rng)
    x, options = regressors.columns(kind, u, z, False, rng)
    result = copgof.gof(x, "gumbel", **options, n_resamples=19)
    assert result.fit.copula.tau == pytest.approx(copgof.fit(u, "gumbel").copula.tau, abs=0.025)
    again = pickle.loads(pickle.dumps(result))
    assert (str(again), again.to_json()) == (str(result), result.to_json())
    assert np.array_equal(again.fit.simulate(5, rng=0), result.fit.simulate(5, rng=0))
    assert json.loads(result.to_json())["constancy"]["pvalue"] == result.constancy.pvalue


def test_the_slopes_on_ranks_are_those_of_least_squares():
    x, z, _ = shifted()
    found = copgof.fit(x, "gumbel", covariates={"x1": pd.Series(z, name="age")}).regressions
    weights = np.exp(-found["x1"].get("log scale", {"age": 0})["age"] * z)
    assert list(found) == ["x1"]
    assert found["x1"]["location"]["age"] == pytest.approx(np.polyfit(z, x[:, 1], 1, w=weights)[0])


@pytest.mark.parametrize("has_gaps", [False, True])
def test_slopes_of_a_location_and_a_scale_maximise_the_literal_likelihood(has_gaps):
    _, z, errors = shifted(150)
    u = special.ndtr(errors)
    x = np.c_[stats.gumbel_r.ppf(u[:, 0]) + z / 2, stats.expon.ppf(u[:, 1]) * np.exp(z / 3)]
    x[: 30 * has_gaps, 1] = np.nan
    whole = ~np.isnan(x[:, 1])

    def deviance(p):
        laws = stats.gumbel_r(p[1] + p[4] * z, p[2]), stats.expon(0, p[3] * np.exp(p[5] * z))
        u = np.column_stack([law.cdf(own) for law, own in zip(laws, x.T, strict=True)])
        alone = laws[0].logpdf(x[:, 0]).sum() + laws[1].logpdf(x[:, 1])[whole].sum()
        return -alone - copgof.Gumbel(p[0]).logpdf(u[whole]).sum()

    limits = [(1.2, 4), (-1, 1), (0.7, 2), (0.5, 2), (0, 1), (0, 1)]
    literal = optimize.minimize(deviance, [2, 0, 1, 1, 0.5, 0.3], bounds=limits)
    fit = copgof.fit(x, "gumbel", ["gumbel_r", "expon"], covariates=z, nan_policy="keep")
    assert fit.loglik == pytest.approx(-literal.fun, abs=1e-3)
    found = [fit.params[name] for name in ("theta", "x0.loc:z", "x1.scale:z")]
    assert found == pytest.approx(literal.x[[0, 4, 5]], abs=2e-3)
    assert fit.aic == pytest.approx(12 + 2 * literal.fun, abs=1e-2)
    two_steps = copgof.fit(
        x, "gumbel", ["gumbel_r", "expon"], covariates=z, nan_policy="keep", estimator="ifm"
    )
    assert fit.loglik - 1.5 < two_steps.loglik < fit.loglik


def test_the_sea_levels_give_the_deviances_that_evd_publishes():
    sea = pd.read_csv(shared_file("sealevel.csv"))
    fits = [
        copgof.fit(
            sea[["dover", "harwich"]], "gumbel", "genextreme", covariates=z, nan_policy="keep"
        )
        for z in (sea.year, {"dover": sea.year}, None)
    ]
    assert [round(-2 * fit.loglik, 1) for fit in fits] == [-36.5, -29.2, -9.7]
    assert [round(fit.params["theta"], 3) for fit in fits[::2]] == [1.423, 1.582]


def test_a_slopes_standard_error_is_that_of_least_squares():
    x, z, _ = shifted(2000)
    fit = copgof.fit(x, "gumbel", "norm", covariates=z, estimator="ifm")
    usual = sm.OLS(x[:, 0], sm.add_constant(z)).fit()
    assert fit.params["x0.loc:z"] == pytest.approx(usual.params[1], abs=1e-4)
    assert fit.stderr["x0.loc:z"] == pytest.approx(usual.bse[1], rel=0.1)


def test_many_terms_for_the_rows_widen_the_errors_and_warn():
    x, z, _ = shifted(100)
    others = np.random.default_rng(5).standard_normal((100, 9))
    fit = copgof.fit(x, "gumbel", covariates=np.c_[z, others])
    assert fit.stderr["theta"] > 1.05 * copgof.fit(fit.residuals, "gumbel").stderr["theta"]
    assert fit.to_dict()["stderr"] == fit.stderr
    assert "many terms" in kinds(fit)


def test_categories_alone_are_ranked_apart():
    _, z, errors = shifted()
    x = np.where(z[:, None] > 0, np.exp(errors), errors**3)
    expected = pd.DataFrame(x).groupby(z > 0).transform(lambda c: c.rank() / (c.size + 1))
    found = copgof.fit(x, "gumbel", covariates=np.where(z > 0, "wet", "dry")).residuals
    assert special.ndtr(found) == pytest.approx(expected.to_numpy())


def test_groups_of_one_size_make_no_ties():
    fit = copgof.fit(shifted(240)[2], "gumbel", covariates=(np.arange(240) % 12).astype(str))
    assert np.unique(fit.residuals[:, 0]).size == 240
    assert "many terms" in kinds(fit)


def test_a_bent_effect_is_warned_of_and_a_trend_names_the_remedy():
    x, z, errors = shifted()
    assert "residuals depend" not in kinds(copgof.fit(x, "gumbel", covariates=z))
    bent = copgof.fit(errors + z[:, None] ** 2, "gumbel", covariates=z)
    (note, _) = [note for note in bent.findings if note.kind == "residuals depend"]
    assert note.is_a_warning
    rising = errors + np.arange(400)[:, None] / 50
    assert "covariates=time" in str(copgof.gof(rising, "gumbel").notes)
    assert not kinds(copgof.gof(rising, "gumbel", covariates=range(400))) & {"trend", "drift"}


def test_a_bootstrap_repeats_the_regressions():
    """Their errors blur Clayton's tail, in the data and so in each replicate."""

    def result(seed, **options):
        rng = np.random.default_rng(seed)
        z = rng.standard_normal((150, 5))
        x = stats.expon.ppf(copgof.Clayton(3.0).rvs(150, rng)) + 5 * z[:, :1] + z[:, 1:3]
        return copgof.gof(x, "clayton", covariates=z, n_resamples=25, **options)

    assert np.mean([result(seed, method="asymptotic").pvalue < 0.05 for seed in range(12)]) > 0.4
    assert_at_most_the_level(np.array([result(seed).pvalue for seed in range(12)]))


@pytest.mark.parametrize(
    "call",
    [
        lambda x, **given: copgof.compare(x, ["t", "clayton"], **given)["t"].fit.loglik,
        lambda x, **given: copgof.pairwise(x, "t", **given)[0, 2].fit.loglik,
        lambda x, **given: copgof.vuong(x, "t", "clayton", **given).statistic,
        lambda x, **given: copgof.gof(x, "vine", **given).fit.loglik,
        lambda x, **given: copgof.shape.radial_symmetry(x, **given).statistic,
    ],
)
def test_every_call_works_on_the_residuals(call):
    x, z, _ = shifted(truth=copgof.Gaussian(0.5, dim=3))
    residuals = copgof.fit(x, "t", covariates=z).residuals
    assert call(x, covariates=z) == pytest.approx(call(residuals))


def test_a_vines_rejection_is_confirmed_and_a_tight_vine_is_refused():
    edges = [[pv.Bicop(pv.BicopFamily.frank)] * size for size in (2, 1)]
    vine = pv.Vinecop.from_structure(pv.DVineStructure([1, 2, 3]), pair_copulas=edges)
    x, z, _ = shifted(180, truth=copgof.Clayton(2.0, dim=3))
    assert "confirmed" in kinds(copgof.gof(x, vine, covariates=np.c_[z, z**2], n_resamples=20))
    with pytest.raises(ValueError, match="an edge as tight"):
        copgof.gof(shifted(180, truth=copgof.Frank(30.0, dim=3))[0], vine, covariates=z)


# ---- A strength that changes


def changing(n=600, seed=0):
    rng = np.random.default_rng(seed)
    z, noise = rng.uniform(-1, 1, (n, 2)), rng.standard_normal((2, n))
    rho = np.tanh(0.6 - 0.6 * z[:, 1])
    return np.c_[noise[0], rho * noise[0] + np.sqrt(1 - rho**2) * noise[1]] + z[:, :1], z


@pytest.mark.parametrize("has_gaps", [False, True])
def test_constancy_says_with_which_and_which_way(has_gaps):
    x, z = changing()
    x[: 50 * has_gaps, 0] = np.nan
    result = copgof.gof(x, "gaussian", covariates=z, nan_policy="keep")
    found = result.constancy
    assert (found.covariate, found.direction, found.pvalue < 1e-4) == ("z1", -1, True)
    assert "falls with z1" in str(found)
    # With gaps the strength cannot be left to vary, so that remedy is not named.
    assert "dependence changes" + ", in a fixed model" * has_gaps in kinds(result)
    assert list(found.plot().lines[0].get_ydata()) == sorted(found.taus.values())[::-1]
    pyplot.close("all")


def test_constancy_names_a_category_and_keeps_its_level():
    x, z = changing()
    found = copgof.gof(x - z[:, :1], "gaussian", covariates=z[:, 1] > 0).constancy
    assert "is lower where z is True" in str(found)
    fits = (
        copgof.gof(x, "gumbel", covariates=z) for x, z, _ in map(shifted, [200] * 40, range(40))
    )
    assert_at_most_the_level(np.array([result.constancy.pvalue for result in fits]))


def test_a_varying_strength_maximises_the_literal_likelihood_and_then_passes():
    x, z = changing()
    result = copgof.gof(x, "gaussian", covariates=z, varying=True, n_resamples=39)
    a, b = special.ndtri(copgof.fit(x, "gaussian", covariates=z).pseudo_observations).T

    def deviance(p):
        rho = np.tanh(p[0] + (z - z.mean(axis=0)) @ p[1:])
        return np.sum(np.log(1 - rho**2) + (b - rho * a) ** 2 / (1 - rho**2) - b**2) / 2

    literal, (rho, *slopes) = optimize.minimize(deviance, [0.5, 0, 0]), result.fit.params.values()
    assert [np.arctanh(rho), *slopes] == pytest.approx(literal.x, abs=2e-3)
    assert result.fit.loglik == pytest.approx(-literal.fun, abs=0.01)
    assert result.fit.stderr["rho:z1"] == pytest.approx(literal.hess_inv[2, 2] ** 0.5, rel=0.3)
    assert result.constancy.pvalue > 0.05
    drawn = result.fit.simulate(4000, rng=0, at={"z0": 0, "z1": -0.9})
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(np.tanh(0.6 + 0.54), abs=0.06)


# ---- Predictions


@pytest.mark.parametrize("margins", ["ranks", "norm"])
def test_predictions_hold_at_the_covariates_or_average_over_them(margins):
    x, z, _ = shifted(1000)
    fit, errors = copgof.fit(x, "gumbel", margins, covariates=z), shifted(200_000, 1)[2]
    event = {0: ">1.5", 1: ">2"}
    at_one = fit.probability(event, at={"z": 1})
    assert at_one.interval[0] < np.mean((errors > [0.5, 0]).all(axis=1)) < at_one.interval[1]
    assert at_one.interval[1] - at_one.interval[0] < 0.1
    assert "averaged" not in kinds(at_one)
    overall = fit.probability(event, {0: ">0"}, confidence=None)
    assert "averages over the values of z" in str(overall)
    drawn = fit.simulate(20_000, {0: ">0"}, rng=0)
    assert overall.value == pytest.approx((drawn > [1.5, 2]).all(axis=1).mean(), abs=0.012)
    assert overall.value == pytest.approx((x[x[:, 0] > 0] > [1.5, 2]).all(axis=1).mean(), abs=0.04)
    assert "beyond the covariates" in kinds(fit.return_period([5, 9], at={"z": 4}, confidence=None))
    with pytest.raises(ValueError, match="needs at= with every covariate"):
        fit.return_period([1, 1], "kendall")


def test_the_contours_move_with_the_covariate():
    x, z, _ = shifted()
    fit = copgof.fit(x, "gumbel", "norm", covariates=z)
    rows = [fit.plot_return_periods([5], at={"z": v}).lines[0].get_xydata() for v in (0, 1)]
    pyplot.close("all")
    slopes = [fit.params[f"x{j}.loc:z"] for j in range(2)]
    assert rows[1] - rows[0] == pytest.approx(np.tile(slopes, (400, 1)))


def test_dates_count_in_years():
    dates = pd.date_range("1950-07-01", periods=400, freq="MS")
    x = shifted()[2] + np.arange(400)[:, None] / 120
    fit = copgof.fit(x, "gumbel", "norm", covariates={"when": dates})
    assert fit.params["x0.loc:when"] == pytest.approx(0.1, abs=0.02)
    chances = [
        fit.probability({0: ">2"}, at={"when": when}, confidence=None).value
        for when in (1970, "1970-01-01", pd.Timestamp("1970-01-01"))
    ]
    assert chances == pytest.approx([chances[0]] * 3)


# ---- statsmodels


def claims(n=300):
    rng = np.random.default_rng(2)
    u, age, years = TRUTH.rvs(n, rng), rng.uniform(1, 3, n), rng.uniform(0.5, 2, n)
    frame = pd.DataFrame({"age": age, "years": years, "zone": rng.choice(list("ab"), n)})
    frame["count"] = stats.poisson.ppf(u[:, 0], years * age)
    frame["size"] = stats.gamma.ppf(u[:, 1], 3) * np.exp(age / 2 + (frame.zone == "b"))
    counts = smf.glm("count ~ np.log(age)", frame, family=sm.families.Poisson(), exposure=years)
    sizes = smf.glm("size ~ age + zone", frame, family=sm.families.Gamma(regressors.LOG))
    return frame, [counts.fit(), sizes.fit()]


def test_a_glms_counts_are_boxes_and_its_law_gives_the_predictions():
    frame, models = claims()
    fit = copgof.fit(frame[["count", "size"]], "gumbel", models)
    law, v = stats.poisson(models[0].fittedvalues), fit.pseudo_observations[:, 1]
    ends = (np.c_[v, law.cdf(frame["count"] - step)] for step in (0, 1))
    upper, lower = (
        np.where(u[:, 1] > 0, fit.copula.conditional_cdf(u.clip(1e-300)), 0) for u in ends
    )
    assert fit.loglik == pytest.approx(np.log(upper - lower).sum(), abs=1e-3)
    at = {"age": 2.5, "zone": "b", "exposure": 2}
    mean = models[0].predict(pd.DataFrame([at]), exposure=2).item()
    found = fit.probability({"count": 3}, at=at)
    assert found.value == pytest.approx(stats.poisson.pmf(3, mean))
    assert found.interval[0] < found.value < found.interval[1]


def test_a_binary_column_and_a_model_with_no_terms():
    x, z, _ = shifted()
    frame = pd.DataFrame({"ill": 1.0 * (x[:, 0] > 0), "load": x[:, 1] - 2 * z, "z": z})
    probit = sm.families.Binomial(sm.families.links.Probit())
    models = [smf.glm("ill ~ z", frame, family=probit).fit(), smf.ols("load ~ 1", frame).fit()]
    fit = copgof.fit(frame[["ill", "load"]], "gumbel", models)
    assert abs(fit.params["theta"] - 2) < 3 * fit.stderr["theta"] < 0.7
    found = fit.probability({"ill": 1}, at={"z": 0.5}, confidence=None)
    assert found.value == pytest.approx(models[0].predict(pd.DataFrame({"z": [0.5]})).item())


def test_a_model_must_be_of_that_column_and_those_rows():
    frame, models = claims()
    data = frame[["count", "size"]]
    for wrong, words in (
        (lambda: copgof.fit(data, "gumbel", models[::-1]), "other values"),
        (lambda: copgof.fit(data[::-1], "gumbel", models), "another order"),
        (lambda: copgof.fit(data[:200], "gumbel", models), "fitted to 300 rows"),
    ):
        with pytest.raises(ValueError, match=words):
            wrong()
    with pytest.raises(TypeError, match="must be OLS, or a GLM"):
        copgof.fit(data, "gumbel", [models[0], smf.rlm("size ~ age", frame).fit()])


# ---- Mistakes

X, Z, _ = shifted(100)
ONE_APART = np.where(np.arange(100), np.where(Z > 0, "a", "b"), "c")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (X, {"covariates": {"a": Z, "b": 2 * Z + 1}}, "'b' is collinear with 'a'"),
        (X, {"covariates": ONE_APART}, "category 'c' .* has one row"),
        (X, {"covariates": X[:, 1] * 3}, "is itself column 1"),
        (X, {"covariates": Z[1:]}, "has 99 rows, and the data 100"),
        (X, {"covariates": np.ones(100)}, "is constant"),
        (X, {"covariates": np.r_[np.nan, Z[1:]]}, "is missing in row 0"),
        (X, {"covariates": np.random.default_rng(0).normal(size=(100, 30))}, "fewer covariates"),
        (X, {"varying": True}, "there are no covariates"),
        (X.clip(0), {"covariates": Z}, "share one value"),
        (X.round().clip(0), {"covariates": Z, "margins": "poisson"}, "statsmodels GLM"),
        ([copgof.Censored(X[:, 0], right=Z > 1), X[:, 1]], {"covariates": Z}, "is censored"),
        (pd.DataFrame(X)[::-1], {"covariates": pd.Series(Z)}, "index of the covariate"),
        (pd.DataFrame(X), {"covariates": pd.Series(Z)[::-1]}, "index of the covariate"),
        (pd.DataFrame(X, columns=["a", "b"]), {"covariates": "year"}, "columns are"),
    ],
)
def test_a_mistake_is_named(data, options, words):
    with pytest.raises(ValueError, match=words):
        copgof.fit(data, "gumbel", **options)


def test_at_must_name_known_covariates_and_categories():
    fit = copgof.fit(X, "gumbel", covariates={"zone": np.where(Z > 0, "a", "b")})
    for at, words in (({"zone": "c"}, "no category 'c'"), ({"age": 3}, "some of the covariates")):
        with pytest.raises(ValueError, match=words):
            fit.probability({0: ">0"}, at=at)
    with pytest.raises(ValueError, match="this fit has none"):
        copgof.fit(X, "gumbel").simulate(3, at={"zone": "a"})


def test_a_row_with_a_missing_covariate_is_left_out_and_counted():
    fit = copgof.fit(X, "gumbel", covariates=np.r_[np.nan, Z[1:]], nan_policy="omit")
    assert fit.n_omitted == 1
    assert fit.params == copgof.fit(X[1:], "gumbel", covariates=Z[1:]).params


# ---- The command line


@pytest.mark.parametrize("clock", ["year", "date"])
def test_the_command_line_gives_what_python_does(clock, tmp_path, capsys):
    years, errors = np.arange(1900, 2020), shifted(120)[2]
    frame = pd.DataFrame(errors + (years[:, None] - 1900) / 40, columns=["a", "b"])
    frame["zone"] = np.where(years % 3, "north", "south")
    frame.loc[:9, "a"] = np.nan
    when = years if clock == "year" else [f"{year}-01-01" for year in years]
    frame.assign(**{clock: when})[::-1].to_csv(tmp_path / "x.csv", index=False)
    flags = "--copula gumbel --margins norm --trend --covariates zone --keep-missing --json"
    question = "--return-period a=4 b=4 --at time=2030 zone=south"
    assert main([str(tmp_path / "x.csv"), *flags.split(), *question.split()]) == 0
    fit = copgof.fit(
        frame.assign(time=years), "gumbel", "norm", covariates=["zone", "time"], nan_policy="keep"
    )
    expected = fit.return_period([4, 4], at={"time": 2030, "zone": "south"}).value
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(expected, rel=1e-3)


def test_two_samples_are_compared_after_their_own_covariates():
    rng = np.random.default_rng(8)
    first, second = (stats.norm.ppf(copgof.Frank(3.0).rvs(400, rng)) for _ in range(2))
    z = rng.standard_normal((2, 400))
    first += 2 * z[0, :, None]
    assert copgof.shape.equality(first, second).pvalue < 1e-6
    assert copgof.shape.equality(first, second, covariates=tuple(z)).pvalue > 0.01


def test_a_strength_varies_in_three_columns():
    groups = [copgof.Clayton(theta, dim=3).rvs(400, rng=k) for k, theta in enumerate((1.0, 3.0))]
    z = np.repeat([0.0, 1.0], 400)
    fit = copgof.fit(np.vstack(groups), "clayton", covariates=z, varying=True)
    assert abs(fit.params["theta:z"] - np.log(4 / 2)) < 3 * fit.stderr["theta:z"] < 0.3


def test_an_average_over_covariates_counts_each_value_as_often_as_it_occurs():
    is_wet = np.arange(2000) < 200
    x = special.ndtri(TRUTH.rvs(2000, rng=0)) + 4 * is_wet[:, None]
    fit = copgof.fit(x, "gumbel", "norm", covariates={"season": np.where(is_wet, "wet", "dry")})
    share = (x > 2.5).all(axis=1).mean()
    assert fit.probability({"x0": ">2.5", "x1": ">2.5"}).value == pytest.approx(share, abs=0.015)


def test_constancy_allows_for_the_number_of_pairs():
    def pvalue(seed):
        z = np.random.default_rng([seed, 1]).normal(size=150)
        x = special.ndtri(copgof.Frank(2.0, dim=6).rvs(150, rng=seed)) + z[:, None]
        return constancy(copgof.fit(x, "frank", covariates=z).fitted).pvalue

    assert_at_most_the_level(np.array([pvalue(seed) for seed in range(60)]))
