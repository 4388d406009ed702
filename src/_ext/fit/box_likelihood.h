/* The likelihood of a built-in pair whose cells are intervals. Its scores are by central
 * differences. */
#ifndef CG_BOX_LIKELIHOOD_H
#define CG_BOX_LIKELIHOOD_H

#include "copgof.h"

typedef struct {
    /* Its columns are the distinct boxes' lower ends, and its parameters are the copula's alone. */
    copgof_likelihood of;
    const double *upper, *counts;
    double offset; /* which is added to the sum of the log-masses */
} cg_box_likelihood;

/* Out: *objective, valid for as long as *likelihood is. */
void cg_box_objective(cg_box_likelihood *likelihood, copgof_objective *objective);

/* Out: scores[size][n], each box's, in the working coordinates. */
int cg_box_scores(const cg_box_likelihood *likelihood, const double *values, double *scores);

#endif
