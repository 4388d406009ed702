/* The public face of the built-in families: argument checks and dispatch. */
#include <math.h>
#include <string.h>

#include "composed/composed.h"
#include "ellipse.h"
#include "names.h"

const char *copgof_family_name(int index)
{
    const cg_family *const *family = cg_kernels_for(COPGOF_ISA_BASELINE)->families;
    for (; *family; family++)
        if (!index--) return (*family)->name;
    return NULL;
}

const cg_family *cg_family_named(const cg_kernels *kernels, const char *name)
{
    const cg_family *const *family = kernels->families;
    while (*family && strcmp((*family)->name, name)) family++;
    return *family;
}

static int set_up(copgof_copula *copula, const char *name, const double *params,
                  const int *score_of, const int *flip)
{
    copula->params = cg_doubles(&copula->arena, 1, (size_t)copula->n_params);
    copula->score_of = cg_allocate(&copula->arena, (size_t)copula->n_params, sizeof(int));
    if (copula->arena.status) return copula->arena.status;
    for (int j = 0; j < copula->dim; j++) copula->sign[j] = flip && flip[j] ? -1 : 1;
    for (int p = 0; p < copula->n_params; p++) {
        int score = copula->score_of[p] = score_of ? score_of[p] : p;
        if (score < -1 || score >= copula->n_params) return COPGOF_BAD_ARGUMENT;
        if (!isfinite(copula->params[p] = params[p])) return COPGOF_BAD_PARAMETER;
        if (score >= copula->n_scores) copula->n_scores = score + 1;
    }
    int is_composed = cg_is_composed(copula);
    copula->n_slopes = copula->dim + (is_composed && !copula->n_scores ? 0 : copula->n_params);
    return is_composed ? cg_composed_prepare(copula, name) : copula->family->prepare(copula);
}

int copgof_copula_new(const char *name, int dim, int n_params, const double *params,
                      const int *score_of, const int *flip, int isa, copgof_copula **result)
{
    if (!name || !result || (n_params && !params)) return COPGOF_BAD_ARGUMENT;
    *result = NULL;
    const cg_kernels *kernels = cg_kernels_for(isa);
    const cg_family *family = cg_family_named(kernels, name);
    int turned[COPGOF_MAX_FAMILY_DIM];
    if (!family && dim <= COPGOF_MAX_FAMILY_DIM &&
        (family = cg_read_family(kernels, name, dim, flip, turned))) {
        name = family->name;
        flip = turned;
    }
    int in_plane = cg_count_params(kernels, name);
    if (in_plane < 0) return COPGOF_UNKNOWN_FAMILY;
    family = family ? family : kernels->composed;
    if (dim < 2 || dim > family->max_dim ||
        n_params != (dim > 2 ? family->n_params(dim) : in_plane))
        return COPGOF_BAD_ARGUMENT;
    cg_arena arena = {0};
    copgof_copula *copula = cg_allocate(&arena, 1, sizeof *copula);
    if (!copula) return arena.status;
    *copula = (copgof_copula){
        .arena = arena, .kernels = kernels, .family = family, .dim = dim, .n_params = n_params};
    int status = set_up(copula, name, params, score_of, flip);
    if (status) copgof_copula_free(copula);
    else *result = copula;
    return status;
}

void copgof_copula_free(copgof_copula *copula)
{
    if (!copula) return;
    if (cg_is_composed(copula)) cg_composed_release(copula);
    cg_arena arena = copula->arena; /* the copula lives in its own arena */
    cg_release(&arena);
}

int copgof_copula_n_scores(const copgof_copula *copula) { return copula ? copula->n_scores : 0; }

static int check_points(const copgof_copula *copula, size_t n, const double *logit,
                        const double *out)
{
    if (!copula || !logit || !out) return COPGOF_BAD_ARGUMENT;
    if (cg_times(n, (size_t)(copula->dim + copula->n_params) * sizeof(double)) == (size_t)-1)
        return COPGOF_TOO_LARGE;
    int has_nan = 0;
    for (size_t i = 0; i < n * (size_t)copula->dim; i++) has_nan |= logit[i] != logit[i];
    return has_nan ? COPGOF_NOT_FINITE : COPGOF_OK;
}

int copgof_copula_evaluate(const copgof_copula *copula, size_t n, const double *logit, int n_terms,
                           const int *axis, const double *shift, const double *own,
                           double *log_density, double *scores)
{
    int status = check_points(copula, n, logit, log_density);
    if (status) return status;
    if (n_terms < 0 || (n_terms && !(axis && shift && own))) return COPGOF_BAD_ARGUMENT;
    for (int m = 0; m < n_terms; m++)
        if (axis[m] < 0 || axis[m] >= copula->dim) return COPGOF_BAD_ARGUMENT;
    return copula->kernels->evaluate(copula, n, logit, n_terms, axis, shift, own, log_density,
                                     scores);
}

int copgof_copula_cdf(const copgof_copula *copula, size_t n, const double *logit, double *cdf)
{
    int status = check_points(copula, n, logit, cdf);
    if (status) return status;
    for (int j = 0; j < copula->dim; j++)
        if (copula->sign[j] < 0) return COPGOF_UNSUPPORTED;
    return copula->family->cdf ? copula->kernels->cdf(copula, n, logit, cdf) : COPGOF_UNSUPPORTED;
}

int copgof_copula_rosenblatt(const copgof_copula *copula, size_t n, const double *logit,
                             int inverse, double *result)
{
    int status = check_points(copula, n, logit, result);
    if (status) return status;
    cg_arena arena = {0};
    cg_conditioner conditioner = cg_conditioner_for(&arena, copula, inverse);
    status = arena.status ? arena.status : cg_condition(&conditioner, n, logit, inverse, result);
    cg_release(&arena);
    return status;
}
