#include "basis.h"

#include <math.h>
#include <string.h>

#include "base/dot.h"
#include "base/linear.h"
#include "model/field.h"
#include "model/pairs.h"
#include "ridge.h"

#define ADDITIVE_ROWS (2 * CG_ADDITIVE_DEGREE + 2)
#define OUTWARD_SPREAD 3.0 /* mean sizes of a score at which its tanh has all but saturated */

static int shift_terms(void *kernels, size_t n, const double *logit, double *shift, double *own)
{
    for (size_t i = 0; i < n; i++) shift[i] = 1;
    ((const cg_kernels *)kernels)->terms->shift_score(n, logit, own);
    return COPGOF_OK;
}

copgof_margin cg_shift_margin(int isa)
{
    return (copgof_margin){1, shift_terms, (void *)cg_kernels_for(isa)};
}

/* What the sieve leaves of a margin's effect matters more as n grows, and each term costs the
 * cubature some accuracy beyond the plane. */
int cg_sieve_size(size_t n, int dim) { return n < 1000 || dim > 4 ? 8 : n < 30000 ? 10 : 12; }

static int evaluate_null(const cg_design *design, size_t count, const double *logit,
                         double *log_density, double *scores)
{
    if (!design->outsider)
        return cg_evaluate_model(&design->model, count, logit, log_density, scores);
    const copgof_field *field = &design->outsider->field;
    return field->evaluate(field->context, count, logit, log_density, scores);
}

static int log_density_of(const copgof_copula *copula, size_t count, const double *logit,
                          double *log_density)
{
    return copula->kernels->evaluate(copula, count, logit, 0, NULL, NULL, NULL, log_density, NULL);
}

int cg_pair_log_density(const cg_basis *basis, size_t index, size_t count, const double *logit,
                        double *log_density)
{
    if (basis->design.dim == 2)
        return evaluate_null(&basis->design, count, logit, log_density, NULL);
    return log_density_of(basis->pairs[index].copula, count, logit, log_density);
}

/* The space after the features holds each column's rows for the rivals, then for its pairs. */
static double *work_space(const cg_basis *basis, double *terms, size_t count)
{
    return terms + basis->n_terms * count;
}

static void add_rivals(const cg_basis *basis, size_t count, const double *logit,
                       const double *log_null, double *terms)
{
    size_t dim = (size_t)basis->design.dim, stride = CG_RIVAL_AXIS_ROWS * count;
    double *axes = work_space(basis, terms, count), *features = axes + dim * stride;
    double *pooled = terms + basis->first_rival * count, turned[CG_BLOCK], of_pair[CG_BLOCK];
    const cg_pair *pair = basis->pairs;
    const cg_family *family = pair->copula->family;
    size_t width = (size_t)family->n_features;
    for (size_t j = 0; j < dim; j++) {
        basis->kernels->terms->rival_axis(&basis->tables, count, logit + j * count,
                                          axes + j * stride);
        if (log_null) continue;
        /* What a pair's density needs of one column is the same for every pair. */
        double sign = j ? basis->pairs[j - 1].copula->sign[1] : pair->copula->sign[0];
        for (size_t i = 0; i < count; i++)
            turned[i] = sign * cg_clipped(logit[j * count + i], COPGOF_LOGIT_LIMIT);
        family->features(pair->copula, count, turned, features + j * width * count);
    }
    memset(pooled, 0, CG_RIVALS * count * sizeof(double));
    for (size_t j = 0; j < dim; j++)
        for (size_t k = j + 1; k < dim; k++, pair++) {
            cg_view views[] = {{features + j * width * count, width, 1},
                               {features + k * width * count, width, 1}};
            if (!log_null) family->density(pair->copula, count, views, of_pair, NULL, 0);
            basis->kernels->terms->add_rivals(&pair->rivals, count, axes + j * stride,
                                              axes + k * stride, log_null ? log_null : of_pair,
                                              pooled);
        }
}

static int add_varying_strength(const cg_basis *basis, size_t count, const double *logit,
                                const double *log_null, double *row)
{
    double weaker[CG_BLOCK], stronger[CG_BLOCK], stand_in[CG_BLOCK];
    int status = log_density_of(basis->neighbours[0], count, logit, weaker);
    if (!status) status = log_density_of(basis->neighbours[1], count, logit, stronger);
    if (!status && basis->design.outsider) {
        status = log_density_of(basis->pairs->copula, count, logit, stand_in);
        log_null = stand_in;
    }
    if (status) return status;
    basis->kernels->terms->mix(count, weaker, stronger);
    basis->kernels->terms->add_toward(count, weaker, log_null, row);
    return COPGOF_OK;
}

static void additive_rows(const cg_basis *basis, size_t count, const double *logit, double *rows)
{
    for (size_t j = 0; j < 2; j++)
        basis->kernels->terms->legendre(CG_ADDITIVE_DEGREE, 0.5, count, logit + j * count,
                                        rows + j * (CG_ADDITIVE_DEGREE + 1) * count);
}

static int terms_in_plane(const cg_basis *basis, size_t count, const double *logit,
                          const double *log_null, double *rows)
{
    basis->kernels->terms->in_plane(&basis->ridge, count, logit, rows);
    if (basis->additive) {
        double polynomials[ADDITIVE_ROWS * CG_BLOCK];
        additive_rows(basis, count, logit, polynomials);
        basis->kernels->multiply(rows, count, CG_PLANE_TERMS,
                                 (cg_weights){basis->additive, ADDITIVE_ROWS, 1}, polynomials,
                                 count, ADDITIVE_ROWS, count);
    }
    if (!basis->design.with_rivals) return COPGOF_OK;
    double *stray = rows + CG_PLANE_TERMS * count;
    memset(stray, 0, 2 * count * sizeof(double));
    basis->kernels->terms->add_toward(count, NULL, log_null, stray);
    add_rivals(basis, count, logit, log_null, rows);
    if (!basis->neighbours[0]) return COPGOF_OK;
    if (basis->as_rivals->left_out >= 0) {
        const double *axes = work_space(basis, rows, count);
        basis->kernels->terms->add_mixture(basis->as_rivals, count, axes,
                                           axes + CG_RIVAL_AXIS_ROWS * count, log_null,
                                           stray + count);
        return COPGOF_OK;
    }
    return add_varying_strength(basis, count, logit, log_null, stray + count);
}

double *cg_feature_space(cg_arena *arena, const cg_basis *basis)
{
    size_t of_column = CG_RIVAL_AXIS_ROWS + (size_t)basis->pairs->copula->family->n_features;
    return cg_doubles(arena, cg_n_features(basis) + (size_t)basis->design.dim * of_column,
                      CG_BLOCK);
}

int cg_features(const cg_basis *basis, size_t count, const double *logit, double *rows)
{
    const cg_design *design = &basis->design;
    double log_null[CG_BLOCK], of_shift[CG_BLOCK], *terms = rows + basis->n_known * count;
    int status = evaluate_null(design, count, logit, log_null, rows + count);
    if (status) return status;
    for (size_t i = 0; i < count; i++) rows[i] = 1;
    /* Each margin's one row widens into its sieve, from the last, so that none is overwritten. */
    double *of_margins = rows + (size_t)(1 + design->n_own_scores) * count;
    for (size_t j = (size_t)design->dim; design->sieve && j--;) {
        memcpy(of_shift, of_margins + j * count, count * sizeof(double));
        basis->kernels->terms->sieve(design->sieve, count, logit + j * count, of_shift,
                                     of_margins + j * (size_t)design->sieve * count);
    }
    for (size_t t = basis->first_outward; t < basis->n_terms; t++) {
        const cg_outward *outward = basis->outward + (t - basis->first_outward);
        for (size_t i = 0; i < count; i++)
            terms[t * count + i] = tanh(outward->scale * rows[outward->feature * count + i]);
    }
    if (design->direction.evaluate)
        return design->direction.evaluate(design->direction.context, count, logit, log_null, terms);
    if (design->dim == 2) return terms_in_plane(basis, count, logit, log_null, terms);
    basis->kernels->terms->beyond_plane(design->dim, basis->signs, count, logit, terms);
    if (design->with_rivals) add_rivals(basis, count, logit, NULL, terms);
    return COPGOF_OK;
}

static int open_pair(const cg_design *design, int j, int k, size_t index, cg_pair *pair)
{
    const copgof_copula *null = design->model.copula;
    int status = null && design->dim > 2 ? cg_pair_new(null, j, k, &pair->owned) : COPGOF_OK;
    if (status) return status;
    pair->copula = !null ? design->outsider->stand_ins[index] : pair->owned ? pair->owned : null;
    if (index && !cg_is_elliptical(pair->copula)) pair->tau = pair[-1].tau;
    else status = cg_rough_tau(pair->copula, &pair->tau);
    if (fabs(pair->tau) < 1e-3) pair->tau = 0; /* so that rounding does not turn the rivals */
    pair->rivals = cg_rivals_for(pair->tau, null ? pair->copula : NULL);
    return status;
}

static int fit_additive_part(cg_arena *arena, const cg_nodes *nodes, cg_basis *basis)
{
    enum { ROWS = ADDITIVE_ROWS + CG_PLANE_TERMS };
    cg_arena work = {0};
    double *rows = cg_doubles(&work, ROWS, CG_BLOCK), gram[ROWS][ADDITIVE_ROWS] = {{0}};
    double *slopes = cg_doubles(arena, CG_PLANE_TERMS, ADDITIVE_ROWS), scale[ADDITIVE_ROWS];
    for (const cg_block *block = nodes->blocks; rows && block->count; block++) {
        additive_rows(basis, block->count, block->logit, rows);
        basis->kernels->terms->in_plane(&basis->ridge, block->count, block->logit,
                                        rows + ADDITIVE_ROWS * block->count);
        basis->kernels->cross_products(gram[0], ROWS, ADDITIVE_ROWS, rows, block->weight,
                                       block->count);
    }
    for (size_t k = 0; k < ADDITIVE_ROWS; k++) scale[k] = 1;
    cg_whitening polynomials =
        cg_whiten(&work, basis->kernels, ADDITIVE_ROWS, gram[0], ADDITIVE_ROWS, scale, 1e-8, 0);
    for (size_t t = 0; slopes && t < CG_PLANE_TERMS; t++) {
        double *own = slopes + t * ADDITIVE_ROWS;
        cg_regress(&polynomials, gram[ADDITIVE_ROWS + t], own);
        for (size_t k = 0; k < ADDITIVE_ROWS; k++) own[k] = -own[k];
    }
    basis->additive = slopes;
    cg_release(&work);
    return work.status ? work.status : arena->status;
}

static int add_outward_terms(cg_arena *arena, const cg_nodes *nodes, cg_basis *basis)
{
    const cg_design *design = &basis->design;
    size_t n_own = (size_t)design->n_own_scores, count = 0;
    basis->outward = cg_allocate(arena, n_own, sizeof(cg_outward));
    for (size_t s = 0; basis->outward && s < n_own; s++)
        if (design->outward[s]) basis->outward[count++].feature = 1 + s;
    if (!count) return arena->status;
    cg_arena work = {0};
    double *rows = cg_feature_space(&work, basis);
    int status = work.status;
    for (const cg_block *block = nodes->blocks; !status && block->count; block++) {
        status = evaluate_null(design, block->count, block->logit, rows, rows + block->count);
        for (cg_outward *one = basis->outward; one < basis->outward + count; one++)
            for (size_t i = 0; i < block->count; i++)
                one->scale += block->weight[i] * fabs(rows[one->feature * block->count + i]);
    }
    for (cg_outward *one = basis->outward; one < basis->outward + count; one++)
        one->scale = design->outward[one->feature - 1] / (OUTWARD_SPREAD * one->scale + 1e-300);
    basis->n_terms += count;
    cg_release(&work);
    return status;
}

static int open_neighbours(cg_basis *basis)
{
    int status = cg_neighbours_new(basis->pairs->copula, basis->neighbours);
    if (status || !basis->neighbours[0]) return status;
    for (int side = 0; side < 2; side++) {
        cg_rivals *member = basis->as_rivals + side;
        double value = basis->neighbours[side]->params[0];
        *member = basis->pairs->rivals;
        member->clayton = member->gumbel = value;
        member->rho = value * basis->pairs->copula->sign[0] * basis->pairs->copula->sign[1];
        member->frank = basis->signs[0] * member->rho;
        /* Those formulas do not hold at independence, or past it. */
        double least = member->left_out == CG_GAUSSIAN ? -1 : 0.01;
        if ((member->left_out == CG_FRANK ? member->frank : value) < least)
            basis->as_rivals->left_out = -1;
    }
    return COPGOF_OK;
}

static void lay_out(cg_basis *basis)
{
    const cg_design *design = &basis->design;
    size_t dim = (size_t)design->dim, n_rivals = design->with_rivals ? CG_RIVALS : 0;
    size_t of_margins =
        design->sieve ? dim * (size_t)design->sieve : (size_t)design->n_margin_scores;
    basis->n_known = 1 + (size_t)design->n_own_scores + of_margins;
    basis->n_pairs = dim * (dim - 1) / 2;
    basis->first_pooled = 4 * basis->n_pairs + basis->n_pairs * (dim - 2) / 3;
    basis->first_rival =
        dim > 2 ? basis->first_pooled + CG_POOLED_TERMS : CG_PLANE_TERMS + (n_rivals ? 2 : 0);
    basis->n_terms = design->direction.evaluate ? 1 : basis->first_rival + n_rivals;
    basis->first_outward = basis->n_terms;
}

int cg_basis_open(cg_arena *arena, const cg_design *design, const cg_nodes *nodes, cg_basis *basis)
{
    *basis = (cg_basis){.design = *design, .kernels = cg_kernels_for(design->isa)};
    lay_out(basis);
    int status = COPGOF_OK;
    size_t index = 0;
    for (int j = 0; j < design->dim; j++)
        for (int k = j + 1; !status && k < design->dim; k++, index++) {
            status = open_pair(design, j, k, index, basis->pairs + index);
            basis->signs[index] = basis->pairs[index].tau < 0 ? -1 : 1;
        }
    if (!status && design->null_boxes.n)
        status = cg_two_ways_open(basis->pairs->copula, 1, &basis->ways);
    basis->ways.tolerance = 1e-3; /* a mass only scales the nodes of its box, which err more */
    if (status || design->direction.evaluate) return status;
    if (design->with_rivals) {
        cg_quantile_table_build(&basis->tables.normal, INFINITY);
        cg_t4_quantile_table(&basis->tables.student);
    }
    if (design->dim == 2) {
        status = cg_fit_ridge(basis->kernels, nodes, basis->signs[0], &basis->ridge);
        if (!status && !design->sieve) status = fit_additive_part(arena, nodes, basis);
        if (!status && design->with_rivals) status = open_neighbours(basis);
    }
    return status || !design->outward ? status : add_outward_terms(arena, nodes, basis);
}

void cg_basis_close(cg_basis *basis)
{
    cg_two_ways_close(&basis->ways);
    for (cg_pair *pair = basis->pairs; pair < basis->pairs + basis->n_pairs; pair++) {
        copgof_copula_free(pair->owned);
    }
    for (int side = 0; side < 2; side++) copgof_copula_free(basis->neighbours[side]);
}
