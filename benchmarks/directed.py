"""The level and power of the paper's directed test, beside its local power."""

import common  # isort: skip

import numpy as np

import copgof

ROWS = 200
CELLS = [("frank", "gumbel"), ("gaussian", "clayton"), ("gumbel", "frank")]

if __name__ == "__main__":
    options = common.arguments(__doc__, 400)
    names = ("Level, integral", "Level, sum", "Power, integral", "Power, sum", "Local power")
    common.header("Null", "Toward", *names)
    for null, rival in CELLS:
        rates = []
        for truth in (common.member(null, 0.25), common.member(rival, 0.25)):
            for form in ("process", "sum"):
                test = {"statistic": "directed", "against": rival, "form": form, "margins": "norm"}
                run = {"rng": common.seed(null, rival), "workers": options.workers}
                study = copgof.study(truth, null, ROWS, options.samples, **test, **run)
                rates.append(np.mean(study.pvalues["directed"] < 0.05))
        rates.append(copgof.Alternative(null, truth, "norm", n=ROWS).power())
        common.row([null.title(), rival.title(), *(f"{100 * rate:.1f}" for rate in rates)])
