import os

# The tests run in several processes, which a threaded BLAS would only slow.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import pytest
from hypothesis import settings

from copgof import _core

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(params=["best", "baseline"])
def each_instruction_set(request):
    before = _core.use_build(request.param)
    yield
    _core.use_build(before)
