/* A composed copula as a family like any other. Its one feature is the logit itself. */
#include <string.h>

#include "composed.h"
#include "simd/isa.h"

#define RUN CG_COMPOSED_RUN
#define LOGIT_STEP 1e-5

static void features(const copgof_copula *copula, size_t count, const double *logit, double *out)
{
    (void)copula;
    memcpy(out, logit, count * sizeof(double));
}

/* Out: logit[2][count]. The axis that is first comes first. */
static void gather(const cg_view *axes, int first, size_t start, size_t count, double *logit)
{
    for (size_t j = 0; j < 2; j++)
        for (size_t i = 0; i < count; i += CG_LANES)
            CG_AT(logit, j * count + i) = *cg_features_at(axes + ((int)j != first), start + i);
}

/* A kernel has no status, and its callers refuse a NaN. */
static void spoil_if(int status, size_t count, double *values)
{
    for (size_t i = 0; status && i < count; i++) values[i] = NAN;
}

static void log_density_at(const copgof_copula *copula, size_t count, const double *logit,
                           double *found)
{
    const cg_composed *of = copula->constants;
    spoil_if(of->device->log_density(of, 0, count, logit, found), count, found);
}

static void add_difference(const copgof_copula *copula, size_t count, const double *logit,
                           const double *centre, double weight, double *sums)
{
    double found[RUN];
    log_density_at(copula, count, logit, found);
    for (size_t i = 0; i < count; i++) sums[i] += weight * (found[i] - centre[i]);
}

static void differentiate(const copgof_copula *copula, size_t count, const cg_view *axes,
                          const double *logit, const double *centre, double *gradient, size_t stride)
{
    for (int k = 0; k < 4; k++) {
        if (axes[k / 2 != copula->is_swapped].is_held) continue;
        double moved[2 * RUN], step = k % 2 ? -LOGIT_STEP : LOGIT_STEP;
        double *row = gradient + (size_t)(k / 2 != copula->is_swapped) * stride;
        if (k % 2 == 0) memset(row, 0, count * sizeof(double));
        memcpy(moved, logit, 2 * count * sizeof(double));
        for (size_t i = 0; i < count; i++) moved[(size_t)(k / 2) * count + i] += step;
        add_difference(copula, count, moved, centre, 0.5 / step, row);
    }
    const struct cg_moved *moved = ((const cg_composed *)copula->constants)->moved;
    for (int p = 0; moved && p < copula->n_params; p++) {
        double *row = gradient + (size_t)(2 + p) * stride;
        memset(row, 0, count * sizeof(double));
        for (int k = 0; k < 2 && moved[p].copulas[k]; k++)
            add_difference(moved[p].copulas[k], count, logit, centre, moved[p].weights[k], row);
    }
}

static void density(const copgof_copula *copula, size_t count, const cg_view *axes,
                    double *log_density, double *gradient, size_t stride)
{
    for (size_t start = 0; start < count; start += RUN) {
        size_t length = count - start < RUN ? count - start : RUN;
        double logit[2 * RUN];
        gather(axes, copula->is_swapped, start, length, logit);
        log_density_at(copula, length, logit, log_density + start);
        if (gradient)
            differentiate(copula, length, axes, logit, log_density + start, gradient + start, stride);
    }
}

static void cdf(const copgof_copula *copula, size_t count, const cg_view *axes, double *found)
{
    double logit[2 * RUN];
    gather(axes, copula->is_swapped, 0, count, logit);
    spoil_if(cg_composed_cdf(copula, count, logit, found), count, found);
}

static void conditional(const copgof_copula *copula, int target, size_t count, const cg_view *axes,
                        double *log_cdf, double *log_density)
{
    const cg_composed *of = copula->constants;
    double logit[2 * RUN];
    (void)target;
    gather(axes, 0, 0, count, logit);
    int status = of->device->log_conditional(of, copula->is_swapped, count, logit, log_cdf);
    spoil_if(status, count, log_cdf);
    if (log_density) density(copula, count, axes, log_density, NULL, 0);
}

extern const cg_device CG_ISA(cg_khoudraji), CG_ISA(cg_mixture), CG_ISA(cg_flexible);
const cg_device *const CG_ISA(cg_devices)[] = {&CG_ISA(cg_khoudraji), &CG_ISA(cg_mixture),
                                               &CG_ISA(cg_flexible), NULL};

const cg_family CG_ISA(cg_family_composed) = {
    "composed", 2, 1, NULL, NULL, features, density, cdf, conditional, NULL};
