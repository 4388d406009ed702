"""Type aliases used across the package."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"
Workers: TypeAlias = "int | Executor"
