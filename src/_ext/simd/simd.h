/* The elementary functions, on vectors. */
#ifndef CG_SIMD_H
#define CG_SIMD_H

#include <float.h>

#include "erfcx_table.h"
#include "lanes.h"

#define CG_PI 3.141592653589793
#define CG_LN2 0.6931471805599453
#define CG_LOG_SQRT_2PI 0.9189385332046728

#if CG_LANES > 1
/* exp(x) = *power * (1 + result), with *power a power of two. */
CG_INLINE cg_v v_exp_parts(cg_v x, cg_v *power)
{
    const double rounder = 0x1.8p52 + 1023;
    cg_v clipped = v_min(v_max(x, V(-709.0)), V(709.0));
    cg_v biased = clipped * (1 / CG_LN2) + rounder, k = biased - rounder;
    cg_v r = (clipped - k * 0x1.62e42fee00000p-1) - k * 0x1.a39ef35793c76p-33;
    cg_v r2 = r * r, r4 = r2 * r2;
    cg_v low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    cg_v mid = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    cg_v top = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
    *power = (cg_v)((cg_bits)biased << 52);
    return r + r2 * (low + r4 * (mid + r4 * top));
}

CG_INLINE cg_v v_exp(cg_v x)
{
    cg_v power, rest = v_exp_parts(x, &power);
    return power + power * rest;
}

CG_INLINE cg_v v_expm1(cg_v x)
{
    cg_v power, rest = v_exp_parts(x, &power);
    return (power - 1.0) + power * rest;
}

/* log(x), where excess is x - 1 to full precision. */
CG_INLINE cg_v v_log_parts(cg_v x, cg_v excess)
{
    cg_bits bits = (cg_bits)v_max(x, V(DBL_MIN));
    cg_bits exponent = (bits + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52;
    cg_v mantissa = (cg_v)(bits - ((exponent - 1023) << 52));
    cg_v k = (cg_v)(exponent | (cg_bits)V(0x1p52)) - (0x1p52 + 1023);
    cg_v f = v_if(v_less(V(0), v_abs(mantissa - x)), mantissa - 1.0, excess);
    cg_v s = f / (2.0 + f), z = s * s, z2 = z * z, z4 = z2 * z2;
    cg_v low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
    cg_v mid = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
    return k * CG_LN2 + (f - s * (f - z * (low + z4 * (mid + z4 * (2. / 19)))));
}

CG_INLINE cg_v v_log(cg_v x) { return v_log_parts(x, x - 1.0); }
CG_INLINE cg_v v_log1p(cg_v x) { return v_log_parts(1.0 + x, x); }

#else
/* These saturate as the vector versions do, so no kernel meets an infinity. */
CG_INLINE cg_v v_exp(cg_v x) { return x < -709.0 ? 0.0 : exp(v_min(x, 709.0)); }
CG_INLINE cg_v v_expm1(cg_v x) { return expm1(v_min(x, 709.0)); }
CG_INLINE cg_v v_log(cg_v x) { return log(v_max(x, DBL_MIN)); }
CG_INLINE cg_v v_log1p(cg_v x) { return x <= -1.0 ? log(DBL_MIN) : log1p(x); }
CG_INLINE cg_v v_log_parts(cg_v x, cg_v excess) { return x < 0.5 ? v_log(x) : log1p(excess); }
#endif

/* log(1 - exp(-t)) for t > 0. */
CG_INLINE cg_v v_log1mexp(cg_v t) { return v_log_parts(-v_expm1(-t), -v_exp(-t)); }

/* log(1 + exp(z)). */
CG_INLINE cg_v v_softplus(cg_v z) { return v_max(z, V(0)) + v_log1p(v_exp(-v_abs(z))); }

/* Mills' ratio P(Z > z) / phi(z), over sqrt(2 pi), for z >= 0. */
CG_INLINE cg_v v_scaled_normal_tail(cg_v z)
{
    cg_v inverse = 1.0 / (z + CG_TAIL_PIVOT), t = (z - CG_TAIL_PIVOT) * inverse, t2 = t * t;
    cg_v even = V(0), odd = V(0);
    for (int i = CG_TAIL_TERMS - 2; i >= 0; i -= 2) {
        even = even * t2 + cg_tail_coefficients[i];
        odd = odd * t2 + cg_tail_coefficients[i + 1];
    }
    return (even + t * odd) * inverse;
}

#endif
