#include "union.h"

#include <math.h>
#include <string.h>

#include "base/random.h"

#define DRAWS 512 /* they give a p-value to about 2% of itself */
#define DEPTHS 16 /* stratified overshoots of a forced event */
#define FORCED 8  /* levels by forcing; the rest are common enough to count */
#define LEVELS 13

static const double levels[LEVELS] = {1e-13, 1e-8, 1e-4, 4e-3, 0.04, 0.2, 0.5,
                                      1.0,   1.6,  2.4,  3.5,  5.0,  7.0};

typedef struct {
    size_t first, df; /* its rows among the Zs */
    int is_signed;
    double share;
    /* The radius that it must pass at each level, and radii beyond the forced ones. */
    double radii[LEVELS + FORCED * DEPTHS];
} event;

typedef struct {
    const cg_kernels *kernels;
    size_t n_events, size;
    event *events;
    double *joint;  /* [size][size], the Zs' correlations */
    double *z;      /* [size][DRAWS] */
    double *radius; /* [n_events][DRAWS]: a signed Z, or the root of a sum of squares */
} draws;

/* By Wilson and Hilferty's cube root beyond two degrees of freedom. Its error acts on the truth
 * and on Bonferroni's bound alike, and so hardly on their ratio. */
static void set_radii(int isa, event *of)
{
    enum { COUNT = LEVELS + FORCED * DEPTHS };
    double tails[COUNT], logit[COUNT], df = (double)of->df;
    for (size_t k = 0; k < LEVELS; k++) tails[k] = fmin(of->share * levels[k], 1 - 1e-9);
    for (size_t k = 0; k < FORCED; k++)
        for (size_t d = 0; d < DEPTHS; d++)
            tails[LEVELS + k * DEPTHS + d] = tails[k] * ((double)d + 0.5) / DEPTHS;
    for (size_t k = 0; k < COUNT; k++) logit[k] = of->df == 1 && !of->is_signed ? tails[k] / 2 : tails[k];
    cg_kernels_for(isa)->each(CG_LOGIT, COUNT, logit, logit);
    for (size_t k = 0; k < COUNT; k++) logit[k] = -logit[k];
    copgof_t_quantile(COUNT, logit, INFINITY, isa, of->radii);
    for (size_t k = 0; of->df > 1 && k < COUNT; k++) {
        double root = fmax(1 - 2 / (9 * df) + of->radii[k] * sqrt(2 / (9 * df)), 0);
        of->radii[k] = sqrt(of->df == 2 ? -2 * log(tails[k]) : df * root * root * root);
    }
}

/* Out: products[size][stride], every component's loading times rows[n_terms][stride]. */
static void load(const cg_plan *plan, const draws *all, const double *rows, size_t stride,
                 double *gathered, double *products)
{
    for (size_t g = 0; g < all->n_events; g++) {
        const cg_component *of = plan->components + g;
        for (size_t r = 0; r < of->group.n_rows; r++)
            memcpy(gathered + r * stride, rows + of->group.rows[r] * stride,
                   stride * sizeof(double));
        all->kernels->multiply(products + all->events[g].first * stride, stride, of->df,
                               (cg_weights){of->loading, of->group.n_rows, 1}, gathered, stride,
                               of->group.n_rows, stride);
    }
}

static void set_joint(cg_arena *arena, const cg_plan *plan, draws *all)
{
    size_t n_terms = plan->basis.n_terms, wide = cg_padded(n_terms), stride = cg_padded(all->size);
    double *rows = cg_doubles(arena, n_terms, wide + stride);
    double *gathered = cg_doubles(arena, n_terms, wide + stride);
    double *with_terms = cg_doubles(arena, all->size, wide);
    all->joint = cg_doubles(arena, all->size, stride);
    if (arena->status) return;
    for (size_t t = 0; t < n_terms; t++)
        memcpy(rows + t * wide, plan->projection.covariance + t * n_terms,
               n_terms * sizeof(double));
    load(plan, all, rows, wide, gathered, with_terms);
    for (size_t t = 0; t < n_terms; t++)
        for (size_t k = 0; k < all->size; k++) rows[t * stride + k] = with_terms[k * wide + t];
    load(plan, all, rows, stride, gathered, all->joint);
}

/* A Latin hypercube: every coordinate takes each of the same normal quantiles once. */
static void draw(cg_arena *arena, int isa, draws *all)
{
    double *ones = cg_doubles(arena, 1, all->size), logit[DRAWS], quantiles[DRAWS];
    for (size_t k = 0; ones && k < all->size; k++) ones[k] = 1;
    cg_whitening white =
        cg_whiten(arena, all->kernels, all->size, all->joint, cg_padded(all->size), ones, 1e-4, 0);
    double *normal = cg_doubles(arena, white.rank, DRAWS);
    all->z = cg_doubles(arena, all->size, DRAWS);
    all->radius = cg_doubles(arena, all->n_events, DRAWS);
    if (arena->status) return;
    for (size_t i = 0; i < DRAWS; i++) logit[i] = ((double)i + 0.5) / DRAWS;
    all->kernels->each(CG_LOGIT, DRAWS, logit, logit);
    copgof_t_quantile(DRAWS, logit, INFINITY, isa, quantiles);
    uint64_t state = 0;
    for (size_t k = 0; k < white.rank; k++) {
        cg_shuffle(&state, DRAWS, quantiles);
        memcpy(normal + k * DRAWS, quantiles, sizeof quantiles);
    }
    all->kernels->multiply(all->z, DRAWS, all->size, (cg_weights){white.root, 1, all->size}, normal,
                           DRAWS, white.rank, DRAWS);
    for (size_t g = 0; g < all->n_events; g++) {
        const event *of = all->events + g;
        const double *z = all->z + of->first * DRAWS;
        double *radius = all->radius + g * DRAWS;
        for (size_t k = 0; k < of->df; k++)
            for (size_t i = 0; i < DRAWS; i++) radius[i] += z[k * DRAWS + i] * z[k * DRAWS + i];
        for (size_t i = 0; i < DRAWS; i++) radius[i] = of->is_signed ? z[i] : sqrt(radius[i]);
    }
}

/* Push draw i out along the radius of event g, and add 1 / (events that hold) at each level. */
static void force(const draws *all, size_t g, size_t i, double *pull, double *ratios)
{
    const event *own = all->events + g;
    size_t stride = cg_padded(all->size);
    double start = all->radius[g * DRAWS + i], step[FORCED], held[FORCED];
    memset(pull, 0, stride * sizeof(double));
    for (size_t k = own->first; k < own->first + own->df; k++) {
        double heading = own->is_signed ? 1 : all->z[k * DRAWS + i] / start;
        for (size_t m = 0; m < stride; m++) pull[m] += heading * all->joint[k * stride + m];
    }
    for (size_t k = 0; k < FORCED; k++) {
        step[k] = own->radii[LEVELS + k * DEPTHS + i % DEPTHS] - start;
        held[k] = 1;
    }
    for (size_t h = 0; h < all->n_events; h++) {
        const event *other = all->events + h;
        double radius = all->radius[h * DRAWS + i], cross = 0, square = 0;
        if (h == g) continue;
        if (other->is_signed) {
            for (size_t k = 0; k < FORCED; k++)
                held[k] += radius + step[k] * pull[other->first] > other->radii[k] ? 1.0 : 0.0;
            continue;
        }
        for (size_t m = other->first; m < other->first + other->df; m++) {
            cross += all->z[m * DRAWS + i] * pull[m];
            square += pull[m] * pull[m];
        }
        for (size_t k = 0; k < FORCED; k++) {
            double moved = radius * radius + step[k] * (2 * cross + step[k] * square);
            held[k] += moved > other->radii[k] * other->radii[k] ? 1.0 : 0.0;
        }
    }
    for (size_t k = 0; k < FORCED; k++) ratios[k] += 1 / held[k];
}

/* Out: chances[LEVELS]. Each event owns a share of the draws. */
static void find_chances(const draws *all, double total_share, double *pull, double *chances)
{
    double reached = all->events->share;
    for (size_t i = 0, g = 0; i < DRAWS; i++) {
        while (g + 1 < all->n_events && ((double)i + 0.5) / DRAWS * total_share > reached)
            reached += all->events[++g].share;
        force(all, g, i, pull, chances);
    }
    for (size_t k = 0; k < FORCED; k++) chances[k] *= total_share * levels[k] / DRAWS;
    for (size_t k = FORCED; k < LEVELS; k++) {
        double passed[DRAWS] = {0};
        for (size_t g = 0; g < all->n_events; g++)
            for (size_t i = 0; i < DRAWS; i++)
                passed[i] = all->radius[g * DRAWS + i] > all->events[g].radii[k] ? 1 : passed[i];
        for (size_t i = 0; i < DRAWS; i++) chances[k] += passed[i] / DRAWS;
    }
}

static void set_knots(const double *chances, double certain, cg_union *law)
{
    double so_far = 0;
    for (size_t k = 0; k < LEVELS && levels[k] < certain; k++, law->count++) {
        so_far = fmin(fmax(so_far, chances[k]), 1);
        law->log_t[k] = log(levels[k]);
        law->log_p[k] = log(so_far);
    }
    law->log_t[law->count] = log(certain);
    law->log_p[law->count++] = 0;
}

int cg_union_for(const cg_plan *plan, cg_union *law)
{
    *law = (cg_union){.fine_share = plan->fine_share};
    double largest = 0, chances[LEVELS] = {0};
    cg_arena arena = {0};
    draws all = {.kernels = plan->basis.kernels, .n_events = plan->n_components};
    all.events = cg_allocate(&arena, all.n_events, sizeof(event));
    for (size_t g = 0; all.events && g < all.n_events; g++) {
        const cg_component *of = plan->components + g;
        all.events[g] = (event){all.size, of->df, of->group.is_signed, of->group.share, {0}};
        set_radii(plan->basis.design.isa, all.events + g);
        all.size += of->df;
        largest = fmax(largest, of->group.share);
    }
    if (all.n_events > 1) {
        set_joint(&arena, plan, &all);
        draw(&arena, plan->basis.design.isa, &all);
        double *pull = cg_doubles(&arena, 1, cg_padded(all.size));
        if (pull) find_chances(&all, 1 - plan->fine_share, pull, chances);
    } else {
        for (size_t k = 0; k < LEVELS; k++) chances[k] = largest * levels[k];
    }
    if (!arena.status) set_knots(chances, 1 / largest, law);
    cg_release(&arena);
    return arena.status;
}

double cg_union_pvalue(const cg_union *law, double log_t)
{
    int k = 0;
    while (k < law->count && law->log_t[k] < log_t) k++;
    if (k == law->count) return 1;
    double slope =
        k ? (law->log_p[k] - law->log_p[k - 1]) / (law->log_t[k] - law->log_t[k - 1]) : 1;
    double smooth = exp(law->log_p[k] + slope * (log_t - law->log_t[k]));
    /* The fine structure is all but independent of the smooth sums. */
    return smooth + (1 - smooth) * fmin(law->fine_share * exp(log_t), 1);
}
