/* A mixture of two or three copulas. Each weight is a share of what the earlier ones leave. */
#include "composed.h"
#include "simd/isa.h"

static int in_domain(const cg_composed *of)
{
    for (int k = 0; k + 1 < of->n_parts; k++)
        if (of->own[k] < 0 || of->own[k] > 1) return 0;
    return 1;
}

static double weight_of(const cg_composed *of, int part)
{
    double weight = part + 1 < of->n_parts ? of->own[part] : 1;
    while (part--) weight *= 1 - of->own[part];
    return weight;
}

static void mix(const cg_composed *of, size_t n, double logs[][CG_COMPOSED_RUN], double *found)
{
    double weights[CG_MOST_PARTS];
    for (int k = 0; k < of->n_parts; k++) weights[k] = weight_of(of, k);
    CG_ISA(cg_log_of_sum)(of->n_parts, weights, n, logs, found);
}

static int log_density(const cg_composed *of, int given, size_t n, const double *logit,
                       double *found)
{
    double logs[CG_MOST_PARTS][CG_COMPOSED_RUN];
    int status = COPGOF_OK;
    (void)given;
    for (int k = 0; !status && k < of->n_parts; k++)
        status = cg_part_log_density(of, k, n, logit, logs[k]);
    if (!status) mix(of, n, logs, found);
    return status;
}

static int log_conditional(const cg_composed *of, int given, size_t n, const double *logit,
                           double *found)
{
    double logs[CG_MOST_PARTS][CG_COMPOSED_RUN], above[CG_COMPOSED_RUN] = {0};
    for (int k = 0; k < of->n_parts; k++) {
        int status = cg_part_conditional(of, k, given, n, logit, logs[k]);
        if (status) return status;
        for (size_t i = 0; i < n; i += CG_LANES) {
            CG_AT(above, i) += weight_of(of, k) * v_expit(-CG_READ(logs[k], i));
            CG_AT(logs[k], i) = v_log_expit(CG_READ(logs[k], i));
        }
    }
    mix(of, n, logs, found);
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v rest = CG_READ(above, i);
        CG_AT(found, i) = v_if(v_less(rest, V(0.5)), v_log1p(-rest), CG_READ(found, i));
    }
    return COPGOF_OK;
}

static int cdf(const cg_composed *of, int given, size_t n, const double *logit, double *found)
{
    double logs[CG_MOST_PARTS][CG_COMPOSED_RUN];
    for (int k = 0; k < of->n_parts; k++) {
        int status = cg_part_log_cdf(of, k, given, n, logit, logs[k]);
        if (status) return status;
    }
    mix(of, n, logs, found);
    CG_ISA(cg_each)(CG_EXP, n, found, found);
    return COPGOF_OK;
}

const cg_device CG_ISA(cg_mixture) = {"mixture", 2, 3, 1, in_domain,
                                      log_density, log_conditional, cdf};
