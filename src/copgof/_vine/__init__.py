"""Vines. pyvinecopulib holds and selects them; here their edges are fitted and checked."""

from __future__ import annotations

from ._checks import Finding, beyond_truncation, simplifying
from ._fit import VineFit, fit_vine
from ._library import Link, Vine, resolve

__all__ = [
    "Finding",
    "Link",
    "Vine",
    "VineFit",
    "beyond_truncation",
    "fit_vine",
    "resolve",
    "simplifying",
]
