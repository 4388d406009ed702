"""Where each way of treating ties, and the limit law in a small sample, stops holding its level.

Samples are rounded to more and more values, and sorted into bands by how tied they are. Ties count
as negligible up to the last band in which every way keeps a level of 5% below 6%. The limit law is
used from the least n at which its level stays near or above 3%.
"""

import common  # isort: skip

import itertools

import numpy as np
from scipy import special

import copgof
from copgof._data import ties
from copgof._omnibus.directional import DirectionalTest

EDGES = (0, 0.02, 0.05, 0.15, 0.4, 0.6, 1, 2, 4, 7, 15, 40)
TRUTHS = [common.member(f, tau) for f in ("clayton", "gumbel", "frank") for tau in (0.3, 0.7)]
WAYS = ("Ignored", "Centred", "Normal margins", "KS, by lumpiness")


def on_rounded(data: np.ndarray, family: str) -> list[tuple[float, float]]:
    """For each way, the measure of the ties and the p-value."""
    on_ranks = copgof.fit(data, family)
    measured = ties.measure(on_ranks.sample, False)
    pvalues = [DirectionalTest(on_ranks, "omnibus", None, tied).pvalue for tied in (False, True)]
    pvalues += [copgof.gof(data, family, "norm", statistic=s).pvalue for s in ("omnibus", "ks")]
    return list(zip([measured.severity] * 3 + [measured.lumpiness], pvalues, strict=True))


def by_ties(count: int) -> None:
    rng, found = np.random.default_rng(common.seed("thresholds")), []
    for truth, n, _ in itertools.product(TRUTHS, (150, 1000), range(count)):
        step = np.exp(rng.uniform(np.log(0.02), np.log(0.8)))
        data = step * np.round(special.ndtri(truth.rvs(n, rng)) / step)
        found.append(on_rounded(data, truth.name))
    common.header("Severity up to", *WAYS)
    for low, high in itertools.pairwise(EDGES):
        bands = [p[(low < size) & (size <= high)] for size, p in np.transpose(found, (1, 2, 0))]
        common.row(
            [high, *(f"{100 * np.mean(p < 0.05):.1f}" if p.size > 200 else "" for p in bands)]
        )


def by_size(count: int) -> None:
    common.header("Rows", "Lowest level", "Highest level")
    for n in (12, 20, 30, 50):
        options = {"method": "asymptotic", "rng": common.seed("thresholds", n)}
        rates = [100 * copgof.study(t, t.name, n, 2 * count, **options).rate() for t in TRUTHS]
        common.row([n, f"{min(rates):.1f}", f"{max(rates):.1f}"])


if __name__ == "__main__":
    samples = common.arguments(__doc__, 800).samples
    with copgof.exceptions.collecting():
        by_ties(samples)
        by_size(samples)
