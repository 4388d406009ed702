/* The likelihood of a built-in copula, on logits or on data with normal margins. */
#include "likelihood.h"

#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/dot.h"
#include "link.h"

#define RUN 256 /* rows at a time, so that their scores stay in the cache */

static int count_copula_scores(const copgof_likelihood *of)
{
    int count = 0;
    for (int p = 0; p < of->n_params; p++)
        if (of->score_of[p] >= count) count = of->score_of[p] + 1;
    return count;
}

int cg_member_new(const copgof_likelihood *of, const double *values, int with_scores,
                  copgof_copula **copula)
{
    cg_arena arena = {0};
    double *params = cg_doubles(&arena, 1, (size_t)of->n_params);
    int *unscored = cg_allocate(&arena, (size_t)of->n_params, sizeof(int)), status = arena.status;
    for (int p = 0; !status && p < of->n_params; p++) {
        params[p] = of->score_of[p] < 0 ? of->params[p] : values[of->score_of[p]];
        unscored[p] = -1;
    }
    if (!status)
        status =
            copgof_copula_new(of->family, of->dim, of->n_params, params,
                              with_scores ? of->score_of : unscored, of->flip, of->isa, copula);
    cg_release(&arena);
    return status;
}

/* margins holds each column's loc and scale, and work has room for one run of rows. */
static int add_rows(const copgof_likelihood *of, const copgof_copula *copula, const double *margins,
                    double *work, double *total, double *gradient, double *information)
{
    size_t size = (size_t)of->size, dim = (size_t)of->dim;
    size_t n_terms = size - (size_t)copgof_copula_n_scores(copula);
    double *logit = work, *shift = logit + RUN * dim, *own = shift + RUN * n_terms;
    double *rows = own + RUN * n_terms, ones[RUN];
    int axes[2 * COPGOF_MAX_FAMILY_DIM], status = COPGOF_OK;
    for (size_t m = 0; m < n_terms; m++) axes[m] = (int)(m / 2);
    for (size_t i = 0; i < RUN; i++) ones[i] = 1;
    for (size_t first = 0; first < of->n; first += RUN) {
        size_t count = of->n - first < RUN ? of->n - first : RUN;
        for (size_t j = 0; j < dim && !status; j++) {
            const double *column = of->columns + j * of->n + first;
            double part = 0;
            if (n_terms)
                status = copgof_normal_terms(count, column, margins[2 * j], margins[2 * j + 1],
                                             of->isa, logit + j * count, shift + 2 * j * count,
                                             own + 2 * j * count, &part);
            else memcpy(logit + j * count, column, count * sizeof(double));
            *total += part;
        }
        double *scores = rows + count;
        if (!status)
            status = copgof_copula_evaluate(copula, count, logit, (int)n_terms, axes, shift, own,
                                            rows, scores);
        if (status) return status;
        *total += cg_dot(rows, ones, count);
        for (size_t j = 0; j < size; j++) {
            gradient[j] += cg_dot(scores + j * count, ones, count);
            for (size_t k = 0; information && k <= j; k++)
                information[j * size + k] += cg_dot(scores + j * count, scores + k * count, count);
        }
    }
    return COPGOF_OK;
}

static void to_working_units(const copgof_likelihood *of, const double *values, size_t n_own,
                             double *units, double *gradient, double *information)
{
    size_t size = (size_t)of->size;
    for (size_t k = 0; k < size; k++) units[k] = cg_link_slope(&of->parameters[k].link, values[k]);
    for (size_t k = n_own; k < size; k += 2) { /* a margin's scores are for steps of one scale */
        units[k] /= values[k + 1];
        units[k + 1] /= values[k + 1];
    }
    for (size_t j = 0; j < size; j++) {
        gradient[j] *= units[j];
        for (size_t k = 0; information && k <= j; k++)
            information[k * size + j] = information[j * size + k] *= units[j] * units[k];
    }
}

static int evaluate(void *context, const double *values, double *loglik, double *gradient,
                    double *information)
{
    const copgof_likelihood *of = context;
    size_t size = (size_t)of->size, n_own = (size_t)count_copula_scores(of);
    size_t per_row = (size_t)of->dim + 2 * (size - n_own) + 1 + size;
    cg_arena arena = {0};
    double *work = cg_doubles(&arena, RUN, per_row), total = 0;
    if (!work) return arena.status;
    memset(gradient, 0, size * sizeof(double));
    if (information) memset(information, 0, size * size * sizeof(double));
    copgof_copula *copula = NULL;
    int status = cg_member_new(of, values, 1, &copula);
    if (!status) status = add_rows(of, copula, values + n_own, work, &total, gradient, information);
    if (!status) to_working_units(of, values, n_own, work, gradient, information);
    copgof_copula_free(copula);
    cg_release(&arena);
    int is_finite = !status && isfinite(total + cg_dot(gradient, gradient, size));
    *loglik = is_finite ? total : -INFINITY;
    return cg_is_outside_the_model(status) ? COPGOF_OK : status;
}

int copgof_likelihood_objective(copgof_likelihood *of, copgof_objective *objective)
{
    if (!of || !objective || !of->family || !of->columns || !of->parameters)
        return COPGOF_BAD_ARGUMENT;
    if (of->dim < 2 || of->dim > COPGOF_MAX_FAMILY_DIM || of->n_params < 0)
        return COPGOF_BAD_ARGUMENT;
    if (of->n_params && !(of->params && of->score_of)) return COPGOF_BAD_ARGUMENT;
    int n_terms = of->size - count_copula_scores(of);
    if (n_terms != 0 && n_terms != 2 * of->dim) return COPGOF_BAD_ARGUMENT;
    *objective = (copgof_objective){of->size, of->parameters, (double)of->n, evaluate, of};
    return COPGOF_OK;
}
