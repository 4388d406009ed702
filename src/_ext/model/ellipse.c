/* Given j coordinates, the next is Student's with df + j degrees of freedom, and a spread that
 * grows with their radius. Coordinates here are sinh(angle): see quantile.h. */
#include "ellipse.h"

#include <math.h>

#include "base/dot.h"

#define RUN 64

static void factorize(size_t dim, const double *correlations, double *factor)
{
    for (size_t k = 0; k < dim; k++)
        for (size_t j = k; j < dim; j++) {
            double left = j == k ? 1 : *correlations++;
            for (size_t m = 0; m < k; m++) left -= factor[j * dim + m] * factor[k * dim + m];
            factor[j * dim + k] = j == k ? sqrt(left) : left / factor[k * dim + k];
        }
}

cg_conditioner cg_conditioner_for(cg_arena *arena, const copgof_copula *copula, int inverse)
{
    cg_conditioner by = {.copula = copula};
    if (!cg_is_elliptical(copula)) return by;
    size_t dim = (size_t)copula->dim;
    by.factor = cg_doubles(arena, dim, dim);
    by.tables = cg_allocate(arena, dim, sizeof *by.tables);
    by.outputs = cg_allocate(arena, dim, sizeof *by.outputs);
    if (arena->status) return by;
    factorize(dim, copula->params, by.factor);
    for (size_t j = 0; j < dim; j++) {
        by.tables[j] = ((const cg_ellipse *)copula->constants)->quantiles;
        double df = by.tables->df;
        if (!j || isinf(df)) continue;
        if (inverse) cg_quantile_table_build(by.tables + j, df + (double)j);
        if (inverse && j > 1) by.outputs[j] = by.outputs[1];
        else cg_logit_table_build(by.outputs + j, inverse ? df : df + (double)j);
    }
    return by;
}

static void to_coordinates(const cg_conditioner *by, size_t axis, size_t count, const double *logit,
                           double *coordinate)
{
    by->copula->kernels->quantiles(by->tables + axis, count, logit, coordinate, NULL);
    if (!isinf(by->tables->df)) by->copula->kernels->hyperbolic(count, 0, coordinate);
    for (size_t i = 0; i < count; i++) coordinate[i] *= by->copula->sign[axis];
}

/* coordinate is overwritten. */
static void to_logits(const cg_conditioner *by, size_t axis, size_t count, double *coordinate,
                      double *logit)
{
    double spare[4 * RUN];
    if (isinf(by->tables->df)) {
        by->copula->kernels->normal_terms(count, coordinate, 0, 1, logit, spare, spare + 2 * RUN);
    } else {
        const cg_logit_table *table = by->outputs + axis;
        by->copula->kernels->hyperbolic(count, 1, coordinate);
        for (size_t i = 0; i < count; i++)
            spare[i] = cg_clipped(table->stretch * coordinate[i], CG_QUANTILE_REACH);
        by->copula->kernels->quantiles(&table->series, count, spare, logit, NULL);
        for (size_t i = 0; i < count; i++)
            if (fabs(spare[i]) >= CG_QUANTILE_REACH)
                logit[i] = cg_student_logit(table, coordinate[i]);
    }
    for (size_t i = 0; i < count; i++)
        logit[i] = by->copula->sign[axis] * cg_clipped(logit[i], COPGOF_LOGIT_LIMIT);
}

/* hypot would tie a wheel to a newer glibc. */
static double lengthened(double radius, double side)
{
    double longer = radius > fabs(side) ? radius : fabs(side);
    return longer * sqrt(radius / longer * (radius / longer) + side / longer * (side / longer));
}

static void condition_run(const cg_conditioner *by, size_t count, size_t stride,
                          const double *logit, int inverse, double *result)
{
    size_t dim = (size_t)by->copula->dim;
    double white[COPGOF_MAX_FAMILY_DIM][RUN], radius[RUN], found[RUN], df = by->tables->df;
    for (size_t i = 0; i < count; i++) radius[i] = 1;
    for (size_t j = 0; j < dim; j++) {
        const double *factor = by->factor + j * dim;
        to_coordinates(by, j, count, logit + j * stride, white[j]);
        for (size_t i = 0; i < count; i++) {
            double centre = 0;
            for (size_t m = 0; m < j; m++) centre += factor[m] * white[m][i];
            white[j][i] = inverse ? white[j][i] * radius[i] : (white[j][i] - centre) / factor[j];
            found[i] = inverse ? centre + factor[j] * white[j][i] : white[j][i] / radius[i];
            if (!isinf(df) && j + 1 < dim) radius[i] = lengthened(radius[i], white[j][i]);
        }
        if (j) to_logits(by, j, count, found, result + j * stride);
        for (size_t i = 0; !j && i < count; i++) result[i] = logit[i];
    }
}

int cg_condition(const cg_conditioner *by, size_t n, const double *logit, int inverse,
                 double *result)
{
    if (!by->factor) return by->copula->kernels->rosenblatt(by->copula, n, logit, inverse, result);
    for (size_t start = 0; start < n; start += RUN)
        condition_run(by, n - start < RUN ? n - start : RUN, n, logit + start, inverse,
                      result + start);
    return COPGOF_OK;
}
