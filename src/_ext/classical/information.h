/* Tests of the information matrix equality: in a right model, the scores' covariance is minus the
 * mean Hessian. */
#ifndef CG_INFORMATION_H
#define CG_INFORMATION_H

#include <stddef.h>

/* Of the log-density at n rows, in size parameters. */
typedef struct {
    size_t size, n;
    const double *log_density; /* [n] */
    const double *scores;      /* [size][n] */
    const double *hessians;    /* [size][size][n] */
} cg_derivatives;

/* White's (1982) statistic, scaled as R's VineCopula scales it. */
int cg_white(const cg_derivatives *of, double *statistic);

/* |trace(sensitivity^-1 variability) - size|, of Zhang, Okhrin, Zhou and Song (2016). */
int cg_information_ratio(const cg_derivatives *of, double *statistic);

#endif
