#include "flexible.h"

#include "base/dot.h"
#include "composed.h"
#include "simd/isa.h"

#define RUN CG_COMPOSED_RUN

static const cg_knots bump_knots = {CG_BUMP_KNOTS, CG_BUMP_SPACING};
static const cg_knots given_knots = {CG_GIVEN_KNOTS, CG_GIVEN_SPACING};
static const cg_knots inner_knots = {CG_INNER_KNOTS, CG_INNER_SPACING};

static const cg_correction *correction_of(const cg_composed *of) { return (const void *)of->own; }

static int in_domain(const cg_composed *of)
{
    return correction_of(of)->along > 0 && correction_of(of)->across > 0;
}

static int log_density(const cg_composed *of, int given, size_t n, const double *logit,
                       double *found)
{
    const cg_correction *by = correction_of(of);
    double scores[2 * RUN];
    (void)given;
    int status = cg_part_log_density(of, 0, n, logit, found);
    if (status) return status;
    of->parts[0]->kernels->quantiles(&of->normal, 2 * n, logit, scores, NULL);
    for (size_t i = 0; i < n; i++) {
        double x = scores[i], y = scores[n + i];
        cg_reach along = cg_reach_of(bump_knots, by->along * (x + y));
        cg_reach across = cg_reach_of(bump_knots, by->across * (x - y));
        cg_reach first = cg_reach_of(given_knots, x), second = cg_reach_of(given_knots, y);
        found[i] += cg_surface_at(by->bumps, CG_BUMP_KNOTS, &along, &across) +
                    cg_curve_at(by->curves[0], &first) + cg_curve_at(by->curves[1], &second);
    }
    return COPGOF_OK;
}

static int log_conditional(const cg_composed *of, int given, size_t n, const double *logit,
                           double *found)
{
    double logits[2 * RUN] = {0}, scores[2 * RUN];
    int status = cg_part_conditional(of, 0, given, n, logit, found);
    if (status) return status;
    for (size_t i = 0; i < n; i++)
        logits[i] = cg_clipped(logit[i], CG_QUANTILE_REACH - 1),
        logits[n + i] = cg_clipped(found[i], CG_QUANTILE_REACH - 1);
    of->parts[0]->kernels->quantiles(&of->normal, 2 * n, logits, scores, NULL);
    for (size_t i = 0; i < n; i++) {
        cg_reach x = cg_reach_of(given_knots, scores[i]), e = cg_reach_of(inner_knots, scores[n + i]);
        const double *shifts = correction_of(of)->shifts[given];
        found[i] += cg_surface_at(shifts, CG_INNER_KNOTS, &x, &e);
    }
    CG_ISA(cg_each)(CG_LOG_EXPIT, n, found, found);
    return COPGOF_OK;
}

const cg_device CG_ISA(cg_flexible) = {"flexible", 1, 1, sizeof(cg_correction) / sizeof(double),
                                       in_domain, log_density, log_conditional, NULL};
