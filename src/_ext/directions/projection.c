#include "projection.h"

#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "base/linear.h"
#include "blur.h"
#include "pair_means.h"

/* The most that an error in the means may move a typical Z. It then moves a level of 5% by
 * under 0.4 points. Beyond the plane the error is quasi-random, and is added to the variance. */
#define ALLOWED_IN_PLANE 0.04
#define ALLOWED_BEYOND 0.15
#define ALLOWED_IN_BIAS 0.1
#define LAST_LATTICE_LEVEL 10
#define LAST_RANKED_LEVEL 6

/* A rule's weighted sums of the features, for each of its halves: [2][n_features]. */
typedef struct {
    double *plain, *ranked;
} totals;

typedef struct {
    const cg_basis *basis;
    const cg_conditioner *conditioner;
    cg_projection *found;
    size_t n_features;
    double *features, *ranked_logits, *spare;
    double *term_means; /* where they are known already; else NaN */
} projector;

double *cg_residuals(const cg_basis *basis, const cg_projection *projection, size_t count,
                     double *features)
{
    double *terms = features + basis->n_known * count;
    cg_weights slopes = {projection->slopes, basis->n_known, 1};
    basis->kernels->multiply(terms, count, basis->n_terms, slopes, features, count, basis->n_known,
                             count);
    return terms;
}

void cg_residual_sums(const cg_basis *basis, const cg_projection *projection,
                      const double *feature_sums, double *sums)
{
    size_t n_known = basis->n_known;
    for (size_t t = 0; t < basis->n_terms; t++)
        sums[t] = feature_sums[n_known + t] +
                  cg_dot(projection->slopes + t * n_known, feature_sums, n_known);
}

/* Evaluate the features at these logits of the block's nodes, and add them to sums. */
static int add_to_halves(const projector *by, const cg_block *block, const double *logit,
                         double *sums)
{
    int status = cg_features(by->basis, block->count, logit, by->features);
    for (size_t half = 0; !status && half < 2; half++) {
        double weight[CG_BLOCK];
        for (size_t i = 0; i < block->count; i++)
            weight[i] = block->half[i] == half ? block->weight[i] : 0;
        by->basis->kernels->weighted_sums(sums + half * by->n_features, by->n_features,
                                          by->features, weight, block->count);
    }
    return status;
}

/* It leaves the features of the last draw in place. */
static int add_ranked(const projector *by, const cg_block *block, double *sums)
{
    int status = cg_blur(by->basis, block, by->ranked_logits);
    for (size_t draw = 0; !status && draw < 2; draw++) {
        size_t at = draw * (size_t)by->basis->design.dim * block->count;
        status = add_to_halves(by, block, by->ranked_logits + at, sums);
    }
    return status;
}

int cg_regress_terms(cg_arena *work, const cg_basis *basis, const double *gram, double *scale,
                     double least, cg_projection *projection)
{
    size_t n_known = basis->n_known;
    if (!isfinite(cg_dot(scale, scale, n_known))) return COPGOF_NOT_FINITE;
    cg_whitening scores = cg_whiten(work, basis->kernels, n_known, gram, n_known, scale, least, 0);
    for (size_t t = 0; t < basis->n_terms; t++) {
        if (t >= basis->first_outward) { /* it is not projected on the score that it is made of */
            double *own = scale + basis->outward[t - basis->first_outward].feature, kept = *own;
            *own = 0;
            scores = cg_whiten(work, basis->kernels, n_known, gram, n_known, scale, least, 0);
            *own = kept;
        }
        double *slopes = projection->slopes + t * n_known;
        cg_regress(&scores, gram + (n_known + t) * n_known, slopes);
        for (size_t k = 0; k < n_known; k++) slopes[k] = -slopes[k];
    }
    return work->status;
}

static int fit_slopes(cg_arena *work, const projector *by, const cg_nodes *nodes, double *sums)
{
    const cg_basis *basis = by->basis;
    size_t n_known = basis->n_known;
    double *gram = cg_doubles(work, by->n_features, n_known), *variance = by->found->raw_variance;
    int status = work->status;
    for (const cg_block *block = nodes->blocks; !status && block->count; block++) {
        if ((status = add_to_halves(by, block, block->logit, sums))) break;
        basis->kernels->cross_products(gram, by->n_features, n_known, by->features, block->weight,
                                       block->count);
        for (size_t t = 0; t < basis->n_terms; t++)
            basis->kernels->cross_products(variance + t, 1, 1,
                                           by->features + (n_known + t) * block->count,
                                           block->weight, block->count);
    }
    if (status) return status;
    for (size_t t = 0; t < basis->n_terms; t++)
        variance[t] -= pow(gram[(n_known + t) * n_known], 2);
    if (!isfinite(cg_dot(variance, variance, basis->n_terms))) return COPGOF_NOT_FINITE;
    for (size_t k = 0; k < n_known; k++) by->spare[k] = gram[k * n_known + k] + 1e-14;
    return cg_regress_terms(work, basis, gram, by->spare, 1e-10, by->found);
}

/* Ranks also cut off the tails, which lowers a sum's variance and skewness. So on ranks the
 * sample is of ranked nodes. */
static int sample_residuals(const projector *by, cg_residual_sample *sample, double *ranked_sums)
{
    const cg_basis *basis = by->basis;
    size_t n_terms = basis->n_terms;
    double *values = sample->values;
    for (const cg_block *block = sample->nodes.blocks; block->count; block++) {
        int status = basis->design.centre_ranks
                         ? add_ranked(by, block, ranked_sums)
                         : cg_features(basis, block->count, block->logit, by->features);
        if (status) return status;
        memcpy(values, cg_residuals(basis, by->found, block->count, by->features),
               n_terms * block->count * sizeof(double));
        values += n_terms * block->count;
    }
    return COPGOF_OK;
}

/* Centre the sample, and add its covariance to the projection's. */
static void find_covariance(const projector *by, cg_residual_sample *sample)
{
    const cg_basis *basis = by->basis;
    size_t n_terms = basis->n_terms;
    double *means = memset(by->spare, 0, n_terms * sizeof(double)), *values = sample->values;
    for (const cg_block *block = sample->nodes.blocks; block->count; block++) {
        basis->kernels->weighted_sums(means, n_terms, values, block->weight, block->count);
        values += n_terms * block->count;
    }
    values = sample->values;
    for (const cg_block *block = sample->nodes.blocks; block->count; block++) {
        for (size_t t = 0; t < n_terms; t++)
            for (size_t i = 0; i < block->count; i++) values[t * block->count + i] -= means[t];
        basis->kernels->cross_products(by->found->covariance, n_terms, n_terms, values,
                                       block->weight, block->count);
        values += n_terms * block->count;
    }
}

/* Out: means[n_terms], of the residuals by sums, less those by baseline unless it is NULL.
 * Returns what half the difference of the halves does to a typical Z. */
static double residual_means(const projector *by, const double *sums, const double *baseline,
                             double *means)
{
    const cg_basis *basis = by->basis;
    size_t size = by->n_features, n_terms = basis->n_terms, live = 0;
    double *mean = by->spare, *gap = mean + size, *errors = gap + size, squares = 0;
    for (size_t f = 0; f < size; f++) {
        double first = sums[f] / sums[0], second = sums[size + f] / sums[size];
        if (baseline)
            first -= baseline[f] / baseline[0], second -= baseline[size + f] / baseline[size];
        mean[f] = (first + second) / 2;
        gap[f] = (first - second) / 2;
    }
    cg_residual_sums(basis, by->found, mean, means);
    cg_residual_sums(basis, by->found, gap, errors);
    for (size_t t = 0; t < n_terms; t++) {
        double variance = by->found->covariance[t * n_terms + t];
        if (!baseline && !isnan(by->term_means[t])) { /* and every score has mean zero */
            means[t] = by->term_means[t] + by->found->slopes[t * basis->n_known];
            continue;
        }
        if (!(variance > 1e-6 * by->found->raw_variance[t] + 1e-20)) continue;
        squares += errors[t] * errors[t] / variance;
        live++;
    }
    return live ? sqrt((double)basis->design.n * squares / (double)live) : 0;
}

/* A finer lattice replaces the last, while Sobol' points add to those before. */
static void start_level(const projector *by, double *sums)
{
    if (by->basis->design.dim == 2) memset(sums, 0, 2 * by->n_features * sizeof(double));
}

static int sum_plain(const projector *by, int level, double *sums)
{
    double logit[COPGOF_MAX_TEST_DIM * CG_BLOCK];
    cg_block block = {.logit = logit};
    cg_cubature rule = cg_cubature_at(&by->basis->design, by->conditioner, level);
    start_level(by, sums);
    int status = cg_next_block(&rule, &block);
    while (!status && block.count && !(status = add_to_halves(by, &block, logit, sums)))
        status = cg_next_block(&rule, &block);
    return status;
}

static int sum_ranked(const projector *by, int level, double *sums)
{
    const cg_design *design = &by->basis->design;
    cg_arena work = {0};
    cg_nodes nodes, repeated;
    int status = cg_nodes_at(&work, cg_cubature_at(design, by->conditioner, level), &nodes);
    if (!status) status = cg_nodes_to_blur(&work, design, &nodes, level, &repeated);
    start_level(by, sums);
    for (size_t b = 0; !status && b < repeated.n_blocks; b++)
        status = add_ranked(by, repeated.blocks + b, sums);
    cg_release(&work);
    return status;
}

static int last_level(const cg_design *design)
{
    if (design->dim == 2) return LAST_LATTICE_LEVEL;
    return (int)fmin(fmax(5, ceil(log2((double)design->n / 64))), 18);
}

/* An error in a mean is multiplied by sqrt(n), so the means are refined until it is harmless. */
static int refine_means(const projector *by, totals *sums, double *means)
{
    const cg_design *design = &by->basis->design;
    cg_projection *found = by->found;
    size_t n_terms = by->basis->n_terms;
    double allowed = design->dim == 2 ? ALLOWED_IN_PLANE : ALLOWED_BEYOND, error, bias_error = 0;
    int with_ranks = design->centre_ranks;
    for (int level = design->least_level;; level++) {
        error = residual_means(by, sums->plain, NULL, means);
        if (with_ranks) bias_error = residual_means(by, sums->ranked, sums->plain, found->bias);
        with_ranks = bias_error > ALLOWED_IN_BIAS && level < LAST_RANKED_LEVEL;
        if ((error <= allowed && !with_ranks) || level >= last_level(design)) break;
        with_ranks = with_ranks && bias_error > design->slack;
        found->is_cut_short = error <= design->slack && !with_ranks;
        if (found->is_cut_short) break;
        int status = sum_plain(by, level + 1, sums->plain);
        if (!status && with_ranks) status = sum_ranked(by, level + 1, sums->ranked);
        if (status) return status;
    }
    error = sqrt(error * error + bias_error * bias_error);
    if (!isfinite(error)) return COPGOF_NOT_FINITE;
    found->error = error;
    if (error > 2 * fmax(fmax(allowed, ALLOWED_IN_BIAS), design->slack)) found->shift = error;
    for (size_t t = 0; t < n_terms; t++) {
        found->slopes[t * by->basis->n_known] -= means[t];
        found->bias[t] *= sqrt((double)design->n);
    }
    for (size_t at = 0; design->dim > 2 && at < n_terms * n_terms; at++)
        found->covariance[at] *= 1 + error * error;
    return COPGOF_OK;
}

int cg_project(cg_arena *arena, cg_arena *work, const cg_basis *basis,
               const cg_conditioner *conditioner, const cg_nodes *nodes, cg_projection *projection,
               cg_residual_sample *sample)
{
    size_t n_terms = basis->n_terms, size = cg_n_features(basis);
    *projection = (cg_projection){
        .slopes = cg_doubles(arena, n_terms, basis->n_known),
        .raw_variance = cg_doubles(arena, 1, n_terms),
        .covariance = cg_doubles(arena, n_terms, n_terms),
        .bias = cg_doubles(arena, 1, n_terms),
    };
    sample->nodes = *nodes;
    if (basis->design.centre_ranks)
        cg_nodes_to_blur(work, &basis->design, nodes, basis->design.least_level, &sample->nodes);
    sample->values = cg_doubles(work, n_terms, sample->nodes.n_nodes);
    projector by = {basis,
                    conditioner,
                    projection,
                    size,
                    cg_feature_space(work, basis),
                    cg_doubles(work, 2 * (size_t)basis->design.dim, CG_BLOCK),
                    cg_doubles(work, 3, size),
                    cg_doubles(work, 1, n_terms)};
    totals sums = {cg_doubles(work, 2, size), cg_doubles(work, 2, size)};
    double *means = cg_doubles(work, 1, n_terms);
    int status = arena->status ? arena->status : work->status;
    if (!status) status = fit_slopes(work, &by, nodes, sums.plain);
    if (!status)
        status = basis->design.null_boxes.n ? cg_project_boxes(work, basis, projection, sample)
                                            : sample_residuals(&by, sample, sums.ranked);
    if (!status) find_covariance(&by, sample);
    if (!status) status = cg_pair_means(basis, by.term_means);
    return status ? status : refine_means(&by, &sums, means);
}
