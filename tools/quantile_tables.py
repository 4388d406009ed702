"""Regenerate the Chebyshev series of the normal quantile, and of Student's with 4 degrees of
freedom, which is a rival in every default test. src/_ext/laws/quantile.h says what they hold."""

from collections.abc import Callable
from pathlib import Path

import mpmath as mp

TERMS, REACH, KNEE = 48, 40, 3


def normal_quantile(logit: mp.mpf) -> mp.mpf:
    return mp.sqrt(2) * mp.erfinv(mp.tanh(logit / 2))


def angle_of_t4(logit: mp.mpf) -> mp.mpf:
    """From the quantile's closed form (Shaw, 2006)."""
    root = mp.sech(logit / 2)
    return mp.asinh(mp.sqrt(mp.cos(mp.acos(root) / 3) / root - 1))


def series(name: str, angle_at: Callable[[mp.mpf], mp.mpf]) -> list[str]:
    angles = [mp.pi * (i + 0.5) / TERMS for i in range(TERMS)]
    logits = [KNEE * mp.expm1((mp.cos(a) + 1) / 2 * mp.log1p(mp.mpf(REACH) / KNEE)) for a in angles]
    ratios = [angle_at(x) / x for x in logits]
    coefficients = [
        2 * mp.fdot(ratios, [mp.cos(k * a) for a in angles]) / TERMS for k in range(TERMS)
    ]
    rows = (coefficients[k : k + 3] for k in range(0, TERMS, 3))
    return [
        f"static const double cg_{name}_quantile_coefficients[CG_QUANTILE_TERMS] = {{",
        *("    " + " ".join(f"{float(c)!r}," for c in row) for row in rows),
        "};\n",
    ]


if __name__ == "__main__":
    mp.mp.dps = 60
    lines = ["/* Made by tools/quantile_tables.py. */"]
    lines += series("normal", normal_quantile) + series("t4", angle_of_t4)
    (Path(__file__).parents[1] / "src/_ext/laws/quantile_tables.h").write_text("\n".join(lines))
