"""Build gumbel_ks.pyx against the installed copgof, and compare it with the Python call.

It needs Cython, setuptools and a C compiler.
"""

import tempfile

import pyximport
from scipy import stats

import copgof

with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    pyximport.install(build_dir=folder, setup_args={"include_dirs": [copgof.get_include()]})
    import gumbel_ks

u = copgof.Gumbel(2.0).rvs(300, rng=0)
process = copgof.transform(u, "gumbel", stats.uniform())
from_cython = gumbel_ks.ks(u, process.fit.copula.theta)
print(f"KS from Cython {from_cython:.6f}, from Python {process.ks:.6f}")
raise SystemExit(not abs(from_cython - process.ks) < 1e-6)
