#include "union.h"

#include <math.h>
#include <string.h>

#include "base/random.h"
#include "forcing.h"

static const double levels[CG_LEVELS] = {1e-13, 1e-8, 1e-4, 4e-3, 0.04, 0.2, 0.5,
                                         1.0,   1.6,  2.4,  3.5,  5.0,  7.0};

/* By Wilson and Hilferty's cube root beyond two degrees of freedom. Its error acts on the truth
 * and on Bonferroni's bound alike, and so hardly on their ratio. */
static void set_radii(int isa, cg_event *of)
{
    enum { COUNT = CG_LEVELS + CG_FORCED * CG_DEPTHS };
    double tails[COUNT], logit[COUNT], df = (double)of->df;
    for (size_t k = 0; k < CG_LEVELS; k++) tails[k] = fmin(of->share * levels[k], 1 - 1e-9);
    for (size_t k = 0; k < CG_FORCED; k++)
        for (size_t d = 0; d < CG_DEPTHS; d++)
            tails[CG_LEVELS + k * CG_DEPTHS + d] = tails[k] * ((double)d + 0.5) / CG_DEPTHS;
    for (size_t k = 0; k < COUNT; k++)
        logit[k] = of->df == 1 && !of->is_signed ? tails[k] / 2 : tails[k];
    cg_kernels_for(isa)->each(CG_LOGIT, COUNT, logit, logit);
    for (size_t k = 0; k < COUNT; k++) logit[k] = -logit[k];
    copgof_t_quantile(COUNT, logit, INFINITY, isa, of->radii);
    for (size_t k = 0; of->df > 1 && k < COUNT; k++) {
        double root = fmax(1 - 2 / (9 * df) + of->radii[k] * sqrt(2 / (9 * df)), 0);
        of->radii[k] = sqrt(of->df == 2 ? -2 * log(tails[k]) : df * root * root * root);
    }
}

/* Out: products[size][stride], every component's loading times rows[n_terms][stride]. */
static void load(const cg_plan *plan, const cg_draws *all, const double *rows, size_t stride,
                 double *gathered, double *products)
{
    for (size_t g = 0; g < all->n_events; g++) {
        const cg_component *of = plan->components + g;
        for (size_t r = 0; r < of->group.n_rows; r++)
            memcpy(gathered + r * stride, rows + of->group.rows[r] * stride,
                   stride * sizeof(double));
        plan->basis.kernels->multiply(products + all->events[g].first * stride, stride, of->df,
                                      (cg_weights){of->loading, of->group.n_rows, 1}, gathered,
                                      stride, of->group.n_rows, stride);
    }
}

static void set_joint(cg_arena *arena, const cg_plan *plan, cg_draws *all)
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
static void draw(cg_arena *arena, int isa, cg_draws *all)
{
    const cg_kernels *kernels = cg_kernels_for(isa);
    double *ones = cg_doubles(arena, 1, all->size), logit[CG_DRAWS], quantiles[CG_DRAWS];
    for (size_t k = 0; ones && k < all->size; k++) ones[k] = 1;
    cg_whitening white =
        cg_whiten(arena, kernels, all->size, all->joint, cg_padded(all->size), ones, 1e-4, 0);
    double *normal = cg_doubles(arena, white.rank, CG_DRAWS);
    all->z = cg_doubles(arena, all->size, CG_DRAWS);
    all->radius = cg_doubles(arena, all->n_events, CG_DRAWS);
    if (arena->status) return;
    for (size_t i = 0; i < CG_DRAWS; i++) logit[i] = ((double)i + 0.5) / CG_DRAWS;
    kernels->each(CG_LOGIT, CG_DRAWS, logit, logit);
    copgof_t_quantile(CG_DRAWS, logit, INFINITY, isa, quantiles);
    uint64_t state = 0;
    for (size_t k = 0; k < white.rank; k++) {
        cg_shuffle(&state, CG_DRAWS, quantiles);
        memcpy(normal + k * CG_DRAWS, quantiles, sizeof quantiles);
    }
    kernels->multiply(all->z, CG_DRAWS, all->size, (cg_weights){white.root, 1, all->size}, normal,
                      CG_DRAWS, white.rank, CG_DRAWS);
    for (size_t g = 0; g < all->n_events; g++) {
        const cg_event *of = all->events + g;
        const double *z = all->z + of->first * CG_DRAWS;
        double *radius = all->radius + g * CG_DRAWS;
        for (size_t k = 0; k < of->df; k++)
            for (size_t i = 0; i < CG_DRAWS; i++)
                radius[i] += z[k * CG_DRAWS + i] * z[k * CG_DRAWS + i];
        for (size_t i = 0; i < CG_DRAWS; i++) radius[i] = of->is_signed ? z[i] : sqrt(radius[i]);
    }
}

/* Out: chances[CG_LEVELS]. Each event owns a share of the draws. */
static void find_chances(const cg_kernels *kernels, const cg_draws *all, double total_share,
                         double *pull, double *chances)
{
    double reached = 0;
    for (size_t g = 0, first = 0, stop = 0; g < all->n_events; g++, first = stop) {
        reached += g + 1 < all->n_events ? all->events[g].share : INFINITY;
        while (stop < CG_DRAWS && ((double)stop + 0.5) / CG_DRAWS * total_share <= reached) stop++;
        if (stop > first) kernels->force(all, g, first, stop, pull, chances);
    }
    for (size_t k = 0; k < CG_FORCED; k++) chances[k] *= total_share * levels[k] / CG_DRAWS;
    for (size_t k = CG_FORCED; k < CG_LEVELS; k++) chances[k] = kernels->share_passing(all, k);
}

static void set_knots(const double *chances, double certain, cg_union *law)
{
    double so_far = 0;
    for (size_t k = 0; k < CG_LEVELS && levels[k] < certain; k++, law->count++) {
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
    double largest = 0, chances[CG_LEVELS] = {0};
    cg_arena arena = {0};
    cg_draws all = {.n_events = plan->n_components};
    all.events = cg_allocate(&arena, all.n_events, sizeof(cg_event));
    for (size_t g = 0; all.events && g < all.n_events; g++) {
        const cg_component *of = plan->components + g;
        all.events[g] = (cg_event){all.size, of->df, of->group.is_signed, of->group.share, {0}};
        set_radii(plan->basis.design.isa, all.events + g);
        all.size += of->df;
        largest = fmax(largest, of->group.share);
    }
    if (all.n_events > 1) {
        set_joint(&arena, plan, &all);
        draw(&arena, plan->basis.design.isa, &all);
        double *pull = cg_doubles(&arena, all.size, (size_t)plan->basis.kernels->lanes);
        if (pull) find_chances(plan->basis.kernels, &all, 1 - plan->fine_share, pull, chances);
    } else {
        for (size_t k = 0; k < CG_LEVELS; k++) chances[k] = largest * levels[k];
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
