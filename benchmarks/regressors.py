"""Columns that depend on covariates, made from a copula's points."""

import common  # isort: skip  # noqa: F401

from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy import special, stats

import copgof

#: What the covariates do, and how many of them there are.
KINDS = ("location", "scale", "location and scale", "categories", "models", "counts", "varying")
NUMBERS = {"1": (1, 1), "2-4": (2, 4), "5-10": (5, 10)}
ERRORS = (stats.norm(), stats.t(5), stats.gumbel_r(), stats.gamma(4, loc=-4, scale=0.5))
LOG = sm.families.links.Log()


def table(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """A trend or a uniform, then normal and binary ones in turn."""
    first = np.linspace(-1.7, 1.7, n) if rng.random() < 0.5 else rng.uniform(-1.7, 1.7, n)
    others = rng.standard_normal((n, count - 1)) + 0.3 * first[:, None]
    others[:, 1::2] = others[:, 1::2] > 0.3
    return np.c_[first, others]


def _effects(z: np.ndarray, dim: int, size: float, rng: np.random.Generator) -> np.ndarray:
    """Mostly shared between the columns, so that they would pass for dependence."""
    slopes = rng.standard_normal((z.shape[1], 1)) + 0.3 * rng.standard_normal((z.shape[1], dim))
    return (z - z.mean(axis=0)) @ slopes * size / np.sqrt(z.shape[1])


def varying_points(truth: copgof.Copula, z: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The strength moves with the first covariate, which is rounded here to a few values."""
    z[:, 0], u = z[:, 0].round(1), rng.uniform(size=(len(z), truth.dim))
    first, slope = truth.parameters[0], rng.uniform(-0.25, 0.25)
    for value in np.unique(z[:, 0]):
        strength = first.value_at(
            first.link.forward(truth.internal.known_values[0]) + slope * value
        )
        own = truth.fix(**{first.name: strength})
        u[z[:, 0] == value] = own.inverse_rosenblatt(u[z[:, 0] == value])
    return u


def _modelled(u: Any, z: Any, effect: Any, is_count: bool, rng: np.random.Generator) -> Any:
    """A column, and its fitted model."""
    mean, design, kind = np.exp(effect + rng.uniform(0, 1.5)), sm.add_constant(z), rng.integers(3)
    if not is_count and kind == 0:
        return (y := effect + special.ndtri(u)), sm.OLS(y, design).fit()
    y, family = {
        (False, 1): lambda: (stats.gamma.ppf(u, 2) * mean, sm.families.Gamma(LOG)),
        (False, 2): lambda: (
            stats.invgauss.ppf(u, mean / 20, 0, 20),
            sm.families.InverseGaussian(LOG),
        ),
        (True, 0): lambda: (stats.poisson.ppf(u, mean), sm.families.Poisson()),
        (True, 1): lambda: (
            stats.nbinom.ppf(u, 2, 2 / (2 + mean)),
            sm.families.NegativeBinomial(alpha=0.5),
        ),
        (True, 2): lambda: (stats.binom.ppf(u, 4, special.expit(effect)), sm.families.Binomial()),
    }[is_count, int(kind)]()
    return y, sm.GLM(np.c_[y, 4 - y] if is_count and kind == 2 else y, design, family).fit()


def columns(
    kind: str, u: np.ndarray, z: np.ndarray, is_parametric: bool, rng: np.random.Generator
) -> tuple[np.ndarray, dict[str, Any]]:
    """With the arguments that a user would then pass."""
    (n, dim), u = u.shape, u.clip(1e-12, 1 - 1e-12)
    shift, stretch = _effects(z, dim, 1, rng), _effects(z, dim, 0.35, rng)
    if kind in ("models", "counts"):
        are_counts = [kind == "counts" and (j == 0 or rng.random() < 0.5) for j in range(dim)]
        found = [_modelled(u[:, j], z, stretch[:, j], are_counts[j], rng) for j in range(dim)]
        return np.column_stack([y for y, _ in found]), {"margins": [model for _, model in found]}
    law, options = ERRORS[rng.integers(len(ERRORS))], {"covariates": z}
    if kind == "categories":
        groups = rng.integers(min(z.shape[1] + 1, max(n // 30, 2)), size=n)
        x = special.ndtri(u) * (1 if is_parametric else 1 + groups[:, None]) + groups[:, None]
        return x, {
            "covariates": groups.astype(str),
            "margins": "norm" if is_parametric else "ranks",
        }
    if kind == "scale":
        x, margin = stats.weibull_min.ppf(u, rng.uniform(0.8, 3)) * np.exp(stretch), "weibull_min"
    elif is_parametric:
        margin = str(rng.choice(["norm", "gumbel_r"]))
        x = shift + getattr(stats, margin).ppf(u)
    else:
        x = shift + law.ppf(u) * np.exp(stretch if kind == "location and scale" else 0)
    options |= {"margins": margin} if is_parametric else {}
    return x, options | ({"varying": True} if kind == "varying" else {})
