"""Every cell of the table of what takes what."""

import inspect
import itertools
import re
import runpy

import numpy as np
import pytest
from samples import TESTS, sample
from scipy import signal, stats

import copgof
from copgof._report.support import REFUSALS, Call, Kind, obstacle_to, refusal_of, ways_out
from copgof.exceptions import collecting

BOOTSTRAP = {"method": "bootstrap", "n_resamples": 3}
#: Each call's function, and the arguments that make it that call.
CALLS = {
    Call.FIT: (copgof.fit, {}),
    Call.DEFAULT: (copgof.gof, {"n_resamples": 3}),
    Call.PAIRWISE: (copgof.pairwise, {"n_resamples": 3}),
    Call.DIRECTED: (copgof.gof, {"statistic": "directed", "against": "gumbel", "n_resamples": 3}),
    Call.BOOTSTRAP: (copgof.gof, BOOTSTRAP),
    Call.ON_PROCESS: (copgof.gof, {"statistic": "ks", "n_resamples": 3}),
    Call.PROCESS_BOOTSTRAP: (copgof.gof, {"statistic": "cvm", **BOOTSTRAP}),
    Call.RESAMPLED: (copgof.gof, {"statistic": "snb", "n_resamples": 3}),
    Call.MULTIPLIER: (copgof.gof, {"statistic": "sn", "method": "multiplier"}),
    Call.PROCESS: (copgof.transform, {}),
    Call.EMPIRICAL: (copgof.EmpiricalProcess, {}),
    Call.SMOOTHNESS: (copgof.fit, {}),
    Call.MOMENTS: (copgof.fit, {"estimator": "itau"}),
    Call.FILTER: (copgof.fit, {"serial": "garch"}),
    Call.VINE: (copgof.gof, {"copula": "vine", "n_resamples": 3}),
    Call.VUONG: (copgof.vuong, {"second": "gumbel"}),
    Call.SHAPE: (copgof.shape.radial_symmetry, {}),
    Call.TAIL: (copgof.gof, {"tail": "upper", "threshold": 0.6, "n_resamples": 3}),
    Call.TAIL_DEPENDENCE: (copgof.shape.tail_dependence, {"threshold": 0.5}),
    Call.SAMPLE: (copgof.fit, {}),
    Call.DESIGN: (copgof.fit, {}),
    Call.CHANGEPOINT: (copgof.changepoint, {}),
    Call.PREDICTION: (copgof.fit, {}),
}
ARGUMENTS = {
    Kind.LAWS: {"margins": "norm"},
    Kind.COUNTS: {"margins": "poisson"},
    Kind.MIXED: {"margins": ["norm", "ranks"]},
    Kind.FILTERED: {"serial": "garch"},
    Kind.STATIONARY: {"serial": "stationary"},
    Kind.CLUSTERED: {"clusters": np.arange(120) // 3},
    Kind.VINE: {"copula": "vine"},
    Kind.TAIL: {"tail": "upper", "threshold": 0.6},
    Kind.GAPS: {"nan_policy": "keep"},
    Kind.COVARIATES: {"covariates": np.arange(120)},
    Kind.VARYING: {"covariates": np.arange(120), "varying": True},
}
COMBINATIONS = [
    {Kind.STATIONARY, Kind.MANY},
    {Kind.CLUSTERED, Kind.MANY},
    {Kind.CENSORING, Kind.LAWS},
    {Kind.VARYING, Kind.GAPS},
    {Kind.COVARIATES, Kind.LAWS},
]


def data_of(kinds, tied_counts=True):
    dim = 11 if Kind.MANY in kinds else 5 if Kind.SEVERAL in kinds else 2
    x = sample(copgof.Frank(3.0, dim=dim), 120)
    if Kind.COUNTS in kinds:
        return stats.poisson(4 if tied_counts else 100).ppf(stats.norm.cdf(x))
    if Kind.CENSORING in kinds:
        return [copgof.Censored(np.minimum(column, 1), right=column > 1) for column in x.T]
    if Kind.GAPS in kinds:
        x[::7, 0] = np.nan
    if Kind.MEAN_RANKS in kinds:  # ties that matter, but beyond two columns do not call for boxes
        return (3 * sample(copgof.Frank(3.0, dim=3), 120)).round()
    return (2 * x).round() if Kind.TIES in kinds else x


def arguments_of(call, kinds):
    """None if the call has no way to be given these kinds."""
    function, own = CALLS[call]
    names = inspect.signature(function).parameters
    asked = {key: value for kind in kinds for key, value in ARGUMENTS.get(kind, {}).items()}
    if "first" in names:
        names = {*names, "copula"}
    if not asked.keys() <= set(names) or asked.keys() & own.keys():
        return None
    arguments = ({"copula": "frank"} if "copula" in names else {}) | own | asked
    return {
        "first" if key == "copula" and "first" in names else key: v for key, v in arguments.items()
    }


def run(call, kinds):
    data = data_of(kinds, call is not Call.FILTER)
    if call in (Call.TAIL_DEPENDENCE, Call.DESIGN) and kinds & {Kind.TIES, Kind.MEAN_RANKS}:
        data = np.maximum(data_of(set()), -0.5)  # these need many distinct values in the tail
    result = CALLS[call][0](data, **arguments_of(call, kinds))
    if call is Call.SMOOTHNESS:
        return copgof.smoothness(result, 0.01)
    if call is Call.SAMPLE:
        return result.simulate(9, rng=0)
    at = {"z": 60} if call in (Call.DESIGN, Call.PREDICTION) and result.regressions else None
    if call is Call.DESIGN:
        pair = result.fitted.links[0].pair if Kind.VINE in kinds else (0, 1)
        return result.contour(9, pair=pair, at=at), result.design_event(9, pair=pair, at=at)
    if call is Call.PREDICTION:
        middle = [result.quantile(j, 0.7, at=at, confidence=None).value for j in range(2)]
        result.return_period({0: middle[0], 1: middle[1]}, "or", confidence=None)
        return result.probability({0: f"<={middle[0]}"}, {1: f"<={middle[1]}"})
    return result


CELLS = [
    pytest.param(call, kinds, id=f"{call.name}-{'+'.join(sorted(kind.name for kind in kinds))}")
    for call in Call
    for kinds in [set(), *({kind} for kind in Kind), *COMBINATIONS]
    if arguments_of(call, kinds) is not None
]


@pytest.mark.parametrize(("call", "kinds"), CELLS)
def test_a_cell_works_or_is_refused_as_the_table_says(call, kinds):
    refusal = refusal_of(call, kinds)
    with collecting():
        if refusal:
            words = max(re.split(r"\{\w+\}", refusal.cause), key=len)
            with pytest.raises(ValueError, match=re.escape(words)):
                run(call, kinds)
        elif call is Call.EMPIRICAL:
            process = run(call, kinds)
            assert np.isfinite(process([0.5] * process.fit.copula.dim))
        else:
            result = run(call, kinds)
            assert 0 <= getattr(result, "pvalue", 0) <= 1
            assert "nan" not in str(result).split()


@pytest.mark.parametrize("kind", Kind)
def test_each_kinds_data_is_of_that_kind(kind):
    with collecting():
        assert run(Call.FIT, {kind}).fitted.kinds - {Kind.LAWS} == {kind} - {Kind.LAWS}


def test_every_refusal_is_reached():
    reached = [refusal_of(*cell.values) for cell in CELLS]
    assert all(refusal in reached for refusal in REFUSALS)


def test_the_manuals_page_is_the_tables():
    tool = runpy.run_path(str(TESTS.parent / "tools" / "support_page.py"))
    assert tool["PAGE"].read_text("utf-8") == tool["page"]()


@pytest.mark.parametrize("call", Call)
def test_every_remedy_that_is_named_leads_to_a_call_that_is_taken(call):
    for chosen in itertools.combinations_with_replacement(Kind, 3):
        kinds = set(chosen)
        if refusal := refusal_of(call, kinds):
            ways = ways_out(refusal.remedies, call, kinds)
            assert ways
            for way in ways:
                after = call, kinds
                for remedy in way:
                    after = remedy.applied(*after)
                assert not obstacle_to(*after)


def in_spells(n=600):
    spread = np.exp(np.repeat(np.random.default_rng(0).normal(size=n // 20), 20))
    return sample(copgof.Frank(3.0), n) * spread[:, None]


PERSISTENT = signal.lfilter([1], [1, -0.5], sample(copgof.Frank(3.0), 400), axis=0)
ADVISED = {
    "spells": (in_spells(), {}, {"serial": "garch"}),
    "spells with ties": (in_spells().round(), {}, {"serial": "stationary"}),
    "spells with covariates": (
        in_spells(),
        {"covariates": np.arange(600) % 7},
        {"serial": "stationary"},
    ),
    "under KS": (
        PERSISTENT,
        {"statistic": "ks", "margins": "norm"},
        {"serial": "stationary", "statistic": "omnibus"},
    ),
}


@pytest.mark.parametrize("name", ADVISED)
def test_the_advice_on_dependent_rows_can_be_followed(name):
    data, options, advised = ADVISED[name]
    with collecting():
        findings = copgof.gof(data, "frank", **options).findings
        (note,) = [str(note) for note in findings if note.kind == "serial dependence"]
        assert dict(re.findall(r'(\w+)="(\w+)"', note)) == advised
        assert 0 <= copgof.gof(data, "frank", **options | advised).pvalue <= 1


def test_a_varying_strength_is_advised_only_where_it_is_taken():
    x = np.r_[sample(copgof.Frank(1.0), 300), sample(copgof.Frank(9.0), 300)]
    z = np.repeat(["a", "b"], 300)
    with collecting():
        assert "varying=True" in str(copgof.gof(x, "frank", covariates=z).notes)
        assert "rows apart" in str(copgof.gof(x.round(), "frank", covariates=z).notes)
