/* The normal margin, and Student quantiles. */
#include <math.h>
#include <stdint.h>

#include "simd/kernels.h"

int copgof_normal_terms(size_t n, const double *data, double loc, double scale, int isa,
                        double *logit, double *shift, double *own, double *loglik)
{
    if (!data || !logit || !shift || !own || !loglik) return COPGOF_BAD_ARGUMENT;
    if (!(isfinite(loc) && isfinite(scale) && scale > 0)) return COPGOF_BAD_PARAMETER;
    *loglik = cg_kernels_for(isa)->normal_terms(n, data, loc, scale, logit, shift, own);
    return isfinite(*loglik) ? COPGOF_OK : COPGOF_NOT_FINITE;
}

int copgof_t_quantile(size_t n, const double *logit, double df, int isa, double *quantile)
{
    if (!logit || !quantile || logit == quantile) return COPGOF_BAD_ARGUMENT;
    if (!(df > 0)) return COPGOF_BAD_PARAMETER;
    cg_quantile_table table;
    cg_quantile_table_build(&table, df);
    cg_kernels_for(isa)->quantiles(&table, n, logit, quantile, NULL);
    for (size_t i = 0; i < n; i++) {
        if (isnan(quantile[i])) return COPGOF_NOT_FINITE;
        if (!isinf(df))
            quantile[i] = sqrt(df) * sinh(fmax(fmin(quantile[i], CG_MAX_ANGLE), -CG_MAX_ANGLE));
    }
    return COPGOF_OK;
}

static int terms_at_quantiles(void *context, size_t n, const double *logit, double *shift,
                              double *own)
{
    int isa = (int)(intptr_t)context;
    cg_arena arena = {0};
    double *z = cg_doubles(&arena, 2, n), loglik;
    int status = z ? copgof_t_quantile(n, logit, INFINITY, isa, z) : arena.status;
    if (!status) status = copgof_normal_terms(n, z, 0, 1, isa, z + n, shift, own, &loglik);
    cg_release(&arena);
    return status;
}

copgof_margin copgof_normal_margin(int isa)
{
    return (copgof_margin){2, terms_at_quantiles, (void *)(intptr_t)isa};
}
