#include "information.h"

#include <math.h>

#include "base/arena.h"
#include "base/linear.h"

/* An entry that the others explain to within this share of its variance is left out. */
#define LEAST_SHARE 1e-9

static double mean_product(size_t n, const double *first, const double *second)
{
    double total = 0;
    for (size_t i = 0; i < n; i++) total += first[i] * (second ? second[i] : 1);
    return total / (double)n;
}

static double mean(size_t n, const double *values) { return mean_product(n, values, NULL); }

/* Of the rows[size][n], about zero. */
static cg_whitening whitening_of(cg_arena *arena, size_t size, size_t n, const double *rows)
{
    double *moments = cg_doubles(arena, size, size), *scale = cg_doubles(arena, 1, size);
    if (arena->status) return (cg_whitening){0};
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++)
            moments[a * size + b] = mean_product(n, rows + a * n, rows + b * n);
        scale[a] = moments[a * size + a];
    }
    return cg_whiten(arena, cg_kernels_for(COPGOF_ISA_BASELINE), size, moments, size, scale,
                     LEAST_SHARE, 0);
}

/* With one parameter VineCopula takes this multiple of the score off each row's gap. It is not
 * White's own allowance for estimation, but the bootstrap calibrates any scale. */
static void take_off_the_score(const cg_derivatives *of, double *gaps)
{
    double divisor = 0;
    for (size_t i = 0; i < of->n; i++)
        divisor += gaps[i] - of->scores[i] * exp(fmin(-of->log_density[i], 300));
    double multiple = mean(of->n, of->hessians) * (double)of->n / divisor;
    for (size_t i = 0; i < of->n; i++) gaps[i] -= multiple * of->scores[i];
}

static int finish(cg_arena *arena, double statistic)
{
    cg_release(arena);
    return arena->status ? arena->status : isfinite(statistic) ? COPGOF_OK : COPGOF_NOT_FINITE;
}

int cg_white(const cg_derivatives *of, double *statistic)
{
    size_t n = of->n, count = of->size * (of->size + 1) / 2;
    cg_arena arena = {0};
    double *gaps = cg_doubles(&arena, count, n), *means = cg_doubles(&arena, 1, count);
    *statistic = 0;
    if (arena.status) return finish(&arena, 0);
    for (size_t a = 0, entry = 0; a < of->size; a++)
        for (size_t b = 0; b <= a; b++, entry++) {
            const double *hessian = of->hessians + (a * of->size + b) * n;
            for (size_t i = 0; i < n; i++)
                gaps[entry * n + i] = hessian[i] + of->scores[a * n + i] * of->scores[b * n + i];
            means[entry] = mean(n, gaps + entry * n);
        }
    if (of->size == 1) take_off_the_score(of, gaps);
    cg_whitening white = whitening_of(&arena, count, n, gaps);
    for (size_t r = 0; !arena.status && r < white.rank; r++) {
        double z = (double)count * mean_product(count, white.loading + r * count, means);
        *statistic += (double)n * z * z;
    }
    return finish(&arena, white.rank ? *statistic : NAN);
}

/* The trace of the inverse of matrix[size][size], by Gauss and Jordan's elimination in place. */
static double trace_of_inverse(size_t size, double *matrix)
{
    for (size_t k = 0; k < size; k++) {
        double *pivot_row = matrix + k * size, pivot = pivot_row[k];
        pivot_row[k] = 1;
        for (size_t b = 0; b < size; b++) pivot_row[b] /= pivot;
        for (size_t a = 0; a < size; a++) {
            if (a == k) continue;
            double *row = matrix + a * size, factor = row[k];
            row[k] = 0;
            for (size_t b = 0; b < size; b++) row[b] -= factor * pivot_row[b];
        }
    }
    double trace = 0;
    for (size_t k = 0; k < size; k++) trace += matrix[k * size + k];
    return trace;
}

int cg_information_ratio(const cg_derivatives *of, double *statistic)
{
    size_t size = of->size;
    cg_arena arena = {0};
    /* In these coordinates the variability is the identity, and a parameter with no effect is gone. */
    cg_whitening white = whitening_of(&arena, size, of->n, of->scores);
    size_t rank = white.rank;
    double *sensitivity = cg_doubles(&arena, rank, rank);
    *statistic = 0;
    if (arena.status) return finish(&arena, 0);
    for (size_t entry = 0; entry < size * size; entry++) {
        double hessian = mean(of->n, of->hessians + entry * of->n);
        for (size_t r = 0; r < rank; r++)
            for (size_t s = 0; s < rank; s++)
                sensitivity[r * rank + s] -= white.loading[r * size + entry / size] * hessian *
                                             white.loading[s * size + entry % size];
    }
    *statistic = fabs(trace_of_inverse(rank, sensitivity) - (double)rank);
    return finish(&arena, rank ? *statistic : NAN);
}
