#include "dominance.h"

#include <string.h>

cg_dominance cg_dominance_of(cg_arena *arena, size_t dim, size_t n, const double *columns)
{
    cg_dominance made = {dim, n, cg_allocate(arena, dim, sizeof(cg_ranks)), NULL};
    made.tree = cg_doubles(arena, n + 1, CG_SUMS);
    for (size_t j = 0; !arena->status && j < dim; j++)
        made.ranks[j] = cg_rank(arena, n, columns + j * n);
    return made;
}

static inline void add(size_t width, const double *restrict from, double *restrict to)
{
    for (size_t s = 0; s < width; s++) to[s] += from[s];
}

/* The rows enter Fenwick's tree in the order of x, each at its rank in y. */
static inline void sweep_the_plane(const cg_dominance *of, size_t width, const double *weights,
                                   double *sums)
{
    const cg_ranks *x = of->ranks, *y = of->ranks + 1;
    size_t n = of->n, entered = 0;
    memset(of->tree, 0, (n + 1) * width * sizeof(double));
    for (size_t k = 0; k < n; k++) {
        size_t row = x->order[k];
        for (; entered < x->through[row]; entered++) {
            size_t next = x->order[entered];
            for (size_t node = y->through[next]; node <= n; node += node & -node)
                add(width, weights + next * width, of->tree + node * width);
        }
        double total[CG_SUMS] = {0};
        for (size_t node = y->through[row]; node; node &= node - 1)
            add(width, of->tree + node * width, total);
        memcpy(sums + row * width, total, width * sizeof(double));
    }
}

static inline void try_each_pair(const cg_dominance *of, size_t width, const double *weights,
                                 double *sums)
{
    for (size_t row = 0; row < of->n; row++) {
        double total[CG_SUMS] = {0};
        for (size_t k = 0; k < of->ranks->through[row]; k++) {
            size_t other = of->ranks->order[k], j = 1;
            while (j < of->dim && of->ranks[j].through[other] <= of->ranks[j].through[row]) j++;
            if (j == of->dim) add(width, weights + other * width, total);
        }
        memcpy(sums + row * width, total, width * sizeof(double));
    }
}

void cg_sum_below(const cg_dominance *of, const double *weights, double *sums)
{
    if (of->dim == 2) sweep_the_plane(of, 1, weights, sums);
    else try_each_pair(of, 1, weights, sums);
}

void cg_sums_below(const cg_dominance *of, const double *weights, double *sums)
{
    if (of->dim == 2) sweep_the_plane(of, CG_SUMS, weights, sums);
    else try_each_pair(of, CG_SUMS, weights, sums);
}

/* Only the first rows count. Out: cdf[n - start], at the rows from start on. */
static int share_below(size_t dim, size_t n, const double *columns, size_t counted, size_t start,
                       double *cdf)
{
    cg_arena arena = {0};
    double *weights = cg_doubles(&arena, 2, n);
    cg_dominance rows = cg_dominance_of(&arena, dim, n, columns);
    if (!arena.status) {
        double *counts = weights + n;
        for (size_t i = 0; i < counted; i++) weights[i] = 1;
        cg_sum_below(&rows, weights, counts);
        for (size_t i = start; i < n; i++) cdf[i - start] = counts[i] / (double)counted;
    }
    cg_release(&arena);
    return arena.status;
}

int cg_cdf_at_own_rows(size_t dim, size_t n, const double *columns, double *cdf)
{
    return share_below(dim, n, columns, n, 0, cdf);
}

int cg_planar_cdf(size_t n, const double *sample, size_t m, const double *points, double *cdf)
{
    cg_arena arena = {0};
    double *both = cg_doubles(&arena, 2, n + m);
    if (!both) return arena.status;
    for (size_t j = 0; j < 2; j++) {
        memcpy(both + j * (n + m), sample + j * n, n * sizeof(double));
        memcpy(both + j * (n + m) + n, points + j * m, m * sizeof(double));
    }
    int status = share_below(2, n + m, both, n, n, cdf);
    cg_release(&arena);
    return status;
}
