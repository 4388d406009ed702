#include "segments.h"

#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "composed/composed.h"
#include "laws/tails.h"
#include "model/pairs.h"

/* Between logits closer than this, the difference of the cdf has under ten digits left. */
#define CANCELS 1e-5
#define MOST_PARAMS 8 /* of a bivariate family */

static int swap_axes(const copgof_copula *pair, copgof_copula **swapped)
{
    int is_same_if_swapped = cg_is_elliptical(pair) || pair->sign[0] == pair->sign[1];
    if (is_same_if_swapped && !pair->family->swap_params) return COPGOF_OK;
    if (pair->n_params > MOST_PARAMS) return COPGOF_UNSUPPORTED;
    const int flip[] = {pair->sign[1] < 0, pair->sign[0] < 0};
    double params[MOST_PARAMS];
    int known[MOST_PARAMS];
    for (int p = 0; p < pair->n_params; p++) params[p] = pair->params[p], known[p] = -1;
    if (pair->family->swap_params) pair->family->swap_params(params);
    return copgof_copula_new(pair->family->name, 2, pair->n_params, params, known, flip,
                             cg_isa_of(pair), swapped);
}

/* It shares the pair's parts, and is good for as long as they are. */
static const copgof_copula *seen_from_the_side(cg_arena *arena, const copgof_copula *pair)
{
    copgof_copula *view = cg_allocate(arena, 1, sizeof *view);
    if (!view) return pair;
    *view = *pair;
    view->sign[0] = pair->sign[1], view->sign[1] = pair->sign[0];
    view->is_swapped = !pair->is_swapped;
    return view;
}

int cg_two_ways_open(const copgof_copula *pair, int with_inverse, cg_two_ways *ways)
{
    memset(ways, 0, sizeof *ways);
    ways->tolerance = 1e-6;
    int status = cg_is_composed(pair) ? COPGOF_OK : swap_axes(pair, &ways->swapped);
    ways->given[0] = pair;
    ways->given[1] = ways->swapped ? ways->swapped : pair;
    if (cg_is_composed(pair)) ways->given[1] = seen_from_the_side(&ways->arena, pair);
    ways->forward[0] = ways->forward[1] = cg_conditioner_for(&ways->arena, pair, 0);
    if (with_inverse)
        ways->inverse[0] = ways->inverse[1] = cg_conditioner_for(&ways->arena, pair, 1);
    ways->forward[1].copula = ways->inverse[1].copula = ways->given[1];
    return status ? status : ways->arena.status;
}

void cg_two_ways_close(cg_two_ways *ways)
{
    copgof_copula_free(ways->swapped);
    cg_release(&ways->arena);
}

static int is_finite_end(double logit) { return fabs(logit) < COPGOF_LOGIT_LIMIT; }

/* Out: found[count], the conditional cdf's logits at these ends. */
static int condition_ends(const cg_conditioner *by, size_t count, const double *x,
                          const double *ends, double *found)
{
    double points[2 * CG_SEGMENT_RUN], result[2 * CG_SEGMENT_RUN];
    size_t n_finite = 0, at = 0;
    for (size_t i = 0; i < count; i++) n_finite += (size_t)is_finite_end(ends[i]);
    for (size_t i = 0; i < count; i++)
        if (is_finite_end(ends[i])) points[at] = x[i], points[n_finite + at++] = ends[i];
    int status = n_finite ? cg_condition(by, n_finite, points, 0, result) : COPGOF_OK;
    for (size_t i = 0, k = n_finite; !status && i < count; i++)
        found[i] =
            is_finite_end(ends[i]) ? cg_clipped(result[k++], COPGOF_LOGIT_LIMIT - 1) : ends[i];
    return status;
}

/* The density's integral, by two Gauss points. */
static int by_density(const copgof_copula *copula, double x, double low, double high,
                      double *log_chance)
{
    const double shares[] = {0.21132486540518713, 0.7886751345948129};
    double points[] = {x, x, low, low}, highs[] = {high, high}, log_c[2];
    copula->kernels->logits_between(2, points + 2, highs, shares, points + 2);
    int status = copgof_copula_evaluate(copula, 2, points, 0, NULL, NULL, NULL, log_c, NULL);
    if (status) return status;
    copula->kernels->log_widths(1, &low, &high, log_chance);
    *log_chance += log_c[0] - cg_log_expit(log_c[0] - log_c[1]) - log(2);
    return COPGOF_OK;
}

int cg_measure_segments(const cg_two_ways *ways, int axis, cg_segments *of)
{
    int status = condition_ends(ways->forward + axis, of->count, of->x, of->low, of->from);
    if (!status) status = condition_ends(ways->forward + axis, of->count, of->x, of->high, of->to);
    if (!status) ways->given[0]->kernels->log_widths(of->count, of->from, of->to, of->log_chance);
    for (size_t i = 0; !status && i < of->count; i++)
        if (!(of->to[i] - of->from[i] > CANCELS))
            status = by_density(ways->given[axis], of->x[i], of->low[i], of->high[i],
                                of->log_chance + i);
    return status;
}
