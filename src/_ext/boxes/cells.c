#include "cells.h"

#include <math.h>

#include "laws/tails.h"

/* Ties narrower than this, in squared logits times sqrt(n) / (1 - r^2), stay points. Together they
 * then have a tenth of the severity that is negligible. */
#define NARROW 0.5
#define TWO_ROWS (2 - 1e-6)
#define WIDE 0.1 /* in logits */

/* As for ranks, the k-th value of n lies at k / (n + 1). */
static double level_at(const cg_column_law *law, ptrdiff_t edge)
{
    return ((double)law->n * law->cdf[edge] + 0.5) / ((double)law->n + 1);
}

static double logit_at(const cg_column_law *law, ptrdiff_t edge)
{
    if (!edge) return -COPGOF_LOGIT_LIMIT;
    return (size_t)edge == law->size ? COPGOF_LOGIT_LIMIT : cg_logit(level_at(law, edge));
}

int cg_cells_on_ranks(const cg_column_law *law, double correlation, double *lower, double *upper)
{
    cg_arena arena = {0};
    size_t *n_exact = cg_allocate(&arena, law->size, sizeof *n_exact);
    double n = (double)law->n, widest_square = NARROW * (1 - correlation * correlation) / sqrt(n);
    for (size_t i = 0; n_exact && i < law->n; i++)
        n_exact[law->first[i]] += !law->is_exact || law->is_exact[i];
    for (size_t i = 0; n_exact && i < law->n; i++) {
        ptrdiff_t first = law->first[i], stop = law->stop[i];
        lower[i] = logit_at(law, first);
        upper[i] = logit_at(law, stop);
        double width = upper[i] - lower[i];
        /* Past much censoring one value has the mass of many, and is placed no better than a tie. */
        int is_alone = n * (law->cdf[stop] - law->cdf[first]) < TWO_ROWS ||
                       (n_exact[first] < 2 && width < WIDE);
        if ((!law->is_exact || law->is_exact[i]) && (is_alone || width * width < widest_square))
            lower[i] = upper[i] = cg_logit((level_at(law, first) + level_at(law, stop)) / 2);
    }
    cg_release(&arena);
    return arena.status;
}

/* -1, 0 or 1, as row a lies before, with or after row b. */
static int compared(size_t n_keys, size_t n, const double *keys, size_t a, size_t b)
{
    for (size_t k = n_keys; k--;)
        if (keys[k * n + a] != keys[k * n + b]) return keys[k * n + a] < keys[k * n + b] ? -1 : 1;
    return 0;
}

/* A stable merge sort. Returns whichever of the two arrays ends up sorted. */
static size_t *sorted_rows(size_t n_keys, size_t n, const double *keys, size_t *from, size_t *to)
{
    for (size_t i = 0; i < n; i++) from[i] = i;
    for (size_t width = 1; width < n; width *= 2) {
        for (size_t start = 0; start < n; start += 2 * width) {
            size_t middle = start + width < n ? start + width : n;
            size_t end = middle + width < n ? middle + width : n, left = start, right = middle;
            for (size_t at = start; at < end; at++) {
                int takes_right =
                    left == middle ||
                    (right < end && compared(n_keys, n, keys, from[right], from[left]) < 0);
                to[at] = from[takes_right ? right++ : left++];
            }
        }
        size_t *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

int cg_distinct_rows(size_t n_keys, size_t n, const double *keys, size_t *count, ptrdiff_t *first,
                     ptrdiff_t *place)
{
    cg_arena arena = {0};
    size_t *space = cg_allocate(&arena, n, 2 * sizeof *space);
    if (!space) return arena.status;
    const size_t *order = sorted_rows(n_keys, n, keys, space, space + n);
    *count = 0;
    for (size_t k = 0; k < n; k++) {
        if (!k || compared(n_keys, n, keys, order[k - 1], order[k]))
            first[(*count)++] = (ptrdiff_t)order[k];
        place[order[k]] = (ptrdiff_t)*count - 1;
    }
    cg_release(&arena);
    return COPGOF_OK;
}

/* How many of the rising values[count] are below x. */
static size_t count_below(size_t count, const double *values, double x)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (values[middle] < x) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* at may be the count, for none. */
static int holds(const cg_intervals *of, size_t at, double x)
{
    return at < of->count && of->low[at] < x && x <= of->high[at];
}

/* The first n_left intervals are open on the left, and the rest on the right. running holds each
 * side's summed chances, from the interval that censors most. The earliest limits on the right take
 * the lowest noise, and the left mirrors that. */
static size_t one_sided(const cg_intervals *of, size_t n_left, const double *running, double x,
                        double noise)
{
    size_t right = n_left + count_below(of->count - n_left, running + n_left, noise);
    if (holds(of, right, x)) return right;
    size_t from_the_end = count_below(n_left, running, 1 - noise);
    int is_left = from_the_end < n_left && holds(of, n_left - 1 - from_the_end, x);
    return is_left ? n_left - 1 - from_the_end : of->count;
}

static size_t among_overlapping(const cg_coarsening *by, double x, double noise)
{
    double total = 0, running = 0;
    for (size_t k = 0; by->is_always_censored && k < by->censored.count; k++)
        total += holds(&by->censored, k, x) ? by->chances[k] : 0;
    double level = by->is_always_censored ? noise * total : noise;
    size_t k = 0;
    for (; k < by->censored.count; k++) {
        running += holds(&by->censored, k, x) ? by->chances[k] : 0;
        if (running > level) break;
    }
    return k;
}

int cg_coarsen(const cg_coarsening *by, size_t n, const double *x, const double *noise,
               double *lower, double *upper, double *chance, unsigned char *is_censored)
{
    const cg_intervals *atoms = &by->atoms, *censored = &by->censored;
    cg_arena arena = {0};
    double *running = cg_doubles(&arena, 1, censored->count);
    if (!running) return arena.status;
    size_t n_left = 0;
    while (n_left < censored->count && censored->high[n_left] < COPGOF_LOGIT_LIMIT) n_left++;
    for (size_t k = 0; k < censored->count; k++)
        running[k] =
            (k && k != n_left ? running[k - 1] : 0) + by->chances[k < n_left ? n_left - 1 - k : k];
    for (size_t i = 0; i < n; i++) {
        size_t atom = count_below(atoms->count, atoms->low, x[i]), cell = censored->count;
        int is_in_an_atom = atom && holds(atoms, atom - 1, x[i]);
        lower[i] = is_in_an_atom ? atoms->low[atom - 1] : x[i];
        upper[i] = is_in_an_atom ? atoms->high[atom - 1] : x[i];
        chance[i] = 1;
        if (censored->count)
            cell = by->overlap ? among_overlapping(by, x[i], noise[i])
                               : one_sided(censored, n_left, running, x[i], noise[i]);
        if (is_censored) is_censored[i] = cell < censored->count;
        if (cell == censored->count) continue;
        lower[i] = censored->low[cell];
        upper[i] = censored->high[cell];
        chance[i] = fmin(by->chances[cell], 1);
    }
    cg_release(&arena);
    return COPGOF_OK;
}
