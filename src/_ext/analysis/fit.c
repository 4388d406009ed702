/* From the data to a family's estimates. */
#include "fit.h"

#include <math.h>
#include <string.h>

#include "fit/likelihood.h"
#include "fit/ranges.h"
#include "model/names.h"
#include "sample/passes.h"

#define CLIMBS 2 /* from the best starts, since a likelihood can have more than one hill */

/* The first of the family's parameters; 0 unless it is elliptical. */
static int count_correlations(const copgof_fit *fit)
{
    int is_elliptical = !strcmp(fit->family->name, "gaussian") || !strcmp(fit->family->name, "t");
    return is_elliptical ? fit->data->dim * (fit->data->dim - 1) / 2 : 0;
}

/* Of one of the family's parameters, among those that it has in two dimensions. */
static int place_in_a_pair(const copgof_fit *fit, int p)
{
    int n_correlations = count_correlations(fit);
    return !n_correlations ? p : p < n_correlations ? 0 : p - n_correlations + 1;
}

/* Say what is estimated, and within which ranges. */
static void describe_copula(copgof_fit *fit, const double *fixed, int *score_of,
                            copgof_parameter *parameters)
{
    const cg_ranges *ranges = cg_ranges_of(fit->family->name);
    for (int p = 0; p < fit->likelihood.of.n_params; p++) {
        int is_fixed = fixed && !isnan(fixed[p]);
        fit->estimates[p] = is_fixed ? fixed[p] : NAN;
        score_of[p] = is_fixed ? -1 : fit->n_own;
        if (!is_fixed) parameters[fit->n_own++] = ranges->parameters[place_in_a_pair(fit, p)];
    }
    if (fit->n_own && fit->data->dim > 2 && !strcmp(ranges->family, "frank")) parameters->low = 0;
}

/* The margins' parameters, and their starts. */
static int describe_margins(copgof_fit *fit, copgof_parameter *parameters)
{
    size_t dim = (size_t)fit->data->dim;
    double mean[COPGOF_MAX_FAMILY_DIM], deviation[COPGOF_MAX_FAMILY_DIM];
    double *unused = cg_doubles(&fit->arena, dim, dim);
    if (!unused) return fit->arena.status;
    int status = cg_summarize(dim, fit->data->n, fit->data->columns, mean, deviation, unused);
    for (size_t j = 0, at = (size_t)fit->n_own; !status && j < dim; j++, at += 2) {
        double unit = deviation[j];
        parameters[at] = (copgof_parameter){{COPGOF_LINK_LINEAR, mean[j], unit}, -1e300, 1e300};
        parameters[at + 1] = (copgof_parameter){{COPGOF_LINK_LOG, 0, unit}, 1e-300, 1e300};
        fit->values[at] = mean[j];
        fit->values[at + 1] = unit;
    }
    return status;
}

static int describe(copgof_fit *fit, const double *fixed, int isa)
{
    const cg_data *data = fit->data;
    copgof_likelihood *of = &fit->likelihood.of;
    *of = (copgof_likelihood){.family = fit->family->name,
                              .dim = data->dim,
                              .flip = fit->flip,
                              .n_params = fit->family->n_params(data->dim),
                              .isa = isa};
    size_t of_margins = fit->margins ? 2 * (size_t)data->dim : 0,
           most = (size_t)of->n_params + of_margins;
    int *score_of = cg_allocate(&fit->arena, most, sizeof(int));
    copgof_parameter *parameters = cg_allocate(&fit->arena, most, sizeof *parameters);
    fit->values = cg_doubles(&fit->arena, 1, most);
    fit->estimates = cg_doubles(&fit->arena, 1, most);
    if (fit->arena.status) return fit->arena.status;
    describe_copula(fit, fixed, score_of, parameters);
    of->params = fit->estimates;
    of->score_of = score_of;
    of->parameters = parameters;
    of->size = fit->n_own + (int)of_margins;
    const cg_rows *boxes = &data->boxes.distinct;
    of->n = boxes->n ? boxes->n : data->n;
    of->columns = boxes->n ? boxes->lower : fit->margins ? data->columns : data->rank_logit;
    fit->likelihood = (cg_box_likelihood){*of, boxes->upper, boxes->weights, -data->log_widths};
    return fit->margins ? describe_margins(fit, parameters) : COPGOF_OK;
}

static void set_start(const copgof_fit *fit, int which, double *values)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    const double *start = cg_ranges_of(of->family)->starts[which];
    memcpy(values, fit->values, (size_t)of->size * sizeof(double));
    for (int p = 0; p < of->n_params; p++) {
        int at = of->score_of[p];
        if (at >= 0) values[at] = fmax(start[place_in_a_pair(fit, p)], of->parameters[at].low);
    }
    for (int j = 0, p = 0; count_correlations(fit) && j < of->dim; j++)
        for (int k = j + 1; k < of->dim; k++, p++) {
            double inside = fit->flip[j] != fit->flip[k] ? -0.9999 : 0.9999;
            if (of->score_of[p] >= 0)
                values[of->score_of[p]] = inside * fit->data->correlations[j * of->dim + k];
        }
}

int cg_objective_of(cg_box_likelihood *likelihood, copgof_objective *objective)
{
    if (!likelihood->upper) return copgof_likelihood_objective(&likelihood->of, objective);
    cg_box_objective(likelihood, objective);
    return COPGOF_OK;
}

static int climb(copgof_fit *fit)
{
    size_t size = (size_t)fit->likelihood.of.size;
    double *starts = cg_doubles(&fit->arena, CG_STARTS + 1, size), heights[CG_STARTS];
    copgof_objective objective;
    int status = starts ? cg_objective_of(&fit->likelihood, &objective) : fit->arena.status;
    int n_starts = count_correlations(fit) || !fit->n_own ? 1 : CG_STARTS;
    for (int s = 0; !status && s < n_starts; s++) {
        set_start(fit, s, starts + (size_t)s * size);
        status = objective.evaluate(objective.context, starts + (size_t)s * size, heights + s,
                                    starts + CG_STARTS * size, NULL);
    }
    fit->loglik = size || status ? -INFINITY : heights[0];
    for (int attempt = 0; size && !status && attempt < CLIMBS; attempt++) {
        int best = 0, settled;
        for (int s = 1; s < n_starts; s++) best = heights[s] > heights[best] ? s : best;
        if (heights[best] == -INFINITY) break;
        double *values = starts + (size_t)best * size, height;
        status = copgof_maximize(&objective, values, &height, &settled);
        heights[best] = -INFINITY;
        if (status || !settled || height <= fit->loglik) continue;
        fit->loglik = height;
        memcpy(fit->values, values, size * sizeof(double));
    }
    return status ? status : fit->loglik > -INFINITY ? COPGOF_OK : COPGOF_NO_MAXIMUM;
}

/* A correlation of 1 is a copula with no density, toward which the likelihood kept rising. */
static int is_singular(const copgof_fit *fit)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    for (int p = 0; p < count_correlations(fit); p++)
        if (of->score_of[p] >= 0 && fabs(fit->estimates[p]) >= of->parameters[of->score_of[p]].high)
            return 1;
    return 0;
}

static int through_margins(copgof_fit *fit)
{
    size_t n = fit->data->n;
    fit->logit = cg_doubles(&fit->arena, (size_t)fit->data->dim, n);
    cg_arena work = {0};
    double *terms = cg_doubles(&work, 4, n), unused;
    int status = work.status ? work.status : fit->arena.status;
    for (size_t j = 0; !status && j < (size_t)fit->data->dim; j++) {
        const double *margin = fit->values + (size_t)fit->n_own + 2 * j;
        status = copgof_normal_terms(n, fit->data->columns + j * n, margin[0], margin[1],
                                     fit->likelihood.of.isa, fit->logit + j * n, terms,
                                     terms + 2 * n, &unused);
    }
    cg_release(&work);
    return status;
}

static int estimate(copgof_fit *fit)
{
    const copgof_likelihood *of = &fit->likelihood.of;
    int status = climb(fit);
    /* A fixed parameter outside its domain is the likelier cause, so that is reported first. */
    if (status == COPGOF_NO_MAXIMUM) set_start(fit, CG_STARTS / 2, fit->values);
    int of_the_member = cg_member_new(of, fit->values, 1, &fit->copula);
    if (of_the_member && (!status || fit->n_own < of->n_params)) return of_the_member;
    if (status) return status;
    memcpy(fit->estimates, fit->copula->params, (size_t)of->n_params * sizeof(double));
    memcpy(fit->estimates + of->n_params, fit->values + fit->n_own,
           (size_t)(of->size - fit->n_own) * sizeof(double));
    if (is_singular(fit)) return COPGOF_NO_MAXIMUM;
    return fit->margins ? through_margins(fit) : COPGOF_OK;
}

/* A fit that has no data yet. */
static int begin(const char *name, int dim, const int *flip, int margins, int isa,
                 copgof_fit **result)
{
    *result = NULL;
    if (!name || dim < 2 || dim > COPGOF_MAX_FAMILY_DIM) return COPGOF_BAD_ARGUMENT;
    copgof_fit fit = {.margins = margins};
    fit.family = cg_read_family(cg_kernels_for(isa), name, dim, flip, fit.flip);
    if (!fit.family) return COPGOF_UNKNOWN_FAMILY;
    if (dim > fit.family->max_dim || (margins != COPGOF_RANKS && margins != COPGOF_NORMAL_MARGINS))
        return COPGOF_BAD_ARGUMENT;
    *result = cg_allocate(&fit.arena, 1, sizeof fit);
    if (*result) **result = fit;
    return fit.arena.status;
}

/* It frees the fit on failure, also on an earlier one with this status. */
static int finish(int status, const cg_data *data, const double *fixed, int isa, copgof_fit **fit)
{
    if (!status) {
        (*fit)->data = data;
        (*fit)->logit = data->rank_logit;
        status = describe(*fit, fixed, isa);
    }
    if (!status) status = estimate(*fit);
    if (!status) return COPGOF_OK;
    copgof_fit_free(*fit);
    *fit = NULL;
    return status;
}

int cg_fit_to(const cg_data *data, const char *family, const int *flip, const double *fixed,
              int margins, int isa, copgof_fit **fit)
{
    return finish(begin(family, data->dim, flip, margins, isa, fit), data, fixed, isa, fit);
}

int copgof_fit_fixing(const char *family, int dim, const int *flip, const double *fixed,
                      int margins, size_t n, const double *data, int isa, copgof_fit **fit)
{
    if (!fit) return COPGOF_BAD_ARGUMENT;
    int status = begin(family, dim, flip, margins, isa, fit);
    if (status) return status;
    cg_data *own = &(*fit)->own_data;
    return finish(cg_data_open(dim, n, data, margins, own), own, fixed, isa, fit);
}

int copgof_fit_new(const char *family, int dim, const int *flip, int margins, size_t n,
                   const double *data, int isa, copgof_fit **fit)
{
    return copgof_fit_fixing(family, dim, flip, NULL, margins, n, data, isa, fit);
}

void copgof_fit_free(copgof_fit *fit)
{
    if (!fit) return;
    copgof_copula_free(fit->copula);
    cg_release(&fit->own_data.arena);
    cg_arena arena = fit->arena; /* the fit lives in its own arena */
    cg_release(&arena);
}

const double *copgof_fit_estimates(const copgof_fit *fit, int *count, double *loglik)
{
    if (count)
        *count = fit ? fit->likelihood.of.n_params + fit->likelihood.of.size - fit->n_own : 0;
    if (loglik) *loglik = fit ? fit->loglik : NAN;
    return fit ? fit->estimates : NULL;
}
