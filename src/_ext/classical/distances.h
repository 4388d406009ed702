/* The Cramer-von Mises statistics of Genest, Remillard and Beaudoin (2009). */
#ifndef CG_DISTANCES_H
#define CG_DISTANCES_H

#include <stddef.h>

/* Out: *sn, the sum over the rows of (empirical copula - model[n])^2. */
int cg_sn(size_t dim, size_t n, const double *columns, const double *model, double *sn);

/* Out: *snb, n times the integral of (empirical cdf - independence)^2 for the Rosenblatt transform,
 * which is given as logit[dim][n]. */
int cg_snb(size_t dim, size_t n, const double *logit, double *snb);

/* Out: *sk, n times the integral of (empirical K - K)^2 dK, where K is the law of C(U). It is given
 * by levels[m], rising values of C, and chances[m], the chance of at most each. */
int cg_kendall_distance(size_t dim, size_t n, const double *columns, size_t m, const double *levels,
                        const double *chances, double *sk);

#endif
