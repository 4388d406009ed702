#include "multiplier.h"

#include "base/random.h"
#include "sample/dominance.h"

/* One value for each of the replicates that are made together. */
typedef double batch[CG_SUMS];

/* A multiplier is -1, 0 or 1, by one random byte. This many bytes in 256 give each sign, and so the
 * normal law's kurtosis. Signs alone have lighter tails, and reject too often in a small sample. */
#define OF_A_SIGN 43

static void draw_centred(uint64_t *state, size_t n, batch *multipliers)
{
    batch total = {0};
    for (size_t i = 0; i < n; i++) {
        uint64_t bits = cg_random_bits(state);
        for (int s = 0; s < CG_SUMS; s++) {
            int byte = bits >> 8 * s & 255;
            total[s] += multipliers[i][s] = (byte >= 256 - OF_A_SIGN) - (byte < OF_A_SIGN);
        }
    }
    for (int s = 0; s < CG_SUMS; s++) total[s] /= (double)n;
    for (size_t i = 0; i < n; i++)
        for (int s = 0; s < CG_SUMS; s++) multipliers[i][s] -= total[s];
}

static inline void add_multiple(double factor, const double *restrict from, double *restrict to)
{
    for (int s = 0; s < CG_SUMS; s++) to[s] += factor * from[s];
}

/* running[n + 1] is work space, and its first entry is zero. */
static void allow_for_ranks(const cg_ranks *ranks, const double *slopes, batch *multipliers,
                            batch *running, batch *process)
{
    for (size_t k = 0; k < ranks->n; k++)
        for (int s = 0; s < CG_SUMS; s++)
            running[k + 1][s] = running[k][s] + multipliers[ranks->order[k]][s];
    for (size_t i = 0; i < ranks->n; i++)
        add_multiple(-slopes[i], running[ranks->through[i]], process[i]);
}

static void allow_for_estimate(size_t n, const double *influence, const double *slopes,
                               batch *multipliers, batch *process)
{
    batch error = {0};
    for (size_t i = 0; i < n; i++) add_multiple((double)n * influence[i], multipliers[i], error);
    for (size_t i = 0; i < n; i++) add_multiple(-slopes[i], error, process[i]);
}

int cg_sn_multipliers(const cg_linearised_fit *fit, uint64_t seed, size_t count, double *replicates)
{
    size_t n = fit->n;
    double variance = 2 * OF_A_SIGN / 256.0 * (1 - 1 / (double)n); /* once they are centred */
    cg_arena arena = {0};
    batch *multipliers = cg_allocate(&arena, n, sizeof(batch));
    batch *process = cg_allocate(&arena, n, sizeof(batch)); /* n times the copula's error */
    batch *running = cg_allocate(&arena, n + 1, sizeof(batch));
    cg_dominance rows = cg_dominance_of(&arena, fit->dim, n, fit->columns);
    for (size_t done = 0; !arena.status && done < count; done += CG_SUMS) {
        draw_centred(&seed, n, multipliers);
        cg_sums_below(&rows, (const double *)multipliers, (double *)process);
        for (size_t j = 0; j < fit->dim; j++)
            allow_for_ranks(rows.ranks + j, fit->by_column + j * n, multipliers, running, process);
        for (size_t k = 0; k < fit->n_estimates; k++)
            allow_for_estimate(n, fit->influence + k * n, fit->by_estimate + k * n, multipliers,
                               process);
        batch squares = {0};
        for (size_t i = 0; i < n; i++)
            for (int s = 0; s < CG_SUMS; s++) squares[s] += process[i][s] * process[i][s];
        for (size_t s = 0; s < CG_SUMS && done + s < count; s++)
            replicates[done + s] = squares[s] / (variance * (double)n * (double)n);
    }
    cg_release(&arena);
    return arena.status;
}
