"""The analysis of cobalt and scandium by Can, Einmahl and Laeven, with normal margins.

The data is Cook and Johnson's (1986). docs/cases.md says how to export it from R.
"""

import argparse
import warnings

import numpy as np

import copgof

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("path", help="of uranium.csv")
table = np.genfromtxt(parser.parse_args().path, delimiter=",", names=True)
data = {name: table[name] for name in ("Co", "Sc")}

warnings.simplefilter("ignore", copgof.CopgofWarning)  # the printed result has them as notes
print(f"Kernels: {copgof.instruction_set()}\n")
for family in ("clayton", "frank", "gumbel", "cook-johnson"):
    ks, cvm = (copgof.gof(data, family, "norm", statistic=name) for name in ("ks", "cvm"))
    verdict = "rejected" if min(ks.pvalue, cvm.pvalue) < 0.05 else "kept"
    print(f"{ks.fit.copula!r:42} KS p = {ks.pvalue:.4f}, CvM p = {cvm.pvalue:.4f}: {verdict}")
print()
print(copgof.gof(data, "frank", "norm", statistic="ks"))
