/* From a fit to the p-value of the default test. */
#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "directions/lattice.h"
#include "directions/union.h"
#include "fit.h"
#include "fit/likelihood.h"
#include "model/ellipse.h"
#include "sample/ties.h"

#define MOST_PARAMS (CG_MAX_PAIRS + 1)
#define LEVEL 0.05
/* A rejection on boxes is in doubt beyond these; _gof/doubts.py has the reasons. */
#define STRONGEST_TAU 0.7
#define FEW_PLACED 100
#define SMALL_SHARE 0.25

/* The fit as its test takes it. Points have rounded estimates, and columns in their own order. */
typedef struct {
    cg_arena arena;
    copgof_copula *copula;
    cg_rows rows;
    int outward[MOST_PARAMS];
} arranged;

static int round_estimates(const copgof_fit *fit, cg_arena *arena, double *rounded)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    size_t n = fit->data->n;
    double *rows = cg_doubles(arena, 1 + (size_t)fit->n_own, n);
    if (!rows) return arena->status;
    int status =
        copgof_copula_evaluate(fit->copula, n, fit->logit, 0, NULL, NULL, NULL, rows, rows + n);
    int has_a_matrix = of->dim > 2 && cg_is_elliptical(fit->copula);
    for (int k = 0; !status && k < fit->n_own; k++) {
        const double *scores = rows + (size_t)(1 + k) * n;
        double spacing = cg_lattice_spacing(of->parameters + k, fit->values[k],
                                            cg_dot(scores, scores, n), fit->n_own, has_a_matrix);
        rounded[k] = cg_on_lattice(of->parameters + k, fit->values[k], spacing);
    }
    return status;
}

/* Out: sources[n_params], which of the family's parameters each becomes in this order of columns. */
static void find_sources(const copgof_fit *fit, const int *order, double *sources)
{
    int dim = fit->data->dim;
    for (int p = 0; p < fit->copula->n_params; p++) sources[p] = p;
    if (order[0] && fit->family->swap_params) fit->family->swap_params(sources);
    for (int j = 0, p = 0; cg_is_elliptical(fit->copula) && j < dim; j++)
        for (int k = j + 1; k < dim; k++) {
            int low = order[j] < order[k] ? order[j] : order[k], high = order[j] + order[k] - low;
            sources[p++] = low * (2 * dim - low - 1) / 2 + high - low - 1;
        }
}

static int arrange_points(const copgof_fit *fit, double *values, arranged *into)
{
    copgof_likelihood of = fit->likelihood.of;
    size_t n = fit->data->n;
    int order[COPGOF_MAX_TEST_DIM], flip[COPGOF_MAX_TEST_DIM], score_of[MOST_PARAMS];
    double sources[MOST_PARAMS], params[MOST_PARAMS],
        *logit = cg_doubles(&into->arena, (size_t)of.dim, n);
    int status = round_estimates(fit, &into->arena, values);
    if (status) return status;
    cg_canonical_order(of.dim, n, fit->logit, order);
    find_sources(fit, order, sources);
    for (int j = 0; j < of.dim; j++) {
        flip[j] = fit->flip[order[j]];
        memcpy(logit + (size_t)j * n, fit->logit + (size_t)order[j] * n, n * sizeof(double));
    }
    for (int p = 0; p < of.n_params; p++) {
        params[p] = of.params[(int)sources[p]];
        score_of[p] = of.score_of[(int)sources[p]];
    }
    of.params = params;
    of.score_of = score_of;
    of.flip = flip;
    into->rows = (cg_rows){.n = n, .lower = logit};
    return cg_member_new(&of, values, 1, &into->copula);
}

static int arrange(const copgof_fit *fit, arranged *into)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    double values[MOST_PARAMS];
    memcpy(values, fit->values, (size_t)fit->n_own * sizeof(double));
    into->rows = fit->data->boxes.distinct;
    int status = into->rows.n ? cg_member_new(of, values, 1, &into->copula)
                              : arrange_points(fit, values, into);
    for (int k = 0; k < fit->n_own; k++)
        into->outward[k] =
            (values[k] >= of->parameters[k].high) - (values[k] <= of->parameters[k].low);
    return status;
}

/* Out: the outcome's statistic and leader. */
static int observe(const copgof_fit *fit, const cg_plan *plan, const cg_rows *rows,
                   copgof_outcome *outcome)
{
    size_t count = plan->n_components;
    if (!count) return COPGOF_UNSUPPORTED; /* a table so coarse that it cannot disagree */
    cg_arena arena = {0};
    double *sums = cg_doubles(&arena, 1, plan->basis.n_terms),
           *values = cg_doubles(&arena, 2, count);
    cg_fine fine = {0};
    int status = arena.status ? arena.status : cg_plan_sums(plan, rows, sums);
    if (!status && plan->fine_share)
        status = cg_fine_structure(&plan->basis, rows->lower, fit->data->most_tied, &fine);
    if (!status) {
        double log_smallest = cg_plan_log_smallest(plan, sums, &fine, values, values + count);
        outcome->statistic = -log_smallest / log(10);
        outcome->leader = CG_FINE_NAME;
        for (size_t g = 0; g < count; g++)
            if (values[count + g] - log(plan->components[g].group.share) <= log_smallest + 1e-9)
                outcome->leader = plan->components[g].group.name;
    }
    cg_release(&arena);
    return status;
}

/* The least number of rows that a column puts in a cell with under half of its mass. */
static double fewest_placed(const cg_data *data)
{
    size_t placed[2] = {0, 0};
    for (size_t j = 0; j < 2; j++)
        for (size_t i = 0; i < data->n; i++)
            placed[j] += 2 * (data->ranks[j].through[i] - data->ranks[j].below[i]) < data->n;
    return (double)(placed[0] < placed[1] ? placed[0] : placed[1]);
}

static const char *doubt_about(const copgof_fit *fit, const cg_plan *plan, double pvalue)
{
    const cg_data *data = fit->data;
    if (plan->projection.shift) return "the density is too rough to integrate at this n";
    if (!data->boxes.distinct.n || pvalue >= LEVEL) return NULL;
    /* An asymmetric family's ridge can be far narrower than its tau suggests. */
    if (fabs(plan->basis.pairs->tau) > STRONGEST_TAU || fit->family->swap_params)
        return "the ties may hide the model's ridge; confirm the rejection by a bootstrap";
    if (fewest_placed(data) < fmin(FEW_PLACED, SMALL_SHARE * (double)data->n))
        return "most rows of a column are tied; confirm the rejection by a bootstrap";
    return NULL;
}

static int test_by(const copgof_fit *fit, cg_design *design, const cg_rows *rows,
                   copgof_outcome *outcome)
{
    cg_plan plan;
    cg_union law;
    int status = cg_plan_open(design, &plan);
    if (!status) status = observe(fit, &plan, rows, outcome);
    double log_smallest = -log(10) * outcome->statistic;
    int was_rough = design->slack > 0;
    if (was_rough) design->slack = status ? 0 : cg_slack_after(&plan, log_smallest);
    if (was_rough && !isinf(design->slack)) {
        cg_plan_close(&plan);
        return test_by(fit, design, rows, outcome);
    }
    if (!status) status = cg_union_for(&plan, &law);
    if (!status) outcome->pvalue = cg_union_pvalue(&law, log_smallest);
    if (!status && !outcome->doubt) outcome->doubt = doubt_about(fit, &plan, outcome->pvalue);
    cg_plan_close(&plan);
    return status;
}

int cg_test_along_directions(const copgof_fit *fit, int with_rivals, int is_among_many,
                             copgof_outcome *outcome)
{
    const cg_data *data = fit->data;
    if (data->dim > COPGOF_MAX_TEST_DIM) return COPGOF_BAD_ARGUMENT;
    int on_ranks = fit->margins == COPGOF_RANKS, isa = fit->likelihood.of.isa;
    copgof_margin margins[COPGOF_MAX_TEST_DIM];
    for (int j = 0; j < data->dim; j++)
        margins[j] = on_ranks ? cg_shift_margin(isa) : copgof_normal_margin(isa);
    arranged model = {0};
    int status = arrange(fit, &model);
    cg_design design = {
        .dim = data->dim,
        .isa = isa,
        .n = data->n,
        .model = {model.copula, margins},
        .n_own_scores = fit->n_own,
        .n_margin_scores = data->dim * margins->n_scores,
        .outward = model.outward,
        .sieve = on_ranks ? cg_sieve_size(data->n, data->dim) : 0,
        .centre_ranks = on_ranks && !model.rows.upper,
        .boxes = model.rows.upper ? &data->boxes : NULL,
        .with_rivals = with_rivals,
        .slack = is_among_many ? INFINITY : 0,
    };
    if (!status) status = test_by(fit, &design, &model.rows, outcome);
    copgof_copula_free(model.copula);
    cg_release(&model.arena);
    return status;
}
