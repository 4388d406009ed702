"""Predictions that once gave a confident wrong answer."""

import collections
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib import pyplot
from scipy import signal, special, stats
from test_prediction import GUMBEL, LAWS, RANKED, chance, floods, known

import copgof
from copgof.cli import main
from copgof.exceptions import collecting

CLAYTON = copgof.Clayton(2.0)


def kinds(result):
    return [note.kind for note in result.findings]


@pytest.fixture(autouse=True)
def close_pictures():
    yield
    pyplot.close("all")


def in_unit_cells():
    t = -np.log1p(-CLAYTON.rvs(400, 0))
    cells = copgof.Interval(np.floor(t[:, 0]), np.floor(t[:, 0]) + 1)
    return copgof.fit({"a": cells, "b": t[:, 1]}, "clayton")


@pytest.mark.parametrize(
    ("event", "given", "truth"),
    [({"b": ">1"}, {"a": 0.9}, 0.471), ({"a": ">1.9"}, None, 0.150), ({"a": "<0.2"}, None, 0.181)],
)
def test_a_limit_inside_a_cell_gets_the_bounds_that_the_data_allows(event, given, truth):
    with pytest.warns(copgof.AssumptionWarning, match="allows any answer from"):
        found = in_unit_cells().probability(event, given)
    assert found.interval[0] < truth < found.interval[1]
    assert found.value == pytest.approx(truth, abs=0.07)


def test_the_ends_of_cells_need_no_bounds():
    fit = in_unit_cells()
    assert chance(fit, {"a": ">2"}) == pytest.approx(np.exp(-2), abs=0.04)
    on_the_edge = 1 - CLAYTON.conditional_cdf([1 - np.exp(-1)] * 2)
    assert chance(fit, {"b": ">1"}, {"a": 1}) == pytest.approx(on_the_edge, abs=0.05)
    with pytest.raises(ValueError, match="between 0 and 1; ask about those ends"):
        chance(fit, {"a": (0.2, 0.7)})
    with pytest.warns(copgof.AssumptionWarning, match="spreads them evenly"):
        assert fit.simulate(200, {"a": ">1.5"}, rng=0)[:, 0].min() > 1.5


def test_a_value_between_two_heavy_ties_is_refused():
    fit = copgof.fit(np.floor(-np.log1p(-CLAYTON.rvs(400, 0))), "clayton")
    with pytest.raises(ValueError, match="no value between 0 and 1"):
        chance(fit, {1: ">0"}, {0: 0.9})


def test_whatever_names_its_entries_is_read_by_name():
    expected = RANKED.return_period({"peak": 500, "volume": 6}, confidence=None).value
    record = np.array([(6, 500)], [("volume", float), ("peak", float)])[0]
    named = collections.namedtuple("Levels", "volume peak")(6, 500)
    for levels in (pd.Series({"volume": 6, "peak": 500}), record, named):
        assert RANKED.return_period(levels, confidence=None).value == expected
    event, given = pd.Series({"volume": ">6"}), pd.Series({"peak": 450})
    assert chance(RANKED, event, given) == chance(RANKED, {"volume": ">6"}, {"peak": 450})
    assert np.all(RANKED.simulate(3, given, rng=0)[:, 0] == 450)
    margins = pd.Series({"volume": "gamma", "peak": "gumbel_r"})
    assert "volume.a" in copgof.fit(floods(), "gumbel", margins).params


def graded(categories):
    u = GUMBEL.rvs(400, 2)
    places = np.searchsorted([0.3, 0.6, 0.8, 0.94], u[:, 0])
    return pd.DataFrame({"g": pd.Categorical.from_codes(places, categories, True), "y": u[:, 1]})


def test_numbers_in_an_order_of_their_own_are_answered_as_numbers():
    data = graded([5, 4, 3, 2, 1])
    fit = pickle.loads(pickle.dumps(copgof.fit(data, "gumbel")))
    for condition, wanted in ((1, [1]), ((4, 5), [4, 5]), ("=3", [3])):
        assert chance(fit, {"g": condition}) == pytest.approx(data.g.isin(wanted).mean(), abs=0.003)
    drawn = fit.simulate(2000, rng=0)
    assert set(drawn[:, 0]) == {1, 2, 3, 4, 5} and stats.kendalltau(*drawn.T)[0] < -0.4
    with pytest.raises(ValueError, match=r"by the size .* or by their order"):
        chance(fit, {"g": ">3"})


@pytest.mark.parametrize("library", ["pandas", "arrow", "arrow in pandas", "polars"])
def test_text_categories_are_asked_and_answered_by_name(library):
    names = ["none", "low", "fair", "high", "extreme"]
    data = graded(names)
    table = pa.Table.from_pandas(data)
    given = {
        "pandas": data,
        "arrow": table,
        "arrow in pandas": table.to_pandas(types_mapper=pd.ArrowDtype),
        "polars": pl.from_pandas(data).cast({"g": pl.String}).cast({"g": pl.Enum(names)}),
    }[library]
    fit = copgof.fit(given, "gumbel")
    found = fit.probability({"g": ">=high"})
    assert found.value == pytest.approx((data.g >= "high").mean(), abs=0.003)
    assert found.quantity == "Probability of g >= high"
    assert set(fit.simulate(300, {"g": ("low", "fair")}, rng=0)[:, 0]) == {"low", "fair"}
    with pytest.raises(ValueError, match="not among the categories"):
        chance(fit, {"g": ">2"})


GEV = stats.genextreme(-0.2)


def test_intervals_of_a_far_level_are_of_use_and_cover():
    level, truth = GEV.isf(0.01), 1 / (1 - GUMBEL.cdf([0.99, 0.99]))
    with collecting():
        fits = [copgof.fit(GEV.ppf(GUMBEL.rvs(60, k)), "gumbel", "genextreme") for k in range(40)]
        low, high = np.transpose([fit.return_period([level] * 2, "or").interval for fit in fits])
    assert stats.binom.cdf(np.sum((low < truth) & (truth < high)), 40, 0.95) > 1e-3
    assert low.min() > 3 and np.median(high) < 2000


@pytest.mark.parametrize("margins", ["ranks", "genextreme", ["ranks", "genextreme"]])
def test_an_interval_does_not_move_with_the_order_of_the_rows(margins):
    x = GEV.ppf(GUMBEL.rvs(100, 1))
    one, other = (copgof.fit(rows, "gumbel", margins) for rows in (x, x[::-1]))
    assert one.return_period([2, 2]).interval == pytest.approx(
        other.return_period([2, 2]).interval, rel=1e-3
    )


def test_either_level_will_do_when_one_is_beyond_its_support():
    fit = known(GUMBEL, [stats.genextreme(0.3), stats.norm()])
    found = fit.return_period([50, 2], "or")
    assert found.value == pytest.approx(1 / special.ndtr(-2))
    assert "beyond the support" in kinds(found)
    with pytest.raises(ValueError, match="no chance"):
        fit.return_period([50, 2], "and")


@pytest.mark.parametrize("copula", [GUMBEL, CLAYTON], ids=repr)
def test_kendalls_period_on_counts_is_a_sum_over_their_table(copula):
    law, counts = stats.poisson(3), np.arange(-1, 25)
    grid = np.stack(np.meshgrid(law.cdf(counts), law.cdf(counts)), axis=-1)
    below = copula.cdf(grid.reshape(-1, 2)).reshape(26, 26)
    masses, at_seven = np.diff(np.diff(below, axis=0)), below[8, 8]
    expected = 1 / masses[below[1:, 1:] > at_seven].sum()
    with collecting():
        found = known(copula, [law, law]).return_period([7, 7], "kendall").value
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_rejected_family_is_carried():
    data = floods(copula=CLAYTON)
    with pytest.warns(copgof.AssumptionWarning, match="Gumbel copula is rejected"):
        assert "rejected model" in kinds(copgof.fit(data, "gumbel").return_period([400, 4]))
    with pytest.warns(copgof.AssumptionWarning, match="Gumbel copula is rejected"):
        copgof.fit(data, "gumbel").simulate(3)
    narrowly = copgof.gof(floods(), "clayton-180")
    assert 1e-3 < narrowly.pvalue < 0.05
    with pytest.warns(copgof.AssumptionWarning, match="is rejected"):
        pickle.loads(pickle.dumps(narrowly.fit)).probability({"peak": ">400"})
    assert kinds(copgof.fit(floods(), "clayton-180").probability({0: ">400"})) == ["doubtful model"]
    assert not RANKED.probability({"peak": ">400"}).findings


def test_residuals_and_persistent_rows_are_carried():
    noise = special.ndtri(copgof.Gaussian(0.6).rvs(800, 0))
    with pytest.warns(copgof.AssumptionWarning, match="standardised residuals"):
        copgof.fit(noise, "gaussian", serial="garch").simulate(3)
    flows = signal.lfilter([1], [1, -0.6], noise, axis=0)
    for serial, words in (("stationary", "not storms"), ("none", "serial dependence")):
        with pytest.warns(copgof.AssumptionWarning, match=words):
            copgof.fit(flows, "gaussian", serial=serial).return_period([1, 1], confidence=None)


def test_the_chance_of_either_condition():
    fit = known(GUMBEL, LAWS)
    first, second, given = {0: (300, 400)}, {1: ">4"}, {0: ">350"}
    parts = [chance(fit, event, given) for event in (first, second, first | second)]
    either = fit.probability(first | second, given, kind="or")
    assert either.value == pytest.approx(parts[0] + parts[1] - parts[2])
    assert " or " in either.quantity


def test_the_command_line_takes_the_kind_of_a_chance(capsys):
    start = ["--demo", "--copula", "gumbel", "--probability", "x>1", "y>1", "--kind"]
    assert main([*start, "or"]) == 0
    assert "x > 1 or y > 1: 0.2" in capsys.readouterr().out
    assert main([*start, "kendall"]) == 2


def test_the_picture_marks_the_event_the_limits_and_what_it_cannot_reach():
    data = floods(100)
    data["peak"] = copgof.Censored(np.minimum(data["peak"], 450), right=data["peak"] > 450)
    with pytest.warns(copgof.AssumptionWarning, match="for 1000 years: it lies beyond the data"):
        ax = copgof.fit(data, "gumbel").plot_return_periods([3, 1000], event=[400, 5])
    marks = {line.get_marker(): line.get_xydata() for line in ax.lines}
    assert marks["*"].tolist() == [[400, 5]]
    assert np.all(marks[">"][:, 0] == 450) and marks["."][:, 0].max() < 450


def test_the_picture_of_no_change_does_not_claim_one():
    assert copgof.changepoint(GUMBEL.rvs(300, 1)).plot().get_title().startswith("No clear change")


@pytest.mark.parametrize("margins", ["ranks", "norm"])
@pytest.mark.parametrize("seed", range(4))
def test_an_estimate_on_its_boundary_still_widens_an_interval(margins, seed):
    x = np.random.default_rng(seed).multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], 200)
    fit = copgof.fit(x, "joe", margins)
    assert fit.at_boundary == ("theta",)
    stronger = fit.params | {"theta": 1 + 1.5 * fit.stderr["theta"]}
    plausible = copgof.fit(x, "joe", margins, estimates=stronger)
    event = {0: ">1.6", 1: ">1.6"}
    with collecting():
        allowed = plausible.probability(event, confidence=None).value
        assert fit.probability(event).interval[1] > allowed
