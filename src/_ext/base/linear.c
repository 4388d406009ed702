#include "linear.h"

#include <math.h>
#include <string.h>

#include "dot.h"

/* Equal shares are common. Rounding must not choose among them, or it would change the draws that
 * are made from the root, and two builds would give different p-values. */
#define CLEARLY_MORE 1.0001

static size_t largest_share(size_t size, const double *left, const double *scale, double *share)
{
    size_t best = 0;
    *share = 0;
    for (size_t i = 0; i < size; i++)
        if (scale[i] > 0 && left[i] > CLEARLY_MORE * *share * scale[i])
            best = i, *share = left[i] / scale[i];
    return best;
}

cg_whitening cg_whiten(cg_arena *arena, const cg_kernels *kernels, size_t size,
                       const double *covariance, size_t stride, const double *scale, double least,
                       double relative)
{
    double *space = cg_doubles(arena, 2 * size + 2, size + 2);
    if (!space) return (cg_whitening){size, 0, NULL, NULL};
    cg_whitening found = {size, 0, space, space + size * size};
    double *left = found.root + size * size, *amounts = left + size;
    for (size_t i = 0; i < size; i++) left[i] = covariance[i * stride + i];
    for (; found.rank < size; found.rank++) {
        double share;
        size_t pivot = largest_share(size, left, scale, &share);
        if (!found.rank) least = fmax(least, relative * share);
        if (!(share > least)) break;
        double *root = found.root + found.rank * size, *loading = found.loading + found.rank * size;
        memcpy(root, covariance + pivot * stride, size * sizeof(double));
        loading[pivot] = 1;
        for (size_t m = 0; m < found.rank; m++) amounts[m] = -found.root[m * size + pivot];
        kernels->combine(root, size, found.root, size, (int)found.rank, amounts);
        kernels->combine(loading, size, found.loading, size, (int)found.rank, amounts);
        double unit = 1 / sqrt(left[pivot]);
        for (size_t i = 0; i < size; i++) {
            root[i] *= unit;
            loading[i] *= unit;
            left[i] -= root[i] * root[i];
        }
        left[pivot] = 0;
    }
    return found;
}

void cg_regress(const cg_whitening *of, const double *covariances, double *slopes)
{
    memset(slopes, 0, of->size * sizeof(double));
    for (size_t m = 0; m < of->rank; m++) {
        const double *loading = of->loading + m * of->size;
        double along = cg_dot(loading, covariances, of->size);
        for (size_t i = 0; i < of->size; i++) slopes[i] += along * loading[i];
    }
}
