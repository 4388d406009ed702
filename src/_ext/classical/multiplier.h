/* The multiplier bootstrap of Sn (Kojadinovic, Yan and Holmes, 2011). */
#ifndef CG_MULTIPLIER_H
#define CG_MULTIPLIER_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t dim, n, n_estimates;
    const double *columns;     /* [dim][n] */
    const double *by_column;   /* [dim][n], the copula's derivatives at each row */
    const double *by_estimate; /* [n_estimates][n], likewise */
    const double *influence;   /* [n_estimates][n], what each row adds to each estimate */
} cg_linearised_fit;

/* Out: replicates[count]. */
int cg_sn_multipliers(const cg_linearised_fit *fit, uint64_t seed, size_t count,
                      double *replicates);

#endif
