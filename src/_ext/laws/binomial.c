/* Quantiles of binomial laws, at the levels of given normal scores. */
#include "simd/isa.h"

#define EXACT_BELOW 6.0 /* from this mean on, the expansion's cdf is right to about 0.002 */
#define WHOLE 0x1.8p52  /* adding it rounds to a whole number */

/* By Cornish and Fisher's expansion. */
CG_INLINE cg_v expanded(cg_v trials, cg_v chance, cg_v z)
{
    cg_v mean = trials * chance;
    cg_v count =
        mean + z * v_sqrt(mean * (1.0 - chance)) + (1.0 - 2.0 * chance) * (z * z - 1.0) / 6.0;
    return v_min((v_max(count, V(0)) + WHOLE) - WHOLE, trials);
}

/* By summing the masses, in the lanes that are active. */
CG_INLINE cg_v summed(cg_v trials, cg_v chance, cg_v level, cg_mask active)
{
    cg_v odds = chance / (1.0 - chance), mass = v_exp(trials * v_log1p(-chance));
    cg_v below = mass, count = V(0);
    for (double k = 0;; k += 1) {
        active = v_and(v_and(active, v_less(below, level)),
                       v_and(v_less(V(k), trials), v_less(V(1e-17), mass)));
        if (!v_any(active)) return count;
        count += v_if(active, V(1), V(0));
        mass *= odds * (trials - k) * (1 / (k + 1));
        below += mass;
    }
}

void CG_ISA(cg_binomial_quantiles)(size_t count, const double *trials, const double *chances,
                                   const double *scores, const double *levels, double *found)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v n = CG_READ(trials, i), chance = CG_READ(chances, i);
        cg_v z = CG_READ(scores, i), level = CG_READ(levels, i);
        cg_mask is_turned = v_less(V(0.5), chance);
        chance = v_if(is_turned, 1.0 - chance, chance);
        chance = v_if(v_less(V(0), chance), chance, V(0)); /* which takes NaN too */
        cg_mask is_small = v_less(n * chance, V(EXACT_BELOW));
        cg_v quantile = expanded(n, chance, v_if(is_turned, -z, z));
        if (v_any(is_small))
            quantile =
                v_if(is_small, summed(n, chance, v_if(is_turned, 1.0 - level, level), is_small),
                     quantile);
        CG_AT(found, i) = v_if(is_turned, n - quantile, quantile);
    }
}
