"""The calls that release 0.2.0 added to those of cases.py."""

import numpy as np
import pyvinecopulib as pv
from scipy import signal, stats

import copgof
from copgof import shape

from . import cases
from .cases import BOOTSTRAP, NAMED, PAIR, POSITIVE, TRIPLE, fit, gof, normal

LIFE = -np.log1p(-copgof.Clayton(2.0).rvs(150, 0))
END = np.random.default_rng(0).uniform(0, 4, 150)
CENSORED = [copgof.Censored(np.minimum(time, END), right=time > END) for time in LIFE.T]
ROUNDED = [copgof.Interval(np.floor(2 * time) / 2, np.floor(2 * time) / 2 + 0.5) for time in LIFE.T]
COUNTS = stats.poisson(3).ppf(copgof.Frank(4.0).rvs(150, 0))
TIED, TIED_TRIPLE = (2 * PAIR).round(), TRIPLE.round()
RETURNS = normal(copgof.StudentT(0.5, 5), 300)
PERSISTENT = signal.lfilter([1], [1, -0.6], normal(copgof.Gumbel(2.0), 400), axis=0)
WIDE = normal(copgof.Gumbel(1.5, dim=12), 150)
FOUR = normal(copgof.Clayton(1.5, dim=4), 150)
SIDES = np.r_[normal(copgof.Frank(1.0)), PAIR]
STATIONARY = {"serial": "stationary"}
CLASSICAL = ("sn", "snb", "kendall", "white", "pios")
SHAPES = ("independence", "exchangeability", "radial_symmetry", "extreme_value")


def truncated_vine():
    edges = [[pv.Bicop(pv.BicopFamily.gumbel)] * 3]
    return pv.Vinecop.from_structure(pv.DVineStructure([1, 2, 3, 4], 1), pair_copulas=edges)


ADDED = {
    "gof censored": lambda: gof(CENSORED, "gumbel"),
    "gof censored margins": lambda: gof(CENSORED, "clayton", "expon"),
    "gof censored bootstrap": lambda: gof(CENSORED, "clayton", **BOOTSTRAP),
    "gof intervals": lambda: gof(ROUNDED, "clayton"),
    "gof counts": lambda: gof(COUNTS, "frank", "poisson"),
    "gof mixed margins": lambda: gof(POSITIVE, "frank", ["gamma", "ranks"]),
    "gof tied triple": lambda: gof(TIED_TRIPLE, "gaussian"),
    "gof tied directed": lambda: gof(TIED, "frank", statistic="directed", against="gumbel"),
    "gof tied itau": lambda: gof((4 * PAIR).round(), "gumbel", estimator="itau"),
    "gof tied sn": lambda: gof(TIED, "gumbel", statistic="sn", **BOOTSTRAP),
    "gof garch": lambda: gof(RETURNS, "gaussian", serial="garch"),
    "gof stationary": lambda: gof(PERSISTENT, "clayton", **STATIONARY),
    "gof stationary margins": lambda: gof(PERSISTENT, "gaussian", "norm", **STATIONARY),
    "gof stationary ties": lambda: gof(PERSISTENT.round(), "gaussian", **STATIONARY),
    "gof pooled": lambda: gof(WIDE, "clayton"),
    "gof pooled matrix": lambda: gof(WIDE, "t"),
    "gof pooled margins": lambda: gof(WIDE, "gumbel", "norm", statistic="smooth"),
    "gof multiplier": lambda: gof(PAIR, "frank", statistic="sn", method="multiplier", rng=0),
    **{
        f"gof {name}": lambda name=name: gof(PAIR, "frank", statistic=name, **BOOTSTRAP)
        for name in CLASSICAL
    },
    "fit censored": lambda: fit(CENSORED, "clayton"),
    "fit counts": lambda: fit(COUNTS, "frank", ["poisson", "nbinom"], estimator="ifm"),
    "fit garch": lambda: fit(RETURNS, "t", serial="garch"),
    "fit stationary": lambda: fit(PERSISTENT, "gaussian", **STATIONARY),
    "fit stationary margins": lambda: fit(PERSISTENT, "gaussian", "norm", **STATIONARY),
    "fit stationary ties": lambda: fit(PERSISTENT.round(), "gaussian", **STATIONARY),
    "vine selected": lambda: gof(FOUR, "vine"),
    "vine given": lambda: gof(FOUR, truncated_vine()),
    "vine stationary": lambda: gof(FOUR, "vine", **STATIONARY),
    "vine's fit": lambda: gof(FOUR, truncated_vine()).fit,
    "comparison with a vine": lambda: copgof.compare(FOUR, ["gumbel", "vine"]),
    "comparison on ties": lambda: copgof.compare(TIED, ["frank", "clayton", "gumbel"]),
    "changepoint": lambda: copgof.changepoint(SIDES),
    "changepoint stationary": lambda: copgof.changepoint(PERSISTENT, **STATIONARY),
    "vuong": lambda: copgof.vuong(NAMED, "gumbel", "clayton"),
    "vuong margins": lambda: copgof.vuong(NAMED, "gumbel", "t", "norm"),
    "vuong censored": lambda: copgof.vuong(CENSORED, "gumbel", "clayton"),
    "vuong stationary": lambda: copgof.vuong(PERSISTENT, "gumbel", "frank", **STATIONARY),
    **{f"shape {name}": lambda name=name: getattr(shape, name)(TRIPLE) for name in SHAPES},
    "shape equality": lambda: shape.equality(PAIR, POSITIVE),
    "shape ties": lambda: shape.radial_symmetry(TIED),
    "shape stationary": lambda: shape.radial_symmetry(PERSISTENT, **STATIONARY),
    "prediction": lambda: fit(NAMED, "gumbel").probability({"peak": ">1"}, {"volume": 0.5}),
    "prediction of three": lambda: fit(TRIPLE, "t").probability({0: ">0", 1: "<1", 2: ">0"}),
    "prediction censored": lambda: fit(CENSORED, "clayton").probability({0: "<1", 1: "<1"}),
    "prediction stationary": lambda: fit(PERSISTENT, "t", **STATIONARY).return_period([1, 1]),
    **{
        f"prediction {kind}": lambda kind=kind: fit(PAIR, "joe", "norm").return_period([2, 2], kind)
        for kind in ("and", "or", "kendall")
    },
    "censored column": lambda: [CENSORED[0], ROUNDED[0]],
    "discrete margin": lambda: copgof.Margin("binom", n=10),
}
STORED = cases.STORED | ADDED


def _of_added(name):
    def figures():
        made = ADDED[name]()
        if name.startswith("gof"):
            return cases.of_a_test(made)
        if name.startswith("fit"):
            return [*made.params.values(), *made.stderr.values(), made.loglik, made.effective_size]
        if name.startswith("prediction"):
            return [made.value, *made.interval]
        edges = [edge.least_adjusted for edge in getattr(made, "edges", ())]
        return [*edges, made.statistic, made.pvalue]

    return figures


_WITH_FIGURES = ("gof", "fit", "vine ", "changepoint", "vuong", "shape", "prediction")
FIGURES = {
    **cases.FIGURES,
    **{name: _of_added(name) for name in ADDED if name.startswith(_WITH_FIGURES)},
    "sample": lambda: fit(TRIPLE, "t").simulate(5, {0: ">1", 2: 0.0}, rng=0).ravel().tolist(),
}
