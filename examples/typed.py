"""A user's script, which CI checks with mypy against the installed package.

Each ``type: ignore`` marks a mistake that the checker must find. It is never run.
"""

import copgof


def right(data: list[list[float]]) -> float:
    result = copgof.gof(data, "gumbel", statistic="cvm")
    table = copgof.compare(data, statistic="sn")
    print(copgof.fit(data, "vine").vinecop, copgof.gof(data, "vine").edges, copgof.__version__)
    copgof.plots.summary(result)
    return result.fit.copula.theta + table.probability({0: ">1"}).value


def wrong(data: list[list[float]]) -> None:
    copgof.gofx(data, "gumbel")  # type: ignore[attr-defined]
    print(copgof.Gumbel(2.0).thetaa)  # type: ignore[attr-defined]
    copgof.gof(data, "gumbel", statistic="cmv")  # type: ignore[call-overload]
    copgof.compare(data, statstic="sn")  # type: ignore[call-arg]
