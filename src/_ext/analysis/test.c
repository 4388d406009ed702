/* From a fit to a p-value, and from many families to the best. */
#include <math.h>
#include <string.h>

#include "fit.h"
#include "laws/wiener.h"
#include "sample/ties.h"

#define DELTA 1e-6 /* which reproduces the paper's table of power */
#define LEVEL 0.05

static const char *doubt_about_data(const copgof_fit *fit)
{
    const cg_data *data = fit->data;
    const cg_rows *boxes = &data->boxes.distinct;
    double most_alike = 1;
    for (size_t i = 0; i < boxes->n; i++) most_alike = fmax(most_alike, boxes->weights[i]);
    if ((double)data->n - most_alike + 1 < CG_SMALL_SAMPLE ||
        data->n <= (size_t)fit->likelihood.of.size + 1)
        return "there are too few rows; calibrate by a bootstrap";
    if (!boxes->n && data->tie_severity > CG_NEGLIGIBLE_TIES)
        return "the ties are heavy enough to matter; a pair on ranks would allow for them";
    return NULL;
}

static int on_process(const copgof_fit *fit, int statistic, copgof_outcome *outcome)
{
    const cg_ks_knots *stored = cg_stored_ks_knots(fit->data->dim);
    if (fit->margins == COPGOF_RANKS) return COPGOF_UNSUPPORTED;
    if (!stored) return COPGOF_BAD_ARGUMENT;
    copgof_margin margins[COPGOF_MAX_PROCESS_DIM];
    size_t count = 1;
    for (int j = 0; j < fit->data->dim; j++) {
        margins[j] = copgof_normal_margin(fit->likelihood.of.isa);
        count *= (size_t)stored->grid;
    }
    cg_arena arena = {0};
    double *values = cg_doubles(&arena, 1, count), ks = 0, cvm = 0;
    copgof_model model = {fit->copula, margins};
    copgof_sample sample = {.n = fit->data->n, .logit = fit->logit};
    copgof_options options = {.tolerance = 1e-3, .isa = fit->likelihood.of.isa};
    copgof_field field;
    copgof_report report;
    int status = values ? copgof_model_field(&model, &field) : arena.status;
    if (!status)
        status = copgof_transform(&field, &sample, DELTA, stored->grid, &options, values, &report);
    if (!status) status = copgof_statistics(count, values, &ks, &cvm);
    cg_release(&arena);
    if (status) return status;
    if (report.error > options.tolerance) outcome->doubt = "W_n missed its numerical tolerance";
    outcome->statistic = statistic == COPGOF_KS ? ks : cvm;
    return (statistic == COPGOF_KS ? copgof_ks_pvalue : copgof_cvm_pvalue)(
        fit->data->dim, outcome->statistic, &outcome->pvalue);
}

int copgof_test(const copgof_fit *fit, int statistic, copgof_outcome *outcome)
{
    if (!fit || !outcome || statistic < COPGOF_OMNIBUS || statistic > COPGOF_CVM)
        return COPGOF_BAD_ARGUMENT;
    *outcome = (copgof_outcome){.doubt = doubt_about_data(fit)};
    if (statistic >= COPGOF_KS) return on_process(fit, statistic, outcome);
    return cg_test_along_directions(fit, statistic == COPGOF_OMNIBUS, 0, outcome);
}

static int try_candidate(const cg_data *data, int isa, copgof_candidate *candidate)
{
    copgof_fit *fit;
    int status = cg_fit_to(data, candidate->family, NULL, NULL, COPGOF_RANKS, isa, &fit);
    if (status) return status;
    candidate->n_estimates = fit->n_own;
    memcpy(candidate->estimates, fit->values, (size_t)fit->n_own * sizeof(double));
    candidate->loglik = fit->loglik;
    candidate->aic = 2 * (fit->n_own - fit->loglik);
    candidate->outcome.doubt = doubt_about_data(fit);
    status = cg_test_along_directions(fit, 1, 1, &candidate->outcome);
    copgof_fit_free(fit);
    return status;
}

static int is_better(const copgof_candidate *one, const copgof_candidate *other)
{
    if (one->status || other->status) return !one->status;
    int passes = one->outcome.pvalue >= LEVEL;
    return passes == (other->outcome.pvalue >= LEVEL) ? one->aic < other->aic : passes;
}

int copgof_compare(size_t n, const double *columns, int isa, size_t count,
                   copgof_candidate *candidates, size_t *best)
{
    if (!count || !candidates || !best) return COPGOF_BAD_ARGUMENT;
    cg_data data;
    int status = cg_data_open(2, n, columns, COPGOF_RANKS, &data);
    *best = 0;
    for (size_t k = 0; !status && k < count; k++) {
        candidates[k] = (copgof_candidate){.family = candidates[k].family};
        candidates[k].status = try_candidate(&data, isa, candidates + k);
        if (is_better(candidates + k, candidates + *best)) *best = k;
    }
    cg_release(&data.arena);
    return status ? status : candidates[*best].status;
}
