/* Functionals of a process, and the empirical distribution function. */
#include <math.h>

#include "sample/dominance.h"
#include "simd/kernels.h"

int copgof_statistics(size_t count, const double *values, double *ks, double *cvm)
{
    if (!count || !values || !ks || !cvm) return COPGOF_BAD_ARGUMENT;
    cg_kernels_for(COPGOF_ISA_BEST)->statistics(count, values, ks, cvm);
    *cvm /= (double)count;
    return isnan(*cvm) || isinf(*ks) ? COPGOF_NOT_FINITE : COPGOF_OK;
}

#define BLOCK 512
/* With fewer rows or points, comparing all pairs is quicker than sorting. */
#define SORT_FROM 200

int copgof_empirical_cdf(int dim, size_t n, const double *sample, size_t m, const double *points,
                         double *cdf)
{
    if (dim < 1 || !n || !sample || !points || !cdf) return COPGOF_BAD_ARGUMENT;
    if (cg_times(n > m ? n : m, (size_t)dim * sizeof(double)) == (size_t)-1)
        return COPGOF_TOO_LARGE;
    for (size_t i = 0; i < n * (size_t)dim; i++)
        if (isnan(sample[i])) return COPGOF_NOT_FINITE;
    for (size_t i = 0; i < m * (size_t)dim; i++)
        if (isnan(points[i])) return COPGOF_NOT_FINITE;
    if (dim == 2 && n >= SORT_FROM && m >= SORT_FROM)
        return cg_planar_cdf(n, sample, m, points, cdf);
    for (size_t start = 0; start < m; start += BLOCK) {
        size_t count = m - start < BLOCK ? m - start : BLOCK;
        double *total = cdf + start, below[BLOCK];
        for (size_t k = 0; k < count; k++) total[k] = 0;
        for (size_t i = 0; i < n; i++) {
            for (size_t k = 0; k < count; k++) below[k] = 1;
            for (size_t j = 0; j < (size_t)dim; j++) {
                double x = sample[j * n + i];
                for (size_t k = 0; k < count; k++)
                    below[k] = x <= points[j * m + start + k] ? below[k] : 0;
            }
            for (size_t k = 0; k < count; k++) total[k] += below[k];
        }
        for (size_t k = 0; k < count; k++) total[k] /= (double)n;
    }
    return COPGOF_OK;
}
