#include "plan.h"

#include <math.h>
#include <string.h>

#include "box_means.h"
#include "null_boxes.h"

/* Fine structure, once resolved, gives a vanishing p-value, so a small share does for it. */
#define FINE_SHARE 0.01
/* Beyond this Z a p-value is below 1e-6, and only its order of magnitude is read. The Z may then be
 * off by this share of itself. */
#define HOPELESS_Z 5.3
#define SHARE_OF_SLACK 0.04
#define WORST_OF_TYPICAL 3.0 /* the most by which one Z's error exceeds a typical one's */

static int pool_components(cg_arena *work, cg_plan *plan)
{
    size_t n_terms = plan->basis.n_terms, n_rows = 0;
    size_t *rows = cg_allocate(&plan->arena, n_terms, sizeof(size_t));
    if (!rows) return plan->arena.status;
    for (const cg_component *c = plan->components; c < plan->components + plan->n_components; c++)
        for (size_t r = 0; r < c->group.n_rows; r++) rows[c->group.rows[r]] = 1;
    for (size_t t = 0; t < n_terms; t++)
        if (rows[t]) rows[n_rows++] = t;
    cg_whitening white = cg_whiten_rows(work, &plan->basis, &plan->projection, n_rows, rows);
    double *loading = cg_doubles(&plan->arena, white.rank, n_rows);
    if (loading && white.rank) memcpy(loading, white.loading, white.rank * n_rows * sizeof(double));
    plan->pooled = (cg_component){{"pooled", 0, 0, n_rows, rows}, white.rank, loading, 1};
    return work->status ? work->status : plan->arena.status;
}

static int make_components(const cg_residual_sample *sample, cg_plan *plan)
{
    const cg_design *design = &plan->basis.design;
    cg_group *groups;
    size_t n_groups = cg_groups_for(&plan->arena, &plan->basis, &plan->projection, &groups);
    plan->components = cg_allocate(&plan->arena, n_groups, sizeof(cg_component));
    int status = plan->arena.status;
    double total = 0;
    for (size_t g = 0; !status && g < n_groups; g++) {
        cg_component *next = plan->components + plan->n_components;
        status = cg_component_for(&plan->arena, &plan->basis, &plan->projection, sample, groups[g],
                                  next);
        if (!status && next->df) plan->n_components++, total += next->group.share;
    }
    /* Beyond the plane an outsider's pairs have only stand-ins for their densities. */
    int has_densities = design->dim == 2 || !design->outsider;
    if (has_densities && !design->null_boxes.n && !design->direction.evaluate &&
        cg_has_fine_part(design->n))
        plan->fine_share = FINE_SHARE;
    for (size_t g = 0; g < plan->n_components; g++)
        plan->components[g].group.share *= (1 - plan->fine_share) / total;
    return status;
}

int cg_plan_open(const cg_design *given, cg_plan *plan)
{
    cg_design whole = *given, *design = &whole;
    memset(plan, 0, sizeof *plan);
    if (design->dim < 2 || design->dim > COPGOF_MAX_TEST_DIM || !design->n)
        return COPGOF_BAD_ARGUMENT;
    cg_arena work = {0};
    cg_conditioner conditioner = {0};
    if (!design->outsider) conditioner = cg_conditioner_for(&work, design->model.copula, 1);
    cg_nodes nodes;
    cg_residual_sample sample;
    int status = work.status;
    if (!status && design->boxes) status = cg_set_null_boxes(&plan->arena, design);
    if (!status)
        status =
            cg_nodes_at(&work, cg_cubature_at(design, &conditioner, design->least_level), &nodes);
    if (!status) status = cg_basis_open(&plan->arena, design, &nodes, &plan->basis);
    if (!status)
        status = cg_project(&plan->arena, &work, &plan->basis, &conditioner, &nodes,
                            &plan->projection, &sample);
    if (!status) status = make_components(&sample, plan);
    if (!status) status = pool_components(&work, plan);
    cg_release(&work);
    return status;
}

void cg_plan_close(cg_plan *plan)
{
    cg_basis_close(&plan->basis);
    cg_release(&plan->arena);
}

/* Out: the features of the rows from start on, padded with copies of the first. */
static int features_from(const cg_basis *basis, const cg_rows *rows, size_t start, size_t count,
                         double *features)
{
    if (rows->upper) return cg_box_features(basis, rows, start, count, features);
    double block[COPGOF_MAX_TEST_DIM * CG_BLOCK];
    size_t padded = cg_padded(count);
    for (size_t j = 0; j < (size_t)basis->design.dim; j++)
        for (size_t i = 0; i < padded; i++)
            block[j * padded + i] = rows->lower[j * rows->n + start + (i < count ? i : 0)];
    return cg_features(basis, padded, block, features);
}

int cg_plan_sums(const cg_plan *plan, const cg_rows *rows, double *sums)
{
    size_t n = rows->n;
    const cg_basis *basis = &plan->basis;
    cg_arena arena = {0};
    double *features = cg_feature_space(&arena, basis), own[CG_BLOCK];
    double *totals = cg_doubles(&arena, 1, cg_n_features(basis));
    int status = arena.status;
    for (size_t start = 0; !status && start < n; start += CG_BLOCK) {
        size_t count = n - start < CG_BLOCK ? n - start : CG_BLOCK;
        for (size_t i = 0; i < CG_BLOCK; i++)
            own[i] = i >= count ? 0 : rows->weights ? rows->weights[start + i] : 1;
        status = features_from(basis, rows, start, count, features);
        basis->kernels->weighted_sums(totals, cg_n_features(basis), features, own,
                                      cg_padded(count));
    }
    if (!status) cg_residual_sums(basis, &plan->projection, totals, sums);
    for (size_t t = 0; !status && t < basis->n_terms; t++) {
        sums[t] = sums[t] / sqrt((double)basis->design.n) - plan->projection.bias[t];
        if (!isfinite(sums[t])) status = COPGOF_NOT_FINITE;
    }
    cg_release(&arena);
    return status;
}

int cg_plan_values(const cg_plan *plan, const cg_rows *rows, size_t n_mixtures,
                   const double *mixtures, double *values)
{
    size_t n = rows->n;
    const cg_basis *basis = &plan->basis;
    size_t size = cg_n_features(basis), n_known = basis->n_known, n_terms = basis->n_terms;
    cg_arena arena = {0};
    double *features = cg_feature_space(&arena, basis),
           *mixed = cg_doubles(&arena, n_mixtures, CG_BLOCK);
    double *on_features = cg_doubles(&arena, n_mixtures, size);
    int status = arena.status;
    for (size_t m = 0; !status && m < n_mixtures; m++)
        for (size_t t = 0; t < n_terms; t++) {
            double amount = on_features[m * size + n_known + t] = mixtures[m * n_terms + t];
            for (size_t k = 0; k < n_known; k++)
                on_features[m * size + k] += amount * plan->projection.slopes[t * n_known + k];
        }
    for (size_t start = 0; !status && start < n; start += CG_BLOCK) {
        size_t count = n - start < CG_BLOCK ? n - start : CG_BLOCK, padded = cg_padded(count);
        status = features_from(basis, rows, start, count, features);
        memset(mixed, 0, n_mixtures * padded * sizeof(double));
        basis->kernels->multiply(mixed, padded, n_mixtures, (cg_weights){on_features, size, 1},
                                 features, padded, size, padded);
        for (size_t m = 0; m < n_mixtures; m++)
            memcpy(values + m * n + start, mixed + m * padded, count * sizeof(double));
    }
    cg_release(&arena);
    return status;
}

double cg_plan_log_smallest(const cg_plan *plan, const double *sums, const cg_fine *fine,
                            double *values, double *log_pvalues)
{
    double smallest = plan->fine_share ? fine->log_pvalue - log(plan->fine_share) : INFINITY;
    for (size_t g = 0; g < plan->n_components; g++) {
        const cg_component *component = plan->components + g;
        double value = cg_component_value(component, sums);
        double log_pvalue = cg_component_log_pvalue(component, value);
        smallest = fmin(smallest, log_pvalue - log(component->group.share));
        if (values) values[g] = value, log_pvalues[g] = log_pvalue;
    }
    return smallest;
}

double cg_slack_after(const cg_plan *plan, double log_smallest)
{
    const cg_design *design = &plan->basis.design;
    const cg_projection *found = &plan->projection;
    if (!found->is_cut_short && !cg_has_few_modelled_boxes(design)) return INFINITY;
    double z = sqrt(fmax(-2 * log_smallest, 0)), enough = SHARE_OF_SLACK * z;
    if (z - WORST_OF_TYPICAL * fmin(found->error, enough) < HOPELESS_Z) return 0;
    if (found->error <= enough) return INFINITY;
    return fmin(enough, design->slack / 2);
}
