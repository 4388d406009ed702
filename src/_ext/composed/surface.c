/* The fit of a flexible copula's surface: Newton's steps on a log-linear model, between which the
 * prior's precision takes MacKay's (1992) steps toward the highest evidence. Each margin has a free
 * curve, so that the surface is charged only for dependence. */
#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "base/linear.h"
#include "flexible.h"

#define CURVE_KNOTS 11
#define N_CURVES (2 * CURVE_KNOTS)
#define TERMS (16 + 8)      /* that reach one node */
#define LEAST_PRESENCE 0.3  /* in rows, seen or expected; a bump with less stays at 0 */
#define FIRST_PRECISION 3.0 /* the rest is then within a factor of ten, on real data */
#define LEAST_PRECISION 0.1 /* a scale of 3, which lets a gap be e^-6 deep */
#define CURVE_PRECISION 0.1 /* nearly free; it settles the knots that have no rows */
#define MOST_STEPS 25

static const cg_knots curve_knots = {CURVE_KNOTS, 0.8};

typedef struct {
    unsigned short at[TERMS];
    double value[TERMS];
    int count;
} terms;

/* The coefficients are the curves', and then those of the bumps that are present. */
typedef struct {
    const cg_groups *groups;
    const cg_kernels *kernels;
    cg_knots knots;
    int *place_of_bump; /* or -1 */
    size_t size, n_kept;
    terms *kept;                   /* of the nodes whose groups have several */
    double *linear, *shares;       /* the terms' sums over the other nodes; each kept one's share */
    double *at, *trial, *gradient, *step, *mean, *ones, *curvature;
    size_t *used;
} problem;

static terms terms_of(const problem *of, size_t node)
{
    const double *scores = of->groups->scores + node;
    size_t n = of->groups->n_nodes;
    terms found = {.count = 0};
    for (size_t j = 0; j < 2; j++) {
        cg_reach curve = cg_reach_of(curve_knots, scores[(2 + j) * n]);
        for (int k = 0; k < 4; k++) {
            size_t at = j * CURVE_KNOTS + curve.at[k];
            if (k && curve.at[k] == curve.at[k - 1]) found.count--;
            else found.value[found.count] = 0;
            found.at[found.count] = (unsigned short)at, found.value[found.count++] += curve.value[k];
        }
    }
    cg_reach along = cg_reach_of(of->knots, scores[0]), across = cg_reach_of(of->knots, scores[n]);
    for (int k = 0; k < 16; k++) {
        int place = of->place_of_bump[along.at[k / 4] * of->knots.count + across.at[k % 4]];
        if (place < 0) continue;
        found.at[found.count] = (unsigned short)place;
        found.value[found.count++] = along.value[k / 4] * across.value[k % 4];
    }
    return found;
}

#define EACH_GROUP(groups, g, first, stop)                                          \
    for (size_t g = 0, first, stop; g < (groups)->n_groups &&                       \
         (first = (size_t)(groups)->starts[g], stop = (size_t)(groups)->starts[g + 1]); g++)

/* Those within two knots of the edge are left out too, so that the surface ends at 0. */
static void choose_bumps(problem *of, double *presence)
{
    const cg_groups *groups = of->groups;
    size_t count = of->knots.count, n = groups->n_nodes;
    EACH_GROUP(groups, g, first, stop) {
        double total = 0;
        for (size_t i = first; i < stop; i++) total += exp(groups->log_weights[i]);
        for (size_t i = first; i < stop; i++) {
            double rows = fabs(groups->counts[g]) * exp(groups->log_weights[i]) / total;
            cg_reach x = cg_reach_of(of->knots, groups->scores[i]);
            cg_reach y = cg_reach_of(of->knots, groups->scores[n + i]);
            for (int k = 0; k < 16; k++)
                presence[x.at[k / 4] * count + y.at[k % 4]] += rows * x.value[k / 4] * y.value[k % 4];
        }
        of->n_kept += stop - first > 1 ? stop - first : 0;
    }
    of->size = N_CURVES;
    for (size_t b = 0; b < count * count; b++) {
        int is_inside = b / count - 2 < count - 4 && b % count - 2 < count - 4;
        of->place_of_bump[b] = is_inside && presence[b] > LEAST_PRESENCE ? (int)of->size++ : -1;
    }
}

static int open_problem(cg_arena *arena, problem *of)
{
    size_t n_bumps = of->knots.count * of->knots.count;
    double *presence = cg_doubles(arena, 1, n_bumps);
    of->place_of_bump = cg_allocate(arena, n_bumps, sizeof(int));
    if (arena->status) return arena->status;
    choose_bumps(of, presence);
    double **vectors[] = {&of->linear, &of->at, &of->trial, &of->gradient, &of->step, &of->mean, &of->ones};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = cg_doubles(arena, 1, of->size);
    of->curvature = cg_doubles(arena, of->size, of->size);
    of->used = cg_allocate(arena, of->size, sizeof(size_t));
    of->kept = cg_allocate(arena, of->n_kept, sizeof(terms));
    of->shares = cg_doubles(arena, 1, of->n_kept);
    if (arena->status) return arena->status;
    for (size_t k = 0; k < of->size; k++) of->ones[k] = 1;
    terms *kept = of->kept;
    EACH_GROUP(of->groups, g, first, stop) {
        for (size_t i = first; i < stop && stop - first > 1; i++) *kept++ = terms_of(of, i);
        if (stop - first > 1) continue;
        terms alone = terms_of(of, first);
        for (int t = 0; t < alone.count; t++)
            of->linear[alone.at[t]] += of->groups->counts[g] * alone.value[t];
    }
    return COPGOF_OK;
}

static double precision_of(size_t k, double of_bumps) { return k < N_CURVES ? CURVE_PRECISION : of_bumps; }

static double penalty(const problem *of, const double *at, double precision)
{
    size_t n_bumps = of->size - N_CURVES;
    double of_curves = CURVE_PRECISION * cg_dot(at, at, N_CURVES);
    return (of_curves + precision * cg_dot(at + N_CURVES, at + N_CURVES, n_bumps)) / 2;
}

/* It leaves each kept node's share of its group. */
static double log_likelihood(const problem *of, const double *at)
{
    double total = cg_dot(of->linear, at, of->size), *share = of->shares;
    const terms *node = of->kept;
    EACH_GROUP(of->groups, g, first, stop) {
        if (stop - first == 1) continue;
        double mass = 0;
        for (size_t i = first; i < stop; i++, node++) {
            double exponent = of->groups->log_weights[i];
            for (int t = 0; t < node->count; t++) exponent += node->value[t] * at[node->at[t]];
            share[i - first] = cg_clipped(exponent, 600);
        }
        of->kernels->each(CG_EXP, stop - first, share, share);
        for (size_t i = first; i < stop; i++) mass += share[i - first];
        for (size_t i = first; i < stop; i++) *share++ /= mass;
        total += of->groups->counts[g] * log(mass);
    }
    return total;
}

/* A group adds its count times its terms' mean to the gradient, and their covariance to the
 * Hessian. Only the lower triangle is filled. */
static void add_group(const problem *of, size_t size, const terms *node, const double *share,
                      size_t n_nodes, double count)
{
    for (size_t i = 0; i < n_nodes; i++, node++) {
        for (int t = 0; t < node->count && node->at[t] < size; t++) {
            double weighted = share[i] * node->value[t], *row = of->curvature + node->at[t] * of->size;
            of->mean[node->at[t]] += weighted;
            weighted *= count;
            for (int s = 0; s <= t; s++) row[node->at[s]] -= weighted * node->value[s];
        }
    }
    size_t n_used = 0;
    for (size_t k = 0; k < size; k++)
        if (of->mean[k] != 0) of->used[n_used++] = k;
    for (size_t t = 0; t < n_used; t++) {
        double weighted = count * of->mean[of->used[t]], *row = of->curvature + of->used[t] * of->size;
        of->gradient[of->used[t]] += weighted;
        for (size_t s = 0; s <= t; s++) row[of->used[s]] += weighted * of->mean[of->used[s]];
    }
    for (size_t t = 0; t < n_used; t++) of->mean[of->used[t]] = 0;
}

/* In the first `size` coefficients. */
static void differentiate(const problem *of, size_t size)
{
    size_t done = 0;
    memcpy(of->gradient, of->linear, size * sizeof(double));
    memset(of->curvature, 0, size * of->size * sizeof(double));
    EACH_GROUP(of->groups, g, first, stop) {
        if (stop - first == 1) continue;
        add_group(of, size, of->kept + done, of->shares + done, stop - first, of->groups->counts[g]);
        done += stop - first;
    }
    for (size_t j = 0; j < size; j++)
        for (size_t k = 0; k < j; k++)
            of->curvature[k * of->size + j] = of->curvature[j * of->size + k];
}

/* Of the posterior's normal approximation, about the coefficients as they are. */
typedef struct {
    double rise;      /* that Newton's step promises */
    double log_occam; /* the log of the ratio of its spread to the prior's */
    double size;      /* the effective number of bumps */
} laplace;

/* Over the first `size` coefficients. It leaves Newton's step. */
static int approximate(const problem *of, size_t size, double precision, laplace *found)
{
    cg_arena arena = {0};
    for (size_t k = 0; k < size; k++) {
        of->curvature[k * of->size + k] += precision_of(k, precision);
        of->trial[k] = of->gradient[k] - precision_of(k, precision) * of->at[k];
    }
    cg_whitening by = cg_whiten(&arena, of->kernels, size, of->curvature, of->size, of->ones,
                                CURVE_PRECISION / 4, 0);
    for (size_t k = 0; k < size; k++) of->curvature[k * of->size + k] -= precision_of(k, precision);
    if (arena.status) return arena.status;
    cg_regress(&by, of->trial, of->step);
    *found = (laplace){cg_dot(of->trial, of->step, size) / 2, 0, (double)by.rank - N_CURVES};
    found->log_occam = found->size * log(precision) / 2;
    for (size_t r = 0; r < by.rank; r++) {
        const double *of_bumps = by.loading + r * size + N_CURVES;
        double pivot = 0; /* which is the row's largest entry, since all have one scale */
        for (size_t k = 0; k < size; k++) pivot = fmax(pivot, by.root[r * size + k]);
        found->log_occam -= log(pivot);
        found->size -= precision * cg_dot(of_bumps, of_bumps, size - N_CURVES);
    }
    cg_release(&arena);
    return COPGOF_OK;
}

/* Takes as much of the step as raises the posterior, and returns the log-likelihood. */
static double advance(const problem *of, double precision, double before)
{
    double height = before - penalty(of, of->at, precision);
    for (double share = 1; share > 1e-3; share /= 2) {
        for (size_t k = 0; k < of->size; k++) of->trial[k] = of->at[k] + share * of->step[k];
        double after = log_likelihood(of, of->trial);
        if (after - penalty(of, of->trial, precision) < height) continue;
        memcpy(of->at, of->trial, of->size * sizeof(double));
        return after;
    }
    return log_likelihood(of, of->at);
}

/* The log of the evidence for the first `size` coefficients. */
static int climb(const problem *of, size_t size, double *evidence, double *n_effective)
{
    double precision = FIRST_PRECISION, loglik = log_likelihood(of, of->at);
    for (int step = 0; step < MOST_STEPS; step++) {
        laplace found;
        differentiate(of, size);
        int status = approximate(of, size, precision, &found);
        if (status) return status;
        loglik = advance(of, precision, loglik);
        double before = *evidence, squares = 2 * (penalty(of, of->at, 1) - penalty(of, of->at, 0));
        *evidence = loglik - penalty(of, of->at, precision) + found.log_occam;
        *n_effective = fmax(found.size, 0);
        int is_settled = step && fabs(*evidence - before) < 0.1 + 0.002 * *n_effective;
        if (size == N_CURVES ? found.rise < 0.003 : is_settled || found.size < 0.5) break;
        if (size > N_CURVES) precision = fmax(found.size / (squares + 1e-12), LEAST_PRECISION);
    }
    return COPGOF_OK;
}

int cg_fit_surface(const cg_groups *groups, cg_knots knots, int isa, double *bumps, double *gain,
                   double *size)
{
    cg_arena arena = {0};
    problem of = {.groups = groups, .kernels = cg_kernels_for(isa), .knots = knots};
    double without = 0, with = 0;
    int status = open_problem(&arena, &of);
    if (!status) status = climb(&of, N_CURVES, &without, size);
    if (!status) status = climb(&of, of.size, &with, size);
    for (size_t b = 0; !status && b < knots.count * knots.count; b++)
        bumps[b] = of.place_of_bump[b] < 0 ? 0 : of.at[of.place_of_bump[b]];
    *gain = with - without;
    cg_release(&arena);
    return status;
}
