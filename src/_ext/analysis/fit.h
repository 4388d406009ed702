/* What a copgof_fit holds. The files beside this one take a caller in C through the same steps
 * that the Python package takes. */
#ifndef CG_FIT_H
#define CG_FIT_H

#include "directions/design.h"
#include "fit/box_likelihood.h"
#include "sample/ranks.h"

/* What every family that is fitted to one data set shares. */
typedef struct {
    cg_arena arena;
    int dim;
    size_t n;
    double *columns;      /* [dim][n], as they were given */
    cg_ranks *ranks;      /* [dim] */
    double *rank_logit;   /* [dim][n] */
    double *correlations; /* [dim][dim], of rank_logit */
    size_t most_tied;
    double tie_severity;
    /* A pair on ranks whose ties matter is taken as boxes. Else boxes.distinct.n is 0. */
    cg_boxes boxes;
    ptrdiff_t *box_of_row;
    double log_widths; /* their sum over the rows and columns */
} cg_data;

/* On failure too, release its arena. */
int cg_data_open(int dim, size_t n, const double *columns, int margins, cg_data *data);

struct copgof_fit {
    cg_arena arena;
    const cg_data *data;
    cg_data own_data; /* unless it shares another's */
    const cg_family *family;
    int margins, flip[COPGOF_MAX_FAMILY_DIM];
    /* Its member `of` is the likelihood of points, unless the data has boxes. */
    cg_box_likelihood likelihood;
    int n_own;         /* of the copula's estimates */
    double *values;    /* [likelihood.of.size], of what was estimated */
    double *estimates; /* the same, with any fixed parameters among them */
    double loglik;
    copgof_copula *copula;
    double *logit; /* [dim][n], the data through the fitted margins */
};

/* The data must outlive the fit. */
int cg_fit_to(const cg_data *data, const char *family, const int *flip, const double *fixed,
              int margins, int isa, copgof_fit **fit);

/* Out: *objective, valid for as long as *likelihood is, which is the fit's or a copy. */
int cg_objective_of(cg_box_likelihood *likelihood, copgof_objective *objective);

/* The default test, or without rivals the smooth one. Among many families, one that is far from the
 * data gets only as fine a plan as it needs. */
int cg_test_along_directions(const copgof_fit *fit, int with_rivals, int is_among_many,
                             copgof_outcome *outcome);

#endif
