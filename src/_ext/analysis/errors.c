/* Standard errors, by the sandwich: each row's terms in the estimating equations, over their
 * curvature (Stefanski and Boos, 2002). */
#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "base/linear.h"
#include "fit.h"
#include "fit/link.h"
#include "fit/sandwich.h"

#define STEP 1e-4
#define STEP_ON_BOXES 1e-3 /* whose scores are differences already */
#define MOST_LEVERAGE 0.5  /* see benchmarks/coverage.py --leverage */

/* Out: terms[size][n], each row's scores in the copula's parameters and the normal margins'. */
static int terms_through_margins(cg_arena *work, const copgof_fit *fit, double *terms)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    size_t n = of->n, dim = (size_t)of->dim;
    double *shift = cg_doubles(work, 2 * dim, n), *own = cg_doubles(work, 2 * dim, n);
    double *spare = cg_doubles(work, 1, n), unused;
    const double *margins = fit->values + fit->n_own;
    int axes[2 * COPGOF_MAX_FAMILY_DIM], status = work->status;
    for (size_t j = 0; !status && j < dim; j++) {
        axes[2 * j] = axes[2 * j + 1] = (int)j;
        status = copgof_normal_terms(n, of->columns + j * n, margins[2 * j], margins[2 * j + 1],
                                     of->isa, spare, shift + 2 * j * n, own + 2 * j * n, &unused);
    }
    if (!status)
        status = copgof_copula_evaluate(fit->copula, n, fit->logit, 2 * of->dim, axes, shift, own,
                                        spare, terms);
    for (int k = 0; !status && k < of->size; k++) {
        /* A margin's scores are for steps of one scale. */
        double scale = k < fit->n_own ? 1 : margins[(k - fit->n_own) | 1];
        double unit = cg_link_slope(&of->parameters[k].link, fit->values[k]) / scale;
        for (size_t i = 0; i < n; i++) terms[(size_t)k * n + i] *= unit;
    }
    return status;
}

/* Out: slopes[size][boxes], of the scores in the probability at one end of one column's cells. An
 * exact cell gives half of its slope to each end. */
static int slopes_at_an_end(cg_arena *work, const copgof_fit *fit, size_t column, int is_upper,
                            const double *scores, double *slopes)
{
    cg_box_likelihood moved = fit->likelihood;
    size_t count = moved.of.n;
    double *lower = cg_doubles(work, 2, count), *upper = cg_doubles(work, 2, count);
    double *per_probability = cg_doubles(work, 1, count),
           step = is_upper ? STEP_ON_BOXES : -STEP_ON_BOXES;
    if (work->status) return work->status;
    moved.of.columns = memcpy(lower, moved.of.columns, 2 * count * sizeof(double));
    moved.upper = memcpy(upper, moved.upper, 2 * count * sizeof(double));
    for (size_t i = 0, at = column * count; i < count; i++, at++) {
        double end = is_upper ? upper[at] : lower[at];
        int is_exact = lower[at] == upper[at];
        if (fabs(end) >= COPGOF_LOGIT_LIMIT) continue;
        per_probability[i] = (2 + 2 * cosh(end)) / step * (is_exact ? 0.5 : 1);
        lower[at] += is_exact || !is_upper ? step : 0;
        upper[at] += is_exact || is_upper ? step : 0;
    }
    int status = cg_box_scores(&moved, fit->values, slopes);
    for (size_t at = 0; at < (size_t)moved.of.size * count; at++)
        slopes[at] = (slopes[at] - scores[at]) * per_probability[at % count];
    return status;
}

/* A row raises the edges of all the cells above it. slopes are at the upper ends or the lower. */
static void add_effect_on_edges(const cg_data *data, const cg_ranks *ranks, int is_upper,
                                const double *slopes, double *at_edges, double *terms)
{
    size_t n = data->n;
    memset(at_edges, 0, (n + 1) * sizeof(double));
    for (size_t i = 0; i < n; i++)
        at_edges[(is_upper ? ranks->through : ranks->below)[i]] += slopes[data->box_of_row[i]];
    for (size_t edge = n; edge--;) at_edges[edge] += at_edges[edge + 1];
    for (size_t i = 0; i < n; i++) terms[i] += at_edges[ranks->through[i]] / (double)n;
}

static int terms_of_boxes(cg_arena *work, const copgof_fit *fit, double *terms)
{
    const cg_data *data = fit->data;
    size_t n = data->n, count = fit->likelihood.of.n, size = (size_t)fit->likelihood.of.size;
    double *scores = cg_doubles(work, size, count), *slopes = cg_doubles(work, size, count);
    double *at_edges = cg_doubles(work, 1, n + 1);
    int status = work->status ? work->status : cg_box_scores(&fit->likelihood, fit->values, scores);
    for (size_t at = 0; !status && at < size * n; at++)
        terms[at] = scores[at / n * count + (size_t)data->box_of_row[at % n]];
    for (int end = 0; !status && end < 4; end++) {
        status = slopes_at_an_end(work, fit, (size_t)end / 2, end % 2, scores, slopes);
        for (size_t k = 0; !status && k < size; k++)
            add_effect_on_edges(data, data->ranks + end / 2, end % 2, slopes + k * count, at_edges,
                                terms + k * n);
    }
    return status;
}

static int find_parts(cg_arena *work, const copgof_fit *fit, double *terms, double *curvature)
{
    cg_box_likelihood likelihood = fit->likelihood;
    if (!likelihood.upper && !fit->margins)
        return cg_sandwich_parts(&likelihood.of, fit->values, STEP, terms, curvature);
    copgof_objective objective;
    int status = cg_objective_of(&likelihood, &objective);
    if (!status)
        status =
            cg_curvature(&objective, fit->values, fit->margins ? STEP : STEP_ON_BOXES, curvature);
    return status ? status
                  : (fit->margins ? terms_through_margins : terms_of_boxes)(work, fit, terms);
}

/* In place, from terms[size][n] to each row's centred influence. On a bound a likelihood need not
 * be concave, and there the terms' own cross-products stand in for the curvature. */
static int solve(cg_arena *work, const cg_kernels *kernels, size_t size, size_t n,
                 double *curvature, double *terms)
{
    double *scale = cg_doubles(work, 3, size), *row = scale + size, *solved = row + size;
    if (!scale) return work->status;
    for (size_t k = 0; k < size; k++) {
        double total = 0;
        for (size_t i = 0; i < n; i++) total += terms[k * n + i];
        for (size_t i = 0; i < n; i++) terms[k * n + i] -= total / (double)n;
        scale[k] = fabs(curvature[k * size + k]);
        for (size_t m = 0; m < k; m++)
            curvature[k * size + m] = curvature[m * size + k] =
                (curvature[k * size + m] + curvature[m * size + k]) / 2;
    }
    cg_whitening by = cg_whiten(work, kernels, size, curvature, size, scale, 1e-12, 0);
    if (by.rank < size) {
        for (size_t at = 0; at < size * size; at++)
            curvature[at] = cg_dot(terms + at / size * n, terms + at % size * n, n);
        by = cg_whiten(work, kernels, size, curvature, size, scale, 1e-12, 0);
    }
    if (by.rank < size) return work->status ? work->status : COPGOF_NO_MAXIMUM;
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < size; k++) row[k] = terms[k * n + i];
        cg_regress(&by, row, solved);
        for (size_t k = 0; k < size; k++) terms[k * n + i] = solved[k];
    }
    return COPGOF_OK;
}

/* Add each row's leverage on one margin's two estimates, whose influences these are. */
static void add_leverage(size_t n, const double *loc, const double *scale, double weight,
                         double *leverage)
{
    double of_loc = cg_dot(loc, loc, n), slope = cg_dot(loc, scale, n) / of_loc;
    double of_the_rest = cg_dot(scale, scale, n) - slope * slope * of_loc;
    for (size_t i = 0; i < n; i++)
        leverage[i] +=
            weight * (loc[i] * loc[i] / of_loc + pow(scale[i] - slope * loc[i], 2) / of_the_rest);
}

/* A fitted margin bends toward its far rows, so each row's influence is enlarged for its leverage
 * (MacKinnon and White, 1985). */
static double spread_of(size_t n, const double *influence, const double *leverage)
{
    double total = 0, squares = 0;
    for (size_t i = 0; i < n; i++) {
        double enlarged = influence[i] / sqrt(1 - fmin(leverage[i], MOST_LEVERAGE));
        total += enlarged;
        squares += enlarged * enlarged;
    }
    return sqrt((squares - total * total / (double)n) * (double)n / (double)(n - 1));
}

int copgof_fit_errors(const copgof_fit *fit, double *errors)
{
    if (!fit || !errors) return COPGOF_BAD_ARGUMENT;
    const copgof_likelihood *of = &fit->likelihood.of;
    size_t n = fit->data->n, size = (size_t)of->size;
    cg_arena work = {0};
    double *influence = cg_doubles(&work, size, n), *curvature = cg_doubles(&work, size, size);
    double *leverage = cg_doubles(&work, 1, n);
    int status = work.status;
    if (!status && size) status = find_parts(&work, fit, influence, curvature);
    if (!status && size) status = solve(&work, fit->copula->kernels, size, n, curvature, influence);
    for (size_t k = (size_t)fit->n_own; !status && k < size; k += 2)
        add_leverage(n, influence + k * n, influence + (k + 1) * n, 2.0 / of->dim, leverage);
    for (int p = 0; !status && p < of->n_params + of->size - fit->n_own; p++) {
        int k = p < of->n_params ? of->score_of[p] : fit->n_own + p - of->n_params;
        errors[p] = k < 0 ? 0
                          : cg_link_slope(&of->parameters[k].link, fit->values[k]) *
                                spread_of(n, influence + (size_t)k * n, leverage);
    }
    cg_release(&work);
    return status;
}
