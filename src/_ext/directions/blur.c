#include "blur.h"

#include <string.h>

#include "laws/binomial.h"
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
            ranked[i] = tied ? tied[(size_t)ranked[i]] : (ranked[i] + 1) / ((double)design->n - ranked[i]);
        if (!tied) basis->kernels->each(CG_LOG, count, ranked, ranked);
    }
}

/* The other rows fall in the four quadrants about the point by a multinomial law. Of
 * chances[4], the first two are those off the ridge. Their split moves the point across the
 * ridge, which matters most, so it takes the first and most even coordinate of the noise. */
static void count_quadrants(double others, const double *chances, const double *noise,
                            double *counts)
{
    double off = chances[0] + chances[1], on = chances[2] + chances[3];
    double n_off = cg_binomial_quantile(others, off, noise[1]);
    counts[0] = cg_binomial_quantile(n_off, chances[0] / off, noise[0]);
    counts[1] = n_off - counts[0];
    counts[2] = cg_binomial_quantile(others - n_off, chances[2] / on, noise[2]);
}

static int blur_in_plane(const cg_basis *basis, const cg_block *block, double *ranked)
{
    const cg_design *design = &basis->design;
    size_t count = block->count;
    double cdf[CG_BLOCK], noise[3 * CG_BLOCK], others = (double)design->n - 1, counts[3];
    int status = cg_pair_cdf(basis->pairs->copula, count, block->logit, CG_ROUGHLY, cdf);
    int rises = basis->signs[0] > 0; /* a falling ridge is turned, by reflecting v */
    cg_sobol_normals(design->isa, 1, 3, block->first, count, noise);
    double points[2 * CG_BLOCK];
    basis->kernels->each(CG_EXPIT, 2 * count, block->logit, points);
    for (size_t i = 0; !status && i < count; i++) {
        double u = points[i], v = rises ? points[count + i] : 1 - points[count + i];
        double both = rises ? cdf[i] : u - cdf[i];
        const double plain[] = {u - both, v - both, both, 1 - u - v + both};
        const double mirrored[] = {plain[1], plain[0], plain[3], plain[2]};
        const double *chances = design->is_mirrored[0] ? mirrored : plain;
        for (size_t draw = 0; draw < 2; draw++) {
            double sign = draw ? -1 : 1, *out = ranked + 2 * draw * count + i;
            const double z[] = {sign * noise[i], sign * noise[count + i],
                                sign * noise[2 * count + i]};
            count_quadrants(others, chances, z, counts);
            double left = counts[2] + counts[0], under = counts[2] + counts[1];
            if (design->is_mirrored[0]) left = others - left, under = others - under;
            out[0] = left;
            out[count] = rises ? under : others - under;
        }
    }
    if (!status) to_logits_of_ranks(basis, count, ranked);
    return status;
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

/* Each count keeps its own law, and a Gaussian copula with their correlations joins them. */
static void blur_node(const cg_design *design, size_t count, const double *logit,
                      const double *cdfs, const double *noise, double *ranked)
{
    size_t dim = (size_t)design->dim;
    double u[COPGOF_MAX_TEST_DIM], spread[COPGOF_MAX_TEST_DIM], z[COPGOF_MAX_TEST_DIM];
    double correlation[COPGOF_MAX_TEST_DIM][COPGOF_MAX_TEST_DIM];
    for (size_t j = 0; j < dim; j++) {
        u[j] = cg_expit(logit[j * count]);
        spread[j] = sqrt(u[j] * (1 - u[j])) + 1e-100;
        z[j] = noise[j * count];
    }
    for (size_t j = 0; j < dim; j++)
        for (size_t k = j + 1; k < dim; k++, cdfs += count)
            correlation[k][j] = (*cdfs - u[j] * u[k]) / (spread[j] * spread[k]);
    correlate(dim, correlation, z);
    for (size_t j = 0; j < dim; j++)
        for (size_t draw = 0; draw < 2; draw++)
            ranked[(draw * dim + j) * count] =
                cg_binomial_quantile((double)design->n - 1, u[j], draw ? -z[j] : z[j]);
}

int cg_blur(const cg_basis *basis, const cg_block *block, double *ranked)
{
    const cg_design *design = &basis->design;
    if (design->dim == 2) return blur_in_plane(basis, block, ranked);
    cg_arena arena = {0};
    double *cdfs = cg_doubles(&arena, basis->n_pairs, block->count);
    double *noise = cg_doubles(&arena, (size_t)design->dim, block->count);
    int status = arena.status ? arena.status : pair_cdfs(basis, block, cdfs);
    if (!status)
        cg_independent_normals(design->isa, block->first, (size_t)design->dim * block->count,
                               noise);
    for (size_t i = 0; !status && i < block->count; i++)
        blur_node(design, block->count, block->logit + i, cdfs + i, noise + i, ranked + i);
    if (!status) to_logits_of_ranks(basis, block->count, ranked);
    cg_release(&arena);
    return status;
}
