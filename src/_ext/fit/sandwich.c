#include "sandwich.h"

#include <math.h>
#include <string.h>

#include "likelihood.h"
#include "link.h"
#include "sample/ranks.h"

int cg_curvature(const copgof_objective *objective, const double *values, double step,
                 double *curvature)
{
    size_t size = (size_t)objective->size;
    cg_arena arena = {0};
    double *moved = cg_doubles(&arena, 1, size), *gradient = cg_doubles(&arena, 1, size), height;
    int status = arena.status;
    memset(curvature, 0, size * size * sizeof(double));
    for (size_t k = 0; k < size; k++) {
        cg_stride stride = cg_stride_about(objective->parameters + k, values[k], step);
        for (double sign = -1; !status && sign < 2; sign += 2) {
            memcpy(moved, values, size * sizeof(double));
            moved[k] = sign < 0 ? stride.low : stride.high;
            status = objective->evaluate(objective->context, moved, &height, gradient, NULL);
            if (!status && height == -INFINITY) status = COPGOF_NOT_FINITE;
            for (size_t j = 0; j < size; j++)
                curvature[j * size + k] -= sign * gradient[j] / stride.length;
        }
    }
    cg_release(&arena);
    return status;
}

/* A row moves the ranks of all the rows at or above it. */
static void add_rank_effect(const cg_ranks *ranks, const double *slopes, double *from_above,
                            double *terms)
{
    double sum = 0;
    for (size_t k = ranks->n; k--;) from_above[k] = sum += slopes[ranks->order[k]];
    for (size_t i = 0; i < ranks->n; i++)
        terms[i] += from_above[ranks->below[i]] / (double)ranks->n;
}

static int add_column(const copgof_likelihood *of, const copgof_copula *copula, size_t column,
                      double step, double *terms)
{
    size_t n = of->n, size = (size_t)of->size, dim = (size_t)of->dim;
    const double *own = of->columns + column * n;
    cg_arena arena = {0};
    cg_ranks ranks = cg_rank(&arena, n, own);
    double *moved = cg_doubles(&arena, dim + 1 + 2 * size, n);
    int status = arena.status;
    if (status) return cg_release(&arena), status;
    double *spare = moved + dim * n, *above = spare + n, *below = above + size * n;
    memcpy(moved, of->columns, dim * n * sizeof(double));
    for (int side = 0; !status && side < 2; side++) {
        for (size_t i = 0; i < n; i++) moved[column * n + i] = own[i] + (side ? -step : step);
        status = copgof_copula_evaluate(copula, n, moved, 0, NULL, NULL, NULL, spare,
                                        side ? below : above);
    }
    for (size_t i = 0; i < n; i++) {
        double odds = exp(own[i]), by_u = (2 + odds + 1 / odds) / (2 * step);
        for (size_t at = i; at < size * n; at += n) above[at] = (above[at] - below[at]) * by_u;
    }
    for (size_t s = 0; s < size; s++) add_rank_effect(&ranks, above + s * n, spare, terms + s * n);
    cg_release(&arena);
    return status;
}

int cg_sandwich_parts(copgof_likelihood *of, const double *values, double step, double *terms,
                      double *curvature)
{
    size_t n = of->n, size = (size_t)of->size;
    cg_arena arena = {0};
    double *work = cg_doubles(&arena, 1, n);
    copgof_copula *copula = NULL;
    copgof_objective objective;
    int status = work ? cg_member_new(of, values, 1, &copula) : arena.status;
    if (!status)
        status = copgof_copula_evaluate(copula, n, of->columns, 0, NULL, NULL, NULL, work, terms);
    for (size_t j = 0; !status && j < (size_t)of->dim; j++)
        status = add_column(of, copula, j, step, terms);
    for (size_t s = 0; s < size; s++) {
        double unit = cg_link_slope(&of->parameters[s].link, values[s]);
        for (size_t i = 0; i < n; i++) terms[s * n + i] *= unit;
    }
    if (!status) status = copgof_likelihood_objective(of, &objective);
    if (!status) status = cg_curvature(&objective, values, step, curvature);
    copgof_copula_free(copula);
    cg_release(&arena);
    return status;
}
