"""How often each end of the effect size's interval is on the right side of the whole misfit."""

import common  # isort: skip

import functools

import numpy as np

import copgof

TRUTHS = {
    "The family itself": copgof.Frank(4.0),
    "Gaussian": copgof.Gaussian(0.55),
    "Plackett": copgof.Plackett(6.0),
    "Two regimes": copgof.Mixture([copgof.Frank(9.0), copgof.Frank(0.5)], (0.5, 0.5)),
    "4% on the diagonal": copgof.Mixture([copgof.Frank(4.0), copgof.Gaussian(0.999)], (0.96, 0.04)),
}
ROWS = 1000


@functools.cache
def true_effect(name: str) -> float:
    """The root mean square of true density / fitted density − 1, under the best Frank copula."""
    u = TRUTHS[name].rvs(200_000, rng=0)
    ratios = TRUTHS[name].pdf(u) / copgof.fit(u, "frank").copula.pdf(u)
    return float(np.sqrt(max(ratios.mean() - 1, 0)))


def trial(name: str, index: int) -> tuple[float, float]:
    rng = np.random.default_rng([common.seed(name), index])
    with copgof.exceptions.collecting():
        return copgof.gof(TRUTHS[name].rvs(ROWS, rng), "frank").effect_interval


if __name__ == "__main__":
    options = common.arguments(__doc__, 400)
    common.header(
        "Frank is fitted to",
        "True effect",
        "The lower end is below it",
        "The upper end is above it",
    )
    for name in TRUTHS:
        low, high = np.transpose(
            common.each(functools.partial(trial, name), options.samples, options.workers)
        )
        truth = true_effect(name)
        common.row(
            [name, f"{truth:.2f}", f"{np.mean(low <= truth):.0%}", f"{np.mean(high >= truth):.0%}"]
        )
