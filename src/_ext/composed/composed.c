/* From a name to the parts of a composed copula. */
#include "composed.h"

#include <math.h>
#include <string.h>

#include "laws/tails.h"
#include "model/pairs.h"

#define LONGEST_NAME 200
#define MOST_SCORED 64 /* parameters; a table of values has no scores */
/* Of a parameter, as a share of its size. The scores are then good to about 1e-9. */
#define STEP 3e-6
#define LEAST_SIZE 0.1
#define LEAST_LOGIT (-COPGOF_LOGIT_LIMIT / 2) /* leaves a quadrature room below a corner */

typedef struct {
    const cg_device *device;
    int n_parts, flips[CG_MOST_PARTS];
    char parts[CG_MOST_PARTS][LONGEST_NAME];
} reading;

static int read_name(const cg_kernels *kernels, const char *name, reading *found)
{
    const cg_device *const *devices = kernels->devices;
    memset(found, 0, sizeof *found);
    name += *name == '~';
    size_t length = strcspn(name, "(");
    for (size_t k = 0; devices[k]; k++)
        if (strlen(devices[k]->name) == length && !strncmp(devices[k]->name, name, length))
            found->device = devices[k];
    if (!found->device || !name[length] || strlen(name) >= LONGEST_NAME) return 0;
    const char *at = name + length;
    do {
        if (found->n_parts == found->device->most_parts || at[1] < '0' || at[1] > '3') return 0;
        found->flips[found->n_parts] = at[1] - '0';
        char *part = found->parts[found->n_parts++];
        int depth = 0;
        for (at += 2; *at && (depth || !strchr(",)", *at)); *part++ = *at++)
            depth += (*at == '(') - (*at == ')');
    } while (*at == ',');
    return !strcmp(at, ")") && found->n_parts >= found->device->least_parts;
}

int cg_count_params(const cg_kernels *kernels, const char *name)
{
    const cg_family *family = cg_family_named(kernels, name);
    if (family) return family->n_params(2);
    reading named;
    if (!read_name(kernels, name, &named)) return -1;
    int count = named.device->n_own + named.n_parts - named.device->least_parts;
    for (int k = 0; k < named.n_parts; k++) {
        int own = cg_count_params(kernels, named.parts[k]);
        if (own < 0) return -1;
        count += own;
    }
    return count;
}

/* With no scores. */
static int new_plain(const copgof_copula *like, const char *name, int flips, const double *params,
                     copgof_copula **made)
{
    int count = cg_count_params(like->kernels, name), flip[] = {flips & 1, flips & 2};
    cg_arena arena = {0};
    int *known = cg_allocate(&arena, (size_t)count, sizeof(int));
    for (int p = 0; known && p < count; p++) known[p] = -1;
    int status = arena.status;
    if (!status)
        status = copgof_copula_new(name, 2, count, params, known, flip, cg_isa_of(like), made);
    cg_release(&arena);
    return status;
}

/* By central differences, or by two steps one way at an end of the parameter's range. */
static int move_parameter(const copgof_copula *copula, const char *name, int p,
                          struct cg_moved *moved)
{
    static const double rules[3][4] = {{1, -1, 0.5, -0.5}, {1, 2, 2, -0.5}, {-1, -2, -2, 0.5}};
    double params[MOST_SCORED], step = STEP * fmax(fabs(copula->params[p]), LEAST_SIZE);
    memcpy(params, copula->params, (size_t)copula->n_params * sizeof(double));
    int status = COPGOF_BAD_PARAMETER;
    for (int rule = 0; rule < 3 && status == COPGOF_BAD_PARAMETER; rule++) {
        status = COPGOF_OK;
        for (int k = 0; !status && k < 2; k++) {
            copgof_copula_free(moved->copulas[k]);
            params[p] = copula->params[p] + rules[rule][k] * step;
            moved->weights[k] = rules[rule][2 + k] / step;
            status = new_plain(copula, name, 0, params, moved->copulas + k);
        }
    }
    return status;
}

int cg_composed_prepare(copgof_copula *copula, const char *name)
{
    reading named;
    if (copula->n_scores && copula->n_params > MOST_SCORED) return COPGOF_UNSUPPORTED;
    cg_composed *of = copula->constants = cg_allocate(&copula->arena, 1, sizeof *of);
    if (!of || !read_name(copula->kernels, name, &named)) return copula->arena.status;
    of->device = named.device, of->n_parts = named.n_parts, of->own = copula->params;
    copula->is_swapped = *name == '~';
    cg_quantile_table_build(&of->normal, INFINITY);
    for (int k = 0; k < of->n_parts; k++) {
        int status = new_plain(copula, named.parts[k], named.flips[k], of->own, of->parts + k);
        if (!status) status = cg_two_ways_open(of->parts[k], 0, of->ways + k);
        if (status) return status;
        of->own += of->parts[k]->n_params;
    }
    if (!of->device->in_domain(of)) return COPGOF_BAD_PARAMETER;
    if (!copula->n_scores) return COPGOF_OK;
    of->moved = cg_allocate(&copula->arena, (size_t)copula->n_params, sizeof *of->moved);
    int status = copula->arena.status;
    for (int p = 0; !status && p < copula->n_params; p++)
        if (copula->score_of[p] >= 0) status = move_parameter(copula, name, p, of->moved + p);
    return status;
}

void cg_composed_release(copgof_copula *copula)
{
    cg_composed *of = copula->constants;
    for (int k = 0; of && k < CG_MOST_PARTS; k++) {
        cg_two_ways_close(of->ways + k);
        copgof_copula_free(of->parts[k]);
    }
    for (int p = 0; of && of->moved && p < 2 * copula->n_params; p++)
        copgof_copula_free(of->moved[p / 2].copulas[p % 2]);
}

static int log_masses_below(const cg_two_ways *ways, size_t n, const double *logit, double *found)
{
    double lower[2 * CG_COMPOSED_RUN] = {0}, upper[2 * CG_COMPOSED_RUN] = {0};
    for (size_t i = 0; i < 2 * n; i++)
        lower[i] = -2 * COPGOF_LOGIT_LIMIT, upper[i] = fmax(logit[i], LEAST_LOGIT);
    return cg_log_masses(ways, n, lower, upper, found);
}

int cg_composed_cdf(const copgof_copula *copula, size_t n, const double *logit, double *cdf)
{
    const cg_composed *of = copula->constants;
    if (of->device->cdf) return of->device->cdf(of, 0, n, logit, cdf);
    copgof_copula plain = *copula;
    plain.sign[0] = plain.sign[1] = 1, plain.is_swapped = 0;
    cg_two_ways ways;
    int status = cg_two_ways_open(&plain, 0, &ways);
    if (!status) status = log_masses_below(&ways, n, logit, cdf);
    for (size_t i = 0; !status && i < n; i++) cdf[i] = exp(cdf[i]);
    cg_two_ways_close(&ways);
    return status;
}

int cg_part_conditional(const cg_composed *of, int part, int given, size_t n, const double *logit,
                        double *found)
{
    double both[2 * CG_COMPOSED_RUN];
    int status = cg_condition(of->ways[part].forward + given, n, logit, 0, both);
    memcpy(found, both + n, n * sizeof(double));
    return status;
}

int cg_part_log_cdf(const cg_composed *of, int part, int given, size_t n, const double *logit,
                    double *found)
{
    const copgof_copula *copula = of->parts[part];
    double upper[2 * CG_COMPOSED_RUN] = {0};
    for (size_t i = 0; i < 2 * n; i++) upper[i] = logit[given ? (i + n) % (2 * n) : i];
    /* A reflected cdf is a difference, which in a corner needs the care that a box's mass gets. */
    if (cg_is_elliptical(copula) || copula->sign[0] < 0 || copula->sign[1] < 0)
        return log_masses_below(of->ways + part, n, upper, found);
    int status = copgof_copula_cdf(copula, n, upper, found);
    if (!status) copula->kernels->each(CG_LOG, n, found, found);
    return status;
}
