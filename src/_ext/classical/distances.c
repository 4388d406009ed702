#include "distances.h"

#include <math.h>

#include "laws/tails.h"
#include "sample/dominance.h"

int cg_sn(size_t dim, size_t n, const double *columns, const double *model, double *sn)
{
    cg_arena arena = {0};
    double *empirical = cg_doubles(&arena, 1, n);
    int status = empirical ? cg_cdf_at_own_rows(dim, n, columns, empirical) : arena.status;
    *sn = 0;
    for (size_t i = 0; !status && i < n; i++)
        *sn += (empirical[i] - model[i]) * (empirical[i] - model[i]);
    cg_release(&arena);
    return status ? status : isfinite(*sn) ? COPGOF_OK : COPGOF_NOT_FINITE;
}

/* The sum over all i and k of min(a_i, a_k) min(b_i, b_k). The rows enter Fenwick's trees in falling
 * order of a, so that each has the lesser a beside those before it. */
static double overlaps_in_the_plane(cg_arena *arena, size_t n, const double *a, const double *b)
{
    cg_ranks by_a = cg_rank(arena, n, a), by_b = cg_rank(arena, n, b);
    double *counts = cg_doubles(arena, 1, n + 1), *sums = cg_doubles(arena, 1, n + 1), total = 0;
    for (size_t k = 0; !arena->status && k < n; k++) {
        size_t row = by_a.order[n - 1 - k];
        double lesser = 0, sum_of_lesser = 0;
        for (size_t node = by_b.below[row]; node; node &= node - 1)
            lesser += counts[node], sum_of_lesser += sums[node];
        total += a[row] * (b[row] + 2 * (sum_of_lesser + ((double)k - lesser) * b[row]));
        for (size_t node = by_b.through[row]; node <= n; node += node & -node)
            counts[node] += 1, sums[node] += b[row];
    }
    return total;
}

static double overlaps(cg_arena *arena, size_t dim, size_t n, const double *sides)
{
    double *shared = cg_doubles(arena, 1, n), total = 0;
    for (size_t i = 0; shared && i < n; i++) {
        for (size_t k = 0; k <= i; k++) shared[k] = k < i ? 2 : 1;
        for (const double *side = sides; side < sides + dim * n; side += n)
            for (size_t k = 0; k <= i; k++) shared[k] *= side[k] < side[i] ? side[k] : side[i];
        for (size_t k = 0; k <= i; k++) total += shared[k];
    }
    return total;
}

int cg_snb(size_t dim, size_t n, const double *logit, double *snb)
{
    for (size_t i = 0; i < dim * n; i++)
        if (isnan(logit[i])) return COPGOF_NOT_FINITE;
    cg_arena arena = {0};
    /* Of the box from each row up to the far corner. */
    double *sides = cg_doubles(&arena, dim, n), cross = 0;
    if (!sides) return arena.status;
    for (size_t i = 0; i < n; i++) {
        double product = 1;
        for (size_t j = 0; j < dim; j++) {
            double side = sides[j * n + i] = cg_expit(-logit[j * n + i]);
            product *= side * (2 - side) / 2;
        }
        cross += product;
    }
    double shared = dim == 2 ? overlaps_in_the_plane(&arena, n, sides, sides + n)
                             : overlaps(&arena, dim, n, sides);
    *snb = (double)n * pow(3, -(double)dim) - 2 * cross + shared / (double)n;
    cg_release(&arena);
    return arena.status;
}

int cg_kendall_distance(size_t dim, size_t n, const double *columns, size_t m, const double *levels,
                        const double *chances, double *sk)
{
    cg_arena arena = {0};
    double *own = cg_doubles(&arena, 1, n);
    int status = own ? cg_cdf_at_own_rows(dim, n, columns, own) : arena.status;
    cg_ranks ranks = status ? (cg_ranks){0} : cg_rank(&arena, n, own);
    *sk = 1 / (12 * (double)n);
    for (size_t i = 0, passed = 0; i < ranks.n; i++) {
        while (passed < m && levels[passed] <= own[ranks.order[i]]) passed++;
        double gap = (passed ? chances[passed - 1] : 0) - ((double)i + 0.5) / (double)n;
        *sk += gap * gap;
    }
    cg_release(&arena);
    return status ? status : arena.status;
}
