/* The independence copula. Its one feature is log u. */
#include "simd/isa.h"

static int n_params(int dim) { return (void)dim, 0; }
static int prepare(copgof_copula *copula) { return (void)copula, COPGOF_OK; }

static void features(const copgof_copula *copula, size_t count, const double *logit, double *out)
{
    (void)copula;
    for (size_t i = 0; i < count; i += CG_LANES) CG_AT(out, i) = -v_softplus(-CG_READ(logit, i));
}

static void density(const copgof_copula *copula, size_t count, const cg_view *axes,
                    double *log_density, double *gradient, size_t stride)
{
    (void)axes;
    for (size_t i = 0; i < count; i++) {
        log_density[i] = 0;
        for (int j = 0; gradient && j < copula->dim; j++) gradient[(size_t)j * stride + i] = 0;
    }
}

static void cdf(const copgof_copula *copula, size_t count, const cg_view *axes, double *out)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v sum = V(0);
        for (int j = 0; j < copula->dim; j++) sum += *cg_features_at(axes + j, i);
        CG_AT(out, i) = v_exp(sum);
    }
}

static void conditional(const copgof_copula *copula, int target, size_t count, const cg_view *axes,
                        double *log_cdf, double *log_density)
{
    for (size_t i = 0; i < count; i += CG_LANES) CG_AT(log_cdf, i) = *cg_features_at(axes + target, i);
    if (log_density) density(copula, count, axes, log_density, NULL, 0);
}

const cg_family CG_ISA(cg_family_independence) = {
    "independence", COPGOF_MAX_FAMILY_DIM, 1, n_params, prepare, features, density, cdf,
    conditional, NULL};
