"""Regenerate the Chebyshev series of the normal quantile (see src/_ext/laws/quantile.h)."""

from pathlib import Path

import mpmath as mp

TERMS, REACH, KNEE = 48, 40, 3


def main() -> None:
    mp.mp.dps = 60
    angles = [mp.pi * (i + 0.5) / TERMS for i in range(TERMS)]
    logits = [KNEE * mp.expm1((mp.cos(a) + 1) / 2 * mp.log1p(mp.mpf(REACH) / KNEE)) for a in angles]
    ratios = [mp.sqrt(2) * mp.erfinv(mp.tanh(x / 2)) / x for x in logits]
    coefficients = [
        2 * mp.fdot(ratios, [mp.cos(k * a) for a in angles]) / TERMS for k in range(TERMS)
    ]
    lines = [
        "/* Made by tools/normal_quantile_table.py. */",
        "static const double cg_normal_quantile_coefficients[CG_QUANTILE_TERMS] = {",
        *(
            "    " + " ".join(f"{float(c)!r}," for c in coefficients[k : k + 3])
            for k in range(0, TERMS, 3)
        ),
        "};\n",
    ]
    (Path(__file__).parents[1] / "src/_ext/laws/normal_quantile_table.h").write_text(
        "\n".join(lines)
    )


if __name__ == "__main__":
    main()
