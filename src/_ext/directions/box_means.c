#include "box_means.h"

#include <string.h>

#include "base/dot.h"
#include "base/random.h"
#include "simd/simd.h"

#define SEGMENT_NODES 6
#define BOX_NODES 21 /* for a box that is seen once; one that recurs needs a smaller error */
#define MOST_BOX_NODES 30000
/* In logits, over 1 - |tau|, which is about the ridge's width. Up to these widths Gauss's rules of
 * two and of three nodes give the mean of a wave as short as a term's to about 1%. */
#define WIDEST_FOR_TWO 0.6
#define WIDEST_FOR_THREE 1.2

/* Nodes that wait to be evaluated, on segments along which one axis is fixed. Until then that axis
 * is known by its share of the way across the box. */
typedef struct {
    cg_segments segments;
    double end[CG_SEGMENT_RUN], share[CG_SEGMENT_RUN];
    double level[CG_SEGMENT_RUN], weight[CG_SEGMENT_RUN];
    size_t owner[CG_SEGMENT_RUN];
} queue;

/* Likewise the nodes of points and of narrow boxes, which the density weighs. */
typedef struct {
    size_t count, owner[CG_BLOCK];
    double x[2][CG_BLOCK], weight[CG_BLOCK];
} narrow_queue;

typedef struct {
    const cg_basis *basis;
    double *features, *rows, log_mass[CG_BLOCK];
    size_t stride;
    queue waiting[2];
    narrow_queue narrow;
} pooling;

/* An outsider's nodes are its stand-in's, weighted by the ratio of their densities. */
static int reweigh(const cg_basis *basis, size_t count, const double *logit, double *weight)
{
    double own[CG_BLOCK], stand_in[CG_BLOCK];
    int status = cg_pair_log_density(basis, 0, count, logit, own);
    if (!status)
        status = copgof_copula_evaluate(basis->pairs->copula, count, logit, 0, NULL, NULL, NULL,
                                        stand_in, NULL);
    for (size_t i = 0; !status && i < count; i++) weight[i] *= exp(fmin(own[i] - stand_in[i], 100));
    return status;
}

/* logit[2][padded count]. A row's nodes are neighbours. */
static int add_features(pooling *pool, size_t count, const double *logit, const double *weight,
                        const size_t *owner)
{
    size_t padded = cg_padded(count), size = cg_n_features(pool->basis);
    int status = cg_features(pool->basis, padded, logit, pool->features);
    for (size_t first = 0, stop = 0; !status && first < count; first = stop) {
        while (stop < count && owner[stop] == owner[first]) stop++;
        for (size_t f = 0; f < size; f++)
            pool->rows[f * pool->stride + owner[first]] +=
                cg_dot(weight + first, pool->features + f * padded + first, stop - first);
    }
    return status;
}

static int flush(pooling *pool, int axis)
{
    const cg_kernels *kernels = pool->basis->kernels;
    queue *of = pool->waiting + axis;
    cg_segments *line = &of->segments;
    size_t count = line->count, padded = cg_padded(count);
    if (!count) return COPGOF_OK;
    double goals[2 * CG_BLOCK], found[2 * CG_BLOCK], logit[2 * CG_BLOCK] = {0}, ratio[CG_BLOCK];
    kernels->logits_between(count, line->x, of->end, of->share, goals);
    memcpy(line->x, goals, count * sizeof(double));
    int status = cg_measure_segments(&pool->basis->ways, axis, line);
    if (status) return status;
    kernels->logits_between(count, line->from, line->to, of->level, goals + count);
    for (size_t i = 0; i < count; i++)
        ratio[i] = fmin(line->log_chance[i] - pool->log_mass[of->owner[i]], 100);
    kernels->each(CG_EXP, count, ratio, ratio);
    status = cg_condition(pool->basis->ways.inverse + axis, count, goals, 1, found);
    for (size_t i = 0; !status && i < count; i++) {
        double y = found[count + i] < line->low[i] ? line->low[i] : found[count + i];
        logit[(size_t)axis * padded + i] = line->x[i];
        logit[(size_t)!axis * padded + i] = y > line->high[i] ? line->high[i] : y;
        of->weight[i] *= ratio[i];
    }
    if (!status && pool->basis->design.outsider)
        status = reweigh(pool->basis, padded, logit, of->weight);
    line->count = 0;
    return status ? status : add_features(pool, count, logit, of->weight, of->owner);
}

/* Each weight gains the density in logits, over that at its row's first node. */
static int flush_narrow(pooling *pool)
{
    narrow_queue *of = &pool->narrow;
    size_t count = of->count, padded = cg_padded(count);
    if (!count) return COPGOF_OK;
    double logit[2 * CG_BLOCK] = {0}, log_u[2 * CG_BLOCK], height[CG_BLOCK], first = 0;
    for (size_t j = 0; j < 2; j++) memcpy(logit + j * padded, of->x[j], count * sizeof(double));
    int status = cg_pair_log_density(pool->basis, 0, padded, logit, height);
    if (status) return status;
    pool->basis->kernels->each(CG_LOG_EXPIT, 2 * padded, logit, log_u);
    for (size_t i = 0; i < count; i++) {
        height[i] += 2 * (log_u[i] + log_u[padded + i]) - logit[i] - logit[padded + i];
        if (!i || of->owner[i] != of->owner[i - 1]) first = height[i];
        height[i] = fmin(height[i] - first, 100);
    }
    pool->basis->kernels->each(CG_EXP, count, height, height);
    for (size_t first_node = 0, stop = 0; first_node < count; first_node = stop) {
        while (stop < count && of->owner[stop] == of->owner[first_node]) stop++;
        double total = cg_dot(of->weight + first_node, height + first_node, stop - first_node);
        for (size_t i = first_node; i < stop; i++) of->weight[i] *= height[i] / total;
    }
    of->count = 0;
    return add_features(pool, count, logit, of->weight, of->owner);
}

/* Of Gauss's rule along one axis of a box; 0 if it is too wide for any. */
static size_t nodes_across(const cg_basis *basis, double low, double high)
{
    double width = (high - low) / (1.001 - fabs(basis->pairs->tau));
    if (low == high) return 1;
    return width < WIDEST_FOR_TWO ? 2 : width < WIDEST_FOR_THREE ? 3 : 0;
}

static int add_narrow_row(pooling *pool, size_t row, const double *low, const double *high,
                          const size_t *counts)
{
    /* By the number of nodes: each one's share of the way, and its weight. */
    static const double rules[3][3][2] = {
        {{0.5, 1}},
        {{0.21132486540518713, 1}, {0.7886751345948129, 1}},
        {{0.1127016653792583, 5}, {0.5, 8}, {0.8872983346207417, 5}}};
    narrow_queue *to = &pool->narrow;
    int status = to->count + counts[0] * counts[1] > CG_BLOCK ? flush_narrow(pool) : COPGOF_OK;
    for (size_t k = 0; !status && k < counts[0] * counts[1]; k++, to->count++) {
        const size_t places[] = {k % counts[0], k / counts[0]};
        to->weight[to->count] = 1, to->owner[to->count] = row;
        for (size_t j = 0; j < 2; j++) {
            const double *node = rules[counts[j] - 1][places[j]];
            to->x[j][to->count] = low[j] + node[0] * (high[j] - low[j]);
            to->weight[to->count] *= node[1];
        }
    }
    return status;
}

/* A map of the circle that gathers the nodes toward both ends, where scores are unbounded. Its
 * slope is 30 t^2 (1 - t)^2. */
static double periodized(double t, double *weight)
{
    t -= t >= 1;
    *weight *= 30 * t * t * (1 - t) * (1 - t);
    double share = t * t * t * (10 + t * (6 * t - 15));
    return share < 1e-12 ? 1e-12 : share > 1 - 1e-12 ? 1 - 1e-12 : share;
}

static uint64_t hash_of(const double *low, const double *high)
{
    uint64_t state = 0;
    for (int k = 0; k < 4; k++) { /* a sum, so that the order of the columns does not matter */
        uint64_t rounded = (uint64_t)(int64_t)(1e4 * cg_clipped((k / 2 ? high : low)[k % 2], 1e3));
        state += cg_random_bits(&rounded);
    }
    return state;
}

/* Fibonacci's lattice of at least this many nodes: node k is at (k, k * step) / count. */
static size_t fibonacci(double least, size_t *step)
{
    size_t count = BOX_NODES;
    for (*step = 13; (double)count < least && count < MOST_BOX_NODES;) {
        count += *step;
        *step = count - *step;
    }
    return count;
}

/* seen is how often such a box is expected. */
static int add_row(pooling *pool, size_t row, const double *low, const double *high, double seen)
{
    double log_widths[2];
    pool->basis->kernels->log_widths(2, low, high, log_widths);
    int axis = log_widths[1] < log_widths[0], status = COPGOF_OK;
    int is_box = low[axis] < high[axis];
    size_t step = 1, count = is_box ? fibonacci(BOX_NODES * sqrt(2 * seen), &step) : SEGMENT_NODES;
    uint64_t state = hash_of(low, high);
    double along = cg_random_uniform(&state), across = cg_random_uniform(&state);
    if (is_box) pool->log_mass[row] -= log_widths[axis];
    queue *to = pool->waiting + axis;
    for (size_t k = 0, turn = 0; !status && k < count; k++) {
        size_t at = to->segments.count++;
        double weight = 1 / (double)count;
        to->share[at] = is_box ? periodized(along + (double)k / (double)count, &weight) : 0.5;
        to->level[at] = periodized(across + (double)turn / (double)count, &weight);
        to->segments.x[at] = low[axis], to->end[at] = high[axis];
        to->segments.low[at] = low[!axis], to->segments.high[at] = high[!axis];
        to->weight[at] = weight, to->owner[at] = row;
        turn += turn + step < count ? step : step - count;
        if (to->segments.count == CG_SEGMENT_RUN) status = flush(pool, axis);
    }
    return status;
}

/* The weights of a wide box sum to 1 on average. Where they are far from it, as in a box that the
 * model all but rules out, or are only in proportion, a small bias is better than their noise. */
static void normalize(const pooling *pool, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double total = pool->rows[i];
        if (total > 0.5 && total < 2 && !pool->basis->design.outsider) continue;
        for (size_t f = 0; f < cg_n_features(pool->basis); f++)
            pool->rows[f * pool->stride + i] /= total;
    }
}

/* places[count] are among the rows from start on. */
static int add_wide_rows(pooling *pool, const cg_rows *boxes, size_t start, size_t count,
                         const size_t *places)
{
    double lower[2 * CG_BLOCK] = {0}, upper[2 * CG_BLOCK] = {0}, log_mass[CG_BLOCK];
    for (size_t j = 0; j < 2; j++)
        for (size_t i = 0; i < count; i++) {
            lower[j * count + i] = boxes->lower[j * boxes->n + start + places[i]];
            upper[j * count + i] = boxes->upper[j * boxes->n + start + places[i]];
        }
    int status = cg_log_masses(&pool->basis->ways, count, lower, upper, log_mass);
    for (size_t i = 0; !status && i < count; i++) {
        const double low[] = {lower[i], lower[count + i]}, high[] = {upper[i], upper[count + i]};
        double chance = boxes->chance[start + places[i]] * exp(log_mass[i]);
        pool->log_mass[places[i]] = log_mass[i];
        status = add_row(pool, places[i], low, high, (double)pool->basis->design.n * chance);
    }
    for (int axis = 0; !status && axis < 2; axis++) status = flush(pool, axis);
    return status;
}

int cg_box_features(const cg_basis *basis, const cg_rows *boxes, size_t start, size_t count,
                    double *rows)
{
    size_t padded = cg_padded(count), n = boxes->n, wide[CG_BLOCK], n_wide = 0;
    cg_arena arena = {0};
    pooling *pool = cg_allocate(&arena, 1, sizeof *pool);
    double *features = cg_feature_space(&arena, basis);
    int status = arena.status;
    if (!status) pool->basis = basis, pool->features = features, pool->rows = rows, pool->stride = padded;
    memset(rows, 0, cg_n_features(basis) * padded * sizeof(double));
    for (size_t i = 0, at = start; !status && i < count; i++, at++) {
        const double low[] = {boxes->lower[at], boxes->lower[n + at]};
        const double high[] = {boxes->upper[at], boxes->upper[n + at]};
        const size_t counts[] = {nodes_across(basis, low[0], high[0]),
                                 nodes_across(basis, low[1], high[1])};
        if (counts[0] && counts[1]) status = add_narrow_row(pool, i, low, high, counts);
        else wide[n_wide++] = i;
    }
    if (!status) status = flush_narrow(pool);
    if (!status) status = add_wide_rows(pool, boxes, start, n_wide, wide);
    if (!status) normalize(pool, count);
    cg_release(&arena);
    return status;
}
