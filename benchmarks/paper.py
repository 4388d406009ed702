"""The paper's tables of critical values, size and power, and its PP-plots; ours / the paper's."""

import common  # isort: skip

from typing import Any

from matplotlib.figure import Figure
from scipy import stats

import copgof
from copgof import wiener

N, STATISTICS = 200, ["ks", "cvm"]
CLAYTON, GUMBEL = copgof.Clayton(2.0), copgof.Gumbel(2.0)
#: Each null, with its true member, the alternative, and the margins of both.
NULLS = {
    "Clayton": ("clayton", CLAYTON, GUMBEL, stats.expon()),
    "Clayton(2)": (CLAYTON, CLAYTON, GUMBEL, stats.expon()),
    "Gumbel": ("gumbel", GUMBEL, CLAYTON, stats.lomax(3)),
    "Gumbel(2)": (GUMBEL, GUMBEL, CLAYTON, stats.lomax(3)),
}
CRITICAL = {"ks": (2.100, 2.362, 2.865), "cvm": (0.526, 0.708, 1.186)}
PUBLISHED = {
    ("Size at 5%", "ks"): (41, 45, 46, 46),
    ("Size at 5%", "cvm"): (53, 53, 43, 47),
    ("Size at 1%", "ks"): (11, 11, 6, 14),
    ("Size at 1%", "cvm"): (11, 14, 5, 8),
    ("Power at 5%", "ks"): (787, 1000, 956, 768),
    ("Power at 5%", "cvm"): (857, 999, 938, 761),
}
TITLES = {"ks": "KS", "cvm": "CvM"}


def simulate(name: str, null_holds: bool, samples: int, **options: Any) -> copgof.Study:
    null, member, alternative, margin = NULLS[name]
    return copgof.study(
        member if null_holds else alternative,
        null,
        N,
        samples,
        margins=margin.dist.name,
        truth_margins=margin,
        statistic=STATISTICS,
        rng=common.seed("paper", name, null_holds),
        **options,
    )


def draw_pp_plots(size: list[copgof.Study], power: list[copgof.Study]) -> None:
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    titles = [f"{name} is {truth}" for truth in ("true", "false") for name in NULLS]
    for ax, study, title in zip(figure.subplots(2, 4).flat, size + power, titles, strict=True):
        study.plot(ax).set_title(title)
    figure.savefig(common.DOCS / "pictures" / "pp-plots.png", dpi=80)


def main() -> None:
    options = common.arguments(__doc__, 4000)
    common.header("Critical value", "10%", "5%", "1%")
    for name, published in CRITICAL.items():
        own = getattr(wiener, name)().isf([0.1, 0.05, 0.01])
        common.row([TITLES[name], *map("{:.3f} / {:.3f}".format, own, published)])

    size, power = (
        [simulate(name, holds, options.samples, workers=options.workers) for name in NULLS]
        for holds in (True, False)
    )
    common.header("Rejections in 1,000", *NULLS)
    for (title, name), published in PUBLISHED.items():
        alpha = 0.01 if title.endswith("1%") else 0.05
        own = [1000 * s.rate(alpha, name) for s in (size if "Size" in title else power)]
        common.row([f"{title}, {TITLES[name]}", *map("{:.0f} / {}".format, own, published)])
    print("\nFailed fits:", sum(study.n_failed for study in size + power))
    draw_pp_plots(size, power)

    common.header("Power in 1,000, KS / CvM", *NULLS)
    for delta in (0.01, 0.05):
        studies = [
            simulate(name, False, 1000, delta=delta, workers=options.workers) for name in NULLS
        ]
        cells = [" / ".join(f"{1000 * s.rate(0.05, k):.0f}" for k in STATISTICS) for s in studies]
        common.row([f"δ = {delta}", *cells])


if __name__ == "__main__":
    main()
