/* The covariance of pseudo-likelihood estimates (Genest, Ghoudi and Rivest, 1995). */
#ifndef CG_SANDWICH_H
#define CG_SANDWICH_H

#include "copgof.h"

/* Out: curvature[size][size], minus the Hessian in the working coordinates. It is by central
 * differences, which are one-sided at an end of a range. */
int cg_curvature(const copgof_objective *objective, const double *values, double step,
                 double *curvature);

/* The likelihood is of ranks' logits. Out: terms[size][n], each row's scores with what ranking adds
 * to them; and the curvature. */
int cg_sandwich_parts(copgof_likelihood *of, const double *values, double step, double *terms,
                      double *curvature);

#endif
