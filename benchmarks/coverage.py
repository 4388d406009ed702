"""How often the 95% interval of a return period covers the truth, in per cent.

The truth is Gumbel's copula with θ = 2. Both levels are at one quantile, chosen so that the event
has the period shown. Half of the samples ask for both levels, and half for either.
"""

import common  # isort: skip

import functools

import numpy as np
from scipy import optimize, stats

import copgof
from copgof._fit import uncertainty

TRUTH = copgof.Gumbel(2.0)
PERIODS = (10, 100, 1000)
GEV = stats.genextreme(-0.2)
#: The true law of both columns, the margins that are fitted, and the rows.
CASES = {
    "GEV, shape 0.2, n = 60": (GEV, "genextreme", 60),
    "GEV, shape 0.2, n = 200": (GEV, "genextreme", 200),
    "GEV, shape −0.1, n = 60": (stats.genextreme(0.1), "genextreme", 60),
    "Generalised Pareto, shape 0.1, n = 100": (stats.genpareto(0.1), "genpareto", 100),
    "Gumbel's law, n = 40": (stats.gumbel_r(), "gumbel_r", 40),
    "Gamma, n = 60": (stats.gamma(3), "gamma", 60),
    "Lognormal, n = 60": (stats.lognorm(0.7), "lognorm", 60),
    "Ranks, n = 400": (GEV, "ranks", 400),
    "Ranks beside a GEV, n = 200": (GEV, ["ranks", "genextreme"], 200),
}


@functools.cache
def quantile_of(period: float, kind: str) -> float:
    def excess(u: float) -> float:
        below = TRUTH.cdf([u, u])
        return (1 - below if kind == "or" else 1 - 2 * u + below) - 1 / period

    return optimize.brentq(excess, 0.01, 1 - 1e-9, xtol=1e-14)


def covers(name: str, index: int) -> list[float]:
    """For each period; NaN where it is refused, as beyond the ranks or a fitted support."""
    (law, margins, n), kind = CASES[name], ("and", "or")[index % 2]
    data, found = law.ppf(TRUTH.rvs(n, [common.seed("coverage", name), index])), []
    with copgof.exceptions.collecting():
        fit = copgof.fit(data, "gumbel", margins)
        for period in PERIODS:
            try:
                if "ranks" in margins and period > n / 10:
                    raise ValueError("too few rows lie beyond it")
                low, high = fit.return_period(
                    [law.ppf(quantile_of(period, kind))] * 2, kind
                ).interval
                found.append(low < period < high)
            except ValueError:
                found.append(np.nan)
    return found


def entry(covered: np.ndarray) -> str:
    is_refused = np.isnan(covered)
    if is_refused.all():
        return ""
    refused = f" ({100 * is_refused.mean():.0f}% refused)" if is_refused.mean() > 0.005 else ""
    return f"{100 * np.nanmean(covered):.1f}{refused}"


if __name__ == "__main__":
    parser = common.parser(__doc__, 600)
    parser.add_argument(
        "--leverage", type=float, default=uncertainty.MOST_LEVERAGE, help="its bound"
    )
    options = parser.parse_args()
    uncertainty.MOST_LEVERAGE = options.leverage  # which forked workers inherit
    common.header("Margins", *(f"{period:,} years" for period in PERIODS))
    for name in CASES:
        count = options.samples // 2 if "beside" in name else options.samples
        table = np.array(
            common.each(functools.partial(covers, name), count, options.workers), float
        )
        common.row([name, *map(entry, table.T)])
