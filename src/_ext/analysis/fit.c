/* From raw data to estimates, for a caller in C. */
#include "fit.h"

#include <math.h>
#include <string.h>

#include "fit/ranges.h"
#include "sample/passes.h"

#define CLIMBS 2 /* from the best starts, since a likelihood can have more than one hill */

static int is_elliptical(const char *family)
{
    return !strcmp(family, "gaussian") || !strcmp(family, "t");
}

static int rank_columns(copgof_fit *fit, const double *data)
{
    size_t dim = (size_t)fit->dim, n = fit->n;
    double mean[COPGOF_MAX_FAMILY_DIM], deviation[COPGOF_MAX_FAMILY_DIM];
    for (size_t j = 0; j < dim; j++) {
        fit->ranks[j] = cg_rank(&fit->arena, n, data + j * n);
        if (fit->arena.status) return fit->arena.status;
        if (fit->ranks[j].most_tied == n) return COPGOF_BAD_ARGUMENT;
        cg_rank_logits(fit->ranks + j, fit->rank_logit + j * n);
    }
    return cg_summarize(dim, n, fit->rank_logit, mean, deviation, fit->correlations);
}

/* The margins' parameters, and their starts. */
static int describe_margins(copgof_fit *fit, const double *data)
{
    double mean[COPGOF_MAX_FAMILY_DIM], deviation[COPGOF_MAX_FAMILY_DIM];
    int status = cg_summarize((size_t)fit->dim, fit->n, data, mean, deviation, fit->correlations);
    for (int at = fit->n_own, j = 0; !status && at < fit->size; at += 2, j++) {
        double unit = deviation[j];
        fit->parameters[at] =
            (copgof_parameter){{COPGOF_LINK_LINEAR, mean[j], unit}, -1e300, 1e300};
        fit->parameters[at + 1] = (copgof_parameter){{COPGOF_LINK_LOG, 0, unit}, 1e-300, 1e300};
        fit->estimates[at] = mean[j], fit->estimates[at + 1] = unit;
    }
    return status;
}

static void describe_copula(copgof_fit *fit, const cg_ranges *ranges)
{
    int n_correlations = is_elliptical(ranges->family) ? fit->dim * (fit->dim - 1) / 2 : 1;
    for (int p = 0; p < fit->n_own; p++)
        fit->parameters[p] = ranges->parameters[p < n_correlations ? 0 : p - n_correlations + 1];
    if (fit->dim > 2 && !strcmp(ranges->family, "frank")) fit->parameters->low = 0;
}

static void set_start(const copgof_fit *fit, const cg_ranges *ranges, const int *flip, int which,
                      double *values)
{
    memcpy(values, fit->estimates, (size_t)fit->size * sizeof(double));
    int p = 0, taken = is_elliptical(ranges->family);
    for (int j = 0; taken && j < fit->dim; j++)
        for (int k = j + 1; k < fit->dim; k++)
            values[p++] = (flip && !flip[j] != !flip[k] ? -0.9999 : 0.9999) *
                          fit->correlations[j * fit->dim + k];
    for (; p < fit->n_own; p++)
        values[p] = fmax(ranges->starts[which][taken++], fit->parameters[p].low);
}

static int climb(copgof_fit *fit, const cg_ranges *ranges, const int *flip,
                 const copgof_objective *objective)
{
    size_t size = (size_t)fit->size;
    double *starts = cg_doubles(&fit->arena, CG_STARTS + 1, size), heights[CG_STARTS];
    int status = fit->arena.status, n_starts = is_elliptical(ranges->family) ? 1 : CG_STARTS;
    for (int s = 0; !status && s < n_starts; s++) {
        set_start(fit, ranges, flip, s, starts + (size_t)s * size);
        status = objective->evaluate(objective->context, starts + (size_t)s * size, heights + s,
                                     starts + CG_STARTS * size, NULL);
    }
    fit->loglik = size || status ? -INFINITY : heights[0];
    for (int attempt = 0; size && !status && attempt < CLIMBS; attempt++) {
        int best = 0, settled;
        for (int s = 1; s < n_starts; s++) best = heights[s] > heights[best] ? s : best;
        if (heights[best] == -INFINITY) break;
        double *values = starts + (size_t)best * size, height;
        status = copgof_maximize(objective, values, &height, &settled);
        heights[best] = -INFINITY;
        if (status || !settled || height <= fit->loglik) continue;
        fit->loglik = height;
        memcpy(fit->estimates, values, size * sizeof(double));
    }
    return status ? status : fit->loglik > -INFINITY ? COPGOF_OK : COPGOF_NO_MAXIMUM;
}

/* A correlation of 1 is a copula with no density, toward which the likelihood kept rising. */
static int is_singular(const copgof_fit *fit, const char *family)
{
    for (int p = 0; is_elliptical(family) && p < fit->dim * (fit->dim - 1) / 2; p++)
        if (fabs(fit->estimates[p]) >= fit->parameters[p].high) return 1;
    return 0;
}

static int through_margins(copgof_fit *fit, const double *data)
{
    size_t n = fit->n;
    fit->logit = cg_doubles(&fit->arena, (size_t)fit->dim, n);
    cg_arena work = {0};
    double *terms = cg_doubles(&work, 4, n), unused;
    int status = work.status ? work.status : fit->arena.status;
    for (size_t j = 0; !status && j < (size_t)fit->dim; j++) {
        const double *margin = fit->estimates + (size_t)fit->n_own + 2 * j;
        status = copgof_normal_terms(n, data + j * n, margin[0], margin[1], fit->isa,
                                     fit->logit + j * n, terms, terms + 2 * n, &unused);
    }
    cg_release(&work);
    return status;
}

static int estimate(copgof_fit *fit, const char *family, const int *flip, const double *data)
{
    size_t dim = (size_t)fit->dim, size = (size_t)fit->size;
    int *score_of = cg_allocate(&fit->arena, size, sizeof(int)), on_ranks = !fit->margins;
    fit->estimates = cg_doubles(&fit->arena, 1, size);
    fit->parameters = cg_allocate(&fit->arena, size, sizeof(copgof_parameter));
    fit->ranks = cg_allocate(&fit->arena, dim, sizeof(cg_ranks));
    fit->logit = fit->rank_logit = cg_doubles(&fit->arena, dim, fit->n);
    fit->correlations = cg_doubles(&fit->arena, dim, dim);
    int status = fit->arena.status;
    if (!status) status = describe_margins(fit, data);
    if (!status) status = rank_columns(fit, data);
    if (status) return status;
    describe_copula(fit, cg_ranges_of(family));
    for (int p = 0; p < fit->n_own; p++) score_of[p] = p;
    copgof_likelihood likelihood = {family,         fit->dim,       fit->n_own,
                                    fit->estimates, score_of,       flip,
                                    fit->isa,       fit->n,         on_ranks ? fit->logit : data,
                                    fit->size,      fit->parameters};
    copgof_objective objective;
    status = copgof_likelihood_objective(&likelihood, &objective);
    if (!status) status = climb(fit, cg_ranges_of(family), flip, &objective);
    if (!status && is_singular(fit, family)) status = COPGOF_NO_MAXIMUM;
    if (!status && !on_ranks) status = through_margins(fit, data);
    if (status) return status;
    return copgof_copula_new(family, fit->dim, fit->n_own, fit->estimates, NULL, flip, fit->isa,
                             &fit->copula);
}

int copgof_fit_new(const char *name, int dim, const int *flip, int margins, size_t n,
                   const double *data, int isa, copgof_fit **result)
{
    if (!name || !data || !result) return COPGOF_BAD_ARGUMENT;
    *result = NULL;
    const cg_family *family = cg_family_named(cg_kernels_for(isa), name);
    if (!family) return COPGOF_UNKNOWN_FAMILY;
    if (margins != COPGOF_RANKS && margins != COPGOF_NORMAL_MARGINS) return COPGOF_BAD_ARGUMENT;
    if (dim < 2 || dim > family->max_dim || n < (size_t)dim + 3) return COPGOF_BAD_ARGUMENT;
    cg_arena arena = {0};
    copgof_fit *fit = cg_allocate(&arena, 1, sizeof *fit);
    if (!fit) return arena.status;
    int n_own = family->n_params(dim);
    *fit = (copgof_fit){.arena = arena,
                        .dim = dim,
                        .margins = margins,
                        .isa = isa,
                        .n_own = n_own,
                        .size = n_own + (margins ? 2 * dim : 0),
                        .n = n};
    int status = estimate(fit, name, flip, data);
    if (status) copgof_fit_free(fit);
    else *result = fit;
    return status;
}

void copgof_fit_free(copgof_fit *fit)
{
    if (!fit) return;
    copgof_copula_free(fit->copula);
    cg_arena arena = fit->arena; /* the fit lives in its own arena */
    cg_release(&arena);
}

const double *copgof_fit_estimates(const copgof_fit *fit, int *count, double *loglik)
{
    if (count) *count = fit ? fit->size : 0;
    if (loglik) *loglik = fit ? fit->loglik : NAN;
    return fit ? fit->estimates : NULL;
}
