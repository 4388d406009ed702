/* The bivariate margins of a built-in copula. */
#ifndef CG_PAIRS_H
#define CG_PAIRS_H

#include "simd/kernels.h"

/* Out: *pair, the copula of axes j < k, with no scores. The caller frees it. */
int cg_pair_new(const copgof_copula *copula, int j, int k, copgof_copula **pair);

/* Out: cdf[n] at logit[2][n], for any family and reflection. Its error is absolute: for an
 * elliptical pair or a flexible one, about 1e-4 or 1e-11. */
enum { CG_ROUGHLY = 1, CG_PRECISELY = 14 }; /* panels of that pair's quadrature */
int cg_pair_cdf(const copgof_copula *pair, size_t n, const double *logit, int precision,
                double *cdf);

/* Which of the choices of copgof_isa a copula was made with. */
int cg_isa_of(const copgof_copula *copula);

#endif
