#include "nodes.h"

#include <string.h>

#include "base/random.h"
#include "laws/tails.h"
#include "model/pairs.h"
#include "simd/simd.h"

/* On ranks the blur smooths the terms, and each node then costs several evaluations. */
#define FIRST_STEP 0.3
#define FIRST_STEP_ON_RANKS 0.39
#define TAU_STEP 0.6
#define TAU_RADIUS 4.0
#define TILT 0.5536 /* radians; no row of the lattice then runs along an axis */
#define BITS 32

/* Joe and Kuo (2008): each polynomial's degree and inner coefficients, and the first numbers. */
static const struct {
    unsigned degree, inner, first[5];
} sobol_axes[COPGOF_MAX_TEST_DIM] = {
    {0, 0, {0}},
    {1, 0, {1}},
    {2, 1, {1, 3}},
    {3, 1, {1, 3, 1}},
    {3, 2, {1, 1, 1}},
    {4, 1, {1, 1, 3, 3}},
    {4, 4, {1, 3, 5, 13}},
    {5, 2, {1, 1, 5, 5, 17}},
    {5, 4, {1, 1, 5, 5, 5}},
    {5, 7, {1, 1, 7, 11, 19}},
};

static void sobol_numbers(int axis, uint32_t *numbers)
{
    unsigned degree = sobol_axes[axis].degree;
    for (unsigned b = 0; b < BITS; b++) {
        if (b < degree || !degree) {
            numbers[b] = (degree ? sobol_axes[axis].first[b] : 1u) << (BITS - 1 - b);
            continue;
        }
        numbers[b] = numbers[b - degree] ^ numbers[b - degree] >> degree;
        for (unsigned k = 1; k < degree; k++)
            if (sobol_axes[axis].inner >> (degree - 1 - k) & 1) numbers[b] ^= numbers[b - k];
    }
}

/* Matousek's (1998) scramble: each digit also flips a random choice of the later ones. */
static void scramble(uint64_t *state, uint32_t *numbers)
{
    uint32_t scrambled[BITS] = {0};
    for (unsigned digit = 0; digit < BITS; digit++) {
        uint32_t own = 1u << digit, flips = own | ((uint32_t)cg_random_bits(state) & (own - 1));
        for (unsigned b = 0; b < BITS; b++) scrambled[b] ^= numbers[b] & own ? flips : 0;
    }
    memcpy(numbers, scrambled, sizeof scrambled);
}

static void sobol_levels(int is_noise, int dim, size_t first, size_t count, double *levels)
{
    uint64_t seed = (uint64_t)is_noise;
    for (int j = 0; j < dim; j++) {
        uint32_t numbers[BITS], point = (uint32_t)cg_random_bits(&seed);
        sobol_numbers(j, numbers);
        scramble(&seed, numbers);
        for (size_t gray = first ^ first >> 1, b = 0; gray && b < BITS; gray >>= 1, b++)
            point ^= gray & 1 ? numbers[b] : 0;
        for (size_t i = 0; i < count; i++) {
            double level = (point + 0.5) * 0x1p-32;
            levels[(size_t)j * count + i] = is_noise && !j ? (1 + level) / 2 : level;
            unsigned changed = 0;
            while (changed < BITS - 1 && (first + i) >> changed & 1) changed++;
            point ^= numbers[changed];
        }
    }
}

void cg_sobol_normals(int isa, int is_noise, int dim, size_t first, size_t count, double *normal)
{
    double logit[COPGOF_MAX_TEST_DIM * CG_BLOCK];
    sobol_levels(is_noise, dim, first, count, logit);
    cg_kernels_for(isa)->each(CG_LOGIT, (size_t)dim * count, logit, logit);
    copgof_t_quantile((size_t)dim * count, logit, INFINITY, isa, normal);
}

void cg_independent_normals(int isa, uint64_t seed, size_t count, double *normal)
{
    double logit[COPGOF_MAX_TEST_DIM * CG_BLOCK];
    seed = cg_random_bits(&seed);
    for (size_t i = 0; i < count; i++) logit[i] = cg_random_uniform(&seed);
    cg_kernels_for(isa)->each(CG_LOGIT, count, logit, logit);
    if (count) copgof_t_quantile(count, logit, INFINITY, isa, normal);
}

static cg_cubature lattice(const cg_design *design, const cg_conditioner *conditioner, double step,
                           double radius)
{
    long reach = (long)(radius / step), side = 2 * reach + 1;
    return (cg_cubature){design, conditioner, 0, (size_t)(side * side), step, radius, reach};
}

static size_t first_sobol_count(const cg_design *design) { return design->dim > 6 ? 8192 : 4096; }

cg_cubature cg_cubature_at(const cg_design *design, const cg_conditioner *conditioner, int level)
{
    if (design->dim > 2) {
        size_t end = first_sobol_count(design) << level;
        size_t start = level > design->least_level ? end / 2 : 0;
        return (cg_cubature){design, conditioner, start, end, 0, 0, 0};
    }
    /* A sample has e^-5 rows beyond this radius, on average. */
    double radius = sqrt(2 * log(fmax((double)design->n, 100)) + 10 + 4 * fmin(level, 3));
    double step = design->centre_ranks ? FIRST_STEP_ON_RANKS : FIRST_STEP;
    return lattice(design, conditioner, step * pow(2, -level / 2.0), radius);
}

static void next_on_lattice(cg_cubature *rule, cg_block *block, double *normal)
{
    double second[CG_BLOCK], cosine = cos(TILT), sine = sin(TILT);
    const int *is_mirrored = rule->design->is_mirrored;
    size_t count = 0, side = (size_t)(2 * rule->reach + 1);
    for (; count < CG_BLOCK && rule->next < rule->end; rule->next++) {
        double a = rule->step * (double)((long)(rule->next / side) - rule->reach);
        double b = rule->step * (double)((long)(rule->next % side) - rule->reach);
        if (a * a + b * b > rule->radius * rule->radius) continue;
        normal[count] = (is_mirrored[0] ? -1 : 1) * (cosine * a + sine * b);
        second[count] = (is_mirrored[1] ? -1 : 1) * (cosine * b - sine * a);
        block->weight[count] = exp(-(a * a + b * b) / 2) * rule->step * rule->step / (2 * CG_PI);
        block->half[count++] = rule->next % 2; /* like a chessboard, since the side is odd */
    }
    for (block->count = cg_padded(count); count < block->count; count++)
        normal[count] = second[count] = block->weight[count] = block->half[count] = 0;
    memcpy(normal + count, second, count * sizeof(double));
}

static void next_by_sobol(cg_cubature *rule, cg_block *block, double *normal)
{
    block->count = rule->next < rule->end ? CG_BLOCK : 0;
    block->first = rule->next;
    cg_sobol_normals(rule->design->isa, 0, rule->design->dim, rule->next, block->count, normal);
    for (size_t i = 0; i < block->count; i++) {
        block->weight[i] =
            1 / (double)(first_sobol_count(rule->design) << rule->design->least_level);
        block->half[i] = rule->next / CG_BLOCK % 2;
    }
    rule->next += block->count;
}

int cg_next_block(cg_cubature *rule, cg_block *block)
{
    const cg_design *design = rule->design;
    double normal[COPGOF_MAX_TEST_DIM * CG_BLOCK], spare[4 * CG_BLOCK];
    (design->dim == 2 ? next_on_lattice : next_by_sobol)(rule, block, normal);
    size_t count = block->count;
    if (!count) return COPGOF_OK;
    if (design->outsider) {
        int status =
            design->outsider->nodes(design->outsider->context, count, normal, block->logit, spare);
        for (size_t i = 0; !status && i < count; i++) block->weight[i] *= spare[i];
        return status;
    }
    for (double *axis = normal; axis < normal + (size_t)design->dim * count; axis += count)
        cg_kernels_for(design->isa)
            ->normal_terms(count, axis, 0, 1, axis, spare, spare + 2 * count);
    return cg_condition(rule->conditioner, count, normal, 1, block->logit);
}

int cg_nodes_at(cg_arena *arena, cg_cubature rule, cg_nodes *nodes)
{
    size_t most = (rule.end - rule.next) / CG_BLOCK + 2;
    *nodes = (cg_nodes){0, 0, cg_allocate(arena, most, sizeof(cg_block))};
    double total = 0;
    for (;; nodes->n_blocks++) {
        double *logit = cg_doubles(arena, (size_t)rule.design->dim, CG_BLOCK);
        if (!logit) return arena->status;
        cg_block *block = nodes->blocks + nodes->n_blocks;
        block->logit = logit;
        int status = cg_next_block(&rule, block);
        if (status) return status;
        if (!block->count) break;
        nodes->n_nodes += block->count;
        for (size_t i = 0; i < block->count; i++) total += block->weight[i];
    }
    for (cg_block *block = nodes->blocks; block->count; block++)
        for (size_t i = 0; i < block->count; i++) block->weight[i] /= total;
    return total > 0 && isfinite(total) ? COPGOF_OK : COPGOF_NOT_FINITE;
}

int cg_rough_tau(const copgof_copula *pair, double *tau)
{
    if (cg_is_elliptical(pair)) {
        *tau = pair->sign[0] * pair->sign[1] * asin(pair->params[0]) * 2 / CG_PI;
        return COPGOF_OK;
    }
    cg_design design = {.dim = 2, .isa = cg_isa_of(pair)};
    cg_conditioner conditioner = {.copula = pair};
    cg_cubature rule = lattice(&design, &conditioner, TAU_STEP, TAU_RADIUS);
    double logit[2 * CG_BLOCK], cdf[CG_BLOCK], discordant = 0, total = 0;
    cg_block block = {.logit = logit};
    int status = cg_next_block(&rule, &block); /* one block holds this lattice */
    if (!status) status = cg_pair_cdf(pair, block.count, logit, CG_ROUGHLY, cdf);
    for (size_t i = 0; !status && i < block.count; i++) {
        double u = cg_expit(logit[i]), v = cg_expit(logit[block.count + i]);
        discordant += block.weight[i] * (u + v - 2 * cdf[i]);
        total += block.weight[i];
    }
    *tau = 1 - 2 * discordant / total;
    return status;
}
