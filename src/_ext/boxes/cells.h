/* The cells of tied or censored columns, and how a value comes to be reported as one. */
#ifndef CG_BOXES_CELLS_H
#define CG_BOXES_CELLS_H

#include "base/arena.h"

/* A column's law with no model. Its mass lies on size intervals, and cell i covers those from
 * first[i] up to, but not including, stop[i]. */
typedef struct {
    size_t n, size;
    const ptrdiff_t *first, *stop;
    const double *cdf;             /* [size + 1], at the edges of the intervals */
    const unsigned char *is_exact; /* [n], whether a value was given as such; NULL if all were */
} cg_column_law;

/* Out: lower[n] and upper[n], the cells' ends as logits. They are equal for a cell that is narrow
 * enough to be a point. correlation is the data's largest. */
int cg_cells_on_ranks(const cg_column_law *law, double correlation, double *lower, double *upper);

/* Of the rows of keys[n_keys][n], sorted by the last key first.
 * Out: *count, of the distinct rows; first[count], the first row like each; place[n], of each row
 * among them. */
int cg_distinct_rows(size_t n_keys, size_t n, const double *keys, size_t *count, ptrdiff_t *first,
                     ptrdiff_t *place);

/* Intervals of logits, sorted by their lower ends and then by their upper ones. */
typedef struct {
    size_t count;
    const double *low, *high;
} cg_intervals;

typedef struct {
    cg_intervals atoms;    /* which are always reported whole, as ties are */
    cg_intervals censored; /* which are reported so with a chance */
    const double *chances; /* of each of those, for a value that lies in it */
    int overlap;           /* whether some of them have two finite ends */
    int is_always_censored;
} cg_coarsening;

/* What is reported for the logits x[n], given uniform noise[n].
 * Out: lower[n], upper[n] and chance[n]; and is_censored[n] unless it is NULL. */
int cg_coarsen(const cg_coarsening *by, size_t n, const double *x, const double *noise,
               double *lower, double *upper, double *chance, unsigned char *is_censored);

#endif
