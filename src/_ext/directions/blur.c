#include "blur.h"

#include <string.h>

#include "laws/tails.h"
#include "model/pairs.h"

/* A node of weight w comes about REPEATS sqrt(w) times, at the first level. */
#define REPEATS 48.0

static size_t repeats_of(double weight, int level)
{
    return weight > 0 ? 1 + (size_t)(REPEATS * sqrt(weight * (double)(1 << level))) : 0;
}

static void put_node(const cg_block *from, size_t i, double weight, cg_nodes *to, size_t at)
{
    cg_block *block = to->blocks + at / CG_BLOCK;
    at %= CG_BLOCK;
    block->logit[at] = from->logit[i];
    block->logit[block->count + at] = from->logit[from->count + i];
    block->weight[at] = weight;
    block->half[at] = from->half[i];
}

int cg_nodes_to_blur(cg_arena *work, const cg_design *design, const cg_nodes *nodes, int level,
                     cg_nodes *repeated)
{
    *repeated = *nodes;
    if (design->dim > 2) return COPGOF_OK;
    size_t total = 0, at = 0;
    for (const cg_block *block = nodes->blocks; block->count; block++)
        for (size_t i = 0; i < block->count; i++) total += repeats_of(block->weight[i], level);
    total = cg_padded(total);
    size_t n_blocks = (total + CG_BLOCK - 1) / CG_BLOCK;
    *repeated = (cg_nodes){n_blocks, total, cg_allocate(work, n_blocks + 1, sizeof(cg_block))};
    double *logits = cg_doubles(work, 2, total);
    if (!logits) return work->status;
    for (size_t first = 0; first < total; first += CG_BLOCK) {
        cg_block *block = repeated->blocks + first / CG_BLOCK;
        block->count = total - first < CG_BLOCK ? total - first : CG_BLOCK;
        block->first = first, block->logit = logits + 2 * first;
    }
    for (const cg_block *block = nodes->blocks; block->count; block++)
        for (size_t i = 0; i < block->count; i++) {
            size_t repeats = repeats_of(block->weight[i], level);
            for (size_t r = 0; r < repeats; r++)
                put_node(block, i, block->weight[i] / (double)repeats, repeated, at++);
        }
    return COPGOF_OK;
}

/* In place, from the numbers of rows below each point: ranked[2][dim][count]. */
static void to_logits_of_ranks(const cg_basis *basis, size_t count, double *ranked)
{
    const cg_design *design = &basis->design;
    for (int row = 0; row < 2 * design->dim; row++, ranked += count) {
        const double *tied = design->tied_logits[row % design->dim];
        for (size_t i = 0; i < count; i++)
            ranked[i] =
                tied ? tied[(size_t)ranked[i]] : (ranked[i] + 1) / ((double)design->n - ranked[i]);
        if (!tied) basis->kernels->each(CG_LOG, count, ranked, ranked);
    }
}

/* Normal scores, and the normal cdf at them. */
typedef struct {
    double scores[CG_BLOCK], levels[CG_BLOCK];
} noise_row;

static void set_noise(const cg_kernels *kernels, size_t count, const double *scores, noise_row *row)
{
    double spare[4 * CG_BLOCK];
    memcpy(row->scores, scores, count * sizeof(double));
    kernels->normal_terms(count, scores, 0, 1, row->levels, spare, spare + 2 * count);
    kernels->each(CG_EXPIT, count, row->levels, row->levels);
}

static void turn_noise(size_t count, noise_row *row)
{
    for (size_t i = 0; i < count; i++) row->scores[i] *= -1, row->levels[i] = 1 - row->levels[i];
}

/* The other rows fall in the four quadrants about a point by a multinomial law. Two of those lie off
 * the ridge. */
typedef struct {
    double off[CG_BLOCK];   /* the chance of either of them */
    double left[CG_BLOCK];  /* of the one to the left, given either */
    double lower[CG_BLOCK]; /* of the lower quadrant, given one on the ridge */
} quadrants;

static int find_quadrants(const cg_basis *basis, const cg_block *block, quadrants *chances)
{
    size_t count = block->count;
    double cdf[CG_BLOCK], points[2 * CG_BLOCK];
    int status = cg_pair_cdf(basis->pairs->copula, count, block->logit, CG_ROUGHLY, cdf);
    int rises = basis->signs[0] > 0; /* a falling ridge is turned, by reflecting v */
    int is_mirrored = basis->design.is_mirrored[0];
    basis->kernels->each(CG_EXPIT, 2 * count, block->logit, points);
    for (size_t i = 0; !status && i < count; i++) {
        double u = points[i], v = rises ? points[count + i] : 1 - points[count + i];
        double both = rises ? cdf[i] : u - cdf[i], neither = 1 - u - v + both;
        chances->off[i] = (u - both) + (v - both);
        chances->left[i] = ((is_mirrored ? v : u) - both) / chances->off[i];
        chances->lower[i] = (is_mirrored ? neither : both) / (both + neither);
    }
    return status;
}

/* Out: ranked[2][count], the rows to the left of each point and under it. The split of the rows off
 * the ridge moves a point across it, which matters most, so that takes the first and most even
 * coordinate of noise[3]. */
static void count_others(const cg_basis *basis, size_t count, const quadrants *chances,
                         const noise_row *noise, double *ranked)
{
    double others = (double)basis->design.n - 1, trials[CG_BLOCK];
    double off[CG_BLOCK], left[CG_BLOCK], lower[CG_BLOCK];
    const cg_kernels *kernels = basis->kernels;
    for (size_t i = 0; i < CG_BLOCK; i++) trials[i] = others;
    kernels->binomial_quantiles(count, trials, chances->off, noise[1].scores, noise[1].levels, off);
    kernels->binomial_quantiles(count, off, chances->left, noise[0].scores, noise[0].levels, left);
    for (size_t i = 0; i < count; i++) trials[i] -= off[i];
    kernels->binomial_quantiles(count, trials, chances->lower, noise[2].scores, noise[2].levels,
                                lower);
    for (size_t i = 0; i < count; i++) {
        double before = lower[i] + left[i], under = lower[i] + off[i] - left[i];
        if (basis->design.is_mirrored[0]) before = others - before, under = others - under;
        ranked[i] = before;
        ranked[count + i] = basis->signs[0] > 0 ? under : others - under;
    }
}

static int blur_in_plane(const cg_basis *basis, const cg_block *block, double *ranked)
{
    size_t count = block->count;
    double scores[3 * CG_BLOCK];
    quadrants chances;
    noise_row noise[3];
    int status = find_quadrants(basis, block, &chances);
    if (status) return status;
    cg_sobol_normals(basis->design.isa, 1, 3, block->first, count, scores);
    for (size_t k = 0; k < 3; k++) set_noise(basis->kernels, count, scores + k * count, noise + k);
    count_others(basis, count, &chances, noise, ranked);
    for (size_t k = 0; k < 3; k++) turn_noise(count, noise + k);
    count_others(basis, count, &chances, noise, ranked + 2 * count);
    to_logits_of_ranks(basis, count, ranked);
    return COPGOF_OK;
}

/* Turn independent noise[dim], in place, into noise with correlation[k][j], j < k. */
static void correlate(size_t dim, double (*correlation)[COPGOF_MAX_TEST_DIM], double *noise)
{
    for (size_t k = 0; k < dim; k++) {
        double left = 1;
        for (size_t j = 0; j < k; j++) {
            double entry = correlation[k][j], most = sqrt(left);
            for (size_t m = 0; m < j; m++) entry -= correlation[k][m] * correlation[j][m];
            entry = fmax(fmin(entry / correlation[j][j], most), -most);
            correlation[k][j] = entry;
            left = fmax(left - entry * entry, 1e-12);
        }
        correlation[k][k] = sqrt(left);
    }
    for (size_t k = dim; k--;) {
        noise[k] *= correlation[k][k];
        for (size_t j = 0; j < k; j++) noise[k] += correlation[k][j] * noise[j];
    }
}

static int pair_cdfs(const cg_basis *basis, const cg_block *block, double *cdfs)
{
    size_t dim = (size_t)basis->design.dim, count = block->count, index = 0;
    double own[2 * CG_BLOCK];
    int status = COPGOF_OK;
    for (size_t j = 0; j < dim; j++)
        for (size_t k = j + 1; !status && k < dim; k++, index++) {
            memcpy(own, block->logit + j * count, count * sizeof(double));
            memcpy(own + count, block->logit + k * count, count * sizeof(double));
            status = cg_pair_cdf(basis->pairs[index].copula, count, own, CG_ROUGHLY,
                                 cdfs + index * count);
        }
    return status;
}

/* Each count keeps its own law, and a Gaussian copula with their correlations joins them. In place,
 * from one node's independent noise. Every table has the stride count. */
static void join_noise(size_t dim, size_t count, const double *u, const double *cdfs, double *noise)
{
    double spread[COPGOF_MAX_TEST_DIM], z[COPGOF_MAX_TEST_DIM];
    double correlation[COPGOF_MAX_TEST_DIM][COPGOF_MAX_TEST_DIM];
    for (size_t j = 0; j < dim; j++) {
        spread[j] = sqrt(u[j * count] * (1 - u[j * count])) + 1e-100;
        z[j] = noise[j * count];
    }
    for (size_t j = 0; j < dim; j++)
        for (size_t k = j + 1; k < dim; k++, cdfs += count)
            correlation[k][j] = (*cdfs - u[j * count] * u[k * count]) / (spread[j] * spread[k]);
    correlate(dim, correlation, z);
    for (size_t j = 0; j < dim; j++) noise[j * count] = z[j];
}

/* Out: ranked[2][dim][count], the rows below each node. */
static void count_below(const cg_basis *basis, size_t count, const double *u, const double *scores,
                        double *ranked)
{
    size_t dim = (size_t)basis->design.dim;
    double trials[CG_BLOCK];
    noise_row noise;
    for (size_t i = 0; i < CG_BLOCK; i++) trials[i] = (double)basis->design.n - 1;
    for (size_t j = 0; j < dim; j++) {
        set_noise(basis->kernels, count, scores + j * count, &noise);
        for (size_t draw = 0; draw < 2; draw++, turn_noise(count, &noise))
            basis->kernels->binomial_quantiles(count, trials, u + j * count, noise.scores,
                                               noise.levels, ranked + (draw * dim + j) * count);
    }
}

int cg_blur(const cg_basis *basis, const cg_block *block, double *ranked)
{
    const cg_design *design = &basis->design;
    if (design->dim == 2) return blur_in_plane(basis, block, ranked);
    size_t dim = (size_t)design->dim, count = block->count;
    cg_arena arena = {0};
    double *cdfs = cg_doubles(&arena, basis->n_pairs, count);
    double *noise = cg_doubles(&arena, dim, count), *u = cg_doubles(&arena, dim, count);
    int status = arena.status ? arena.status : pair_cdfs(basis, block, cdfs);
    if (!status) {
        basis->kernels->each(CG_EXPIT, dim * count, block->logit, u);
        cg_independent_normals(design->isa, block->first, dim * count, noise);
        for (size_t i = 0; i < count; i++) join_noise(dim, count, u + i, cdfs + i, noise + i);
        count_below(basis, count, u, noise, ranked);
        to_logits_of_ranks(basis, count, ranked);
    }
    cg_release(&arena);
    return status;
}
