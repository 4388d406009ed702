/* Sums over the rows that are at or below each row in every column. They take O(n log n) for two
 * columns, and O(n^2) for more. */
#ifndef CG_DOMINANCE_H
#define CG_DOMINANCE_H

#include "ranks.h"

/* Many sums share one pass, and a constant count lets the compiler vectorise over them. */
#define CG_SUMS 8

typedef struct {
    size_t dim, n;
    cg_ranks *ranks; /* of each column */
    double *tree;    /* work space */
} cg_dominance;

/* columns[dim][n] hold no NaN. Check the arena's status. */
cg_dominance cg_dominance_of(cg_arena *arena, size_t dim, size_t n, const double *columns);

/* Out: sums[n], of weights[n]. */
void cg_sum_below(const cg_dominance *of, const double *weights, double *sums);

/* Out: sums[n][CG_SUMS], of weights[n][CG_SUMS]. */
void cg_sums_below(const cg_dominance *of, const double *weights, double *sums);

/* Out: cdf[n], the share of the rows that are at or below each. */
int cg_cdf_at_own_rows(size_t dim, size_t n, const double *columns, double *cdf);

/* As copgof_empirical_cdf, for two columns. */
int cg_planar_cdf(size_t n, const double *sample, size_t m, const double *points, double *cdf);

#endif
