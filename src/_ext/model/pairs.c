#include "pairs.h"

#include <math.h>

#include "composed/composed.h"
#include "ellipse.h"

int cg_isa_of(const copgof_copula *copula)
{
    int lanes = copula->kernels->lanes;
    return lanes == 8 ? COPGOF_ISA_BEST : lanes == 4 ? COPGOF_ISA_AVX2 : COPGOF_ISA_BASELINE;
}

int cg_pair_new(const copgof_copula *copula, int j, int k, copgof_copula **pair)
{
    int flip[2] = {copula->sign[j] < 0, copula->sign[k] < 0}, dim = copula->dim;
    const int known[] = {-1, -1, -1};
    const double *params = copula->params;
    double own[2];
    if (cg_is_elliptical(copula)) {
        own[0] = params[j * (2 * dim - j - 1) / 2 + k - j - 1];
        own[1] = params[copula->n_params - 1];
        params = own;
    }
    return copgof_copula_new(copula->family->name, 2, copula->family->n_params(2), params, known,
                             flip, cg_isa_of(copula), pair);
}

/* Gauss and Legendre's nodes on (0, 1), with their weights (DLMF 3.5). */
static const double rule[][2] = {
    {0.0130467357, 0.0333356722}, {0.0674683167, 0.0747256746}, {0.1602952159, 0.1095431813},
    {0.2833023029, 0.1346333597}, {0.4255628305, 0.1477621124}, {0.5744371695, 0.1477621124},
    {0.7166976971, 0.1346333597}, {0.8397047841, 0.1095431813}, {0.9325316833, 0.0747256746},
    {0.9869532643, 0.0333356722}};

/* The conditional cdf's integral from the point to the nearer edge. Its nodes gather at the point,
 * where a ridge would make it steep. */
static int roughly_by_conditionals(const copgof_copula *pair, size_t count, size_t stride,
                                   const double *logit, double *cdf)
{
    const cg_kernels *kernels = pair->kernels;
    double reach[CG_CHUNK], points[2 * CG_CHUNK], found[2 * CG_CHUNK];
    for (size_t i = 0; i < count; i++) reach[i] = -fabs(logit[i]);
    kernels->each(CG_EXPIT, count, reach, reach);
    kernels->each(CG_EXPIT, count, logit + stride, cdf);
    for (size_t i = 0; i < count; i++) cdf[i] *= logit[i] > 0;
    for (size_t q = 0; q < sizeof rule / sizeof *rule; q++) {
        double t = rule[q][0];
        for (size_t i = 0; i < count; i++) points[i] = reach[i] * (1 - t * t);
        kernels->each(CG_LOGIT, count, points, points);
        for (size_t i = 0; i < count; i++)
            points[i] *= logit[i] > 0 ? -1 : 1, points[count + i] = logit[stride + i];
        int status = kernels->rosenblatt(pair, count, points, 0, found);
        if (status) return status;
        kernels->each(CG_EXPIT, count, found + count, found);
        for (size_t i = 0; i < count; i++)
            cdf[i] += (logit[i] > 0 ? -2 : 2) * t * rule[q][1] * reach[i] * found[i];
    }
    return COPGOF_OK;
}

/* Out: cdf[n], the margin at sign * logit less what it held. */
static void take_from_margin(const copgof_copula *pair, size_t n, double sign, const double *logit,
                             double *cdf)
{
    double margin[CG_CHUNK];
    for (size_t start = 0; start < n; start += CG_CHUNK) {
        size_t count = n - start < CG_CHUNK ? n - start : CG_CHUNK;
        for (size_t i = 0; i < count; i++) margin[i] = sign * logit[start + i];
        pair->kernels->each(CG_EXPIT, count, margin, margin);
        for (size_t i = 0; i < count; i++) cdf[start + i] = margin[i] - cdf[start + i];
    }
}

int cg_pair_cdf(const copgof_copula *pair, size_t n, const double *logit, int precision,
                double *cdf)
{
    int status = COPGOF_OK;
    if (cg_is_elliptical(pair)) {
        pair->kernels->ellipse_cdf(pair, n, logit, precision, cdf);
    } else if (precision == CG_ROUGHLY && !cg_has_cdf_formula(pair)) {
        for (size_t at = 0; !status && at < n; at += CG_CHUNK)
            status = roughly_by_conditionals(pair, n - at < CG_CHUNK ? n - at : CG_CHUNK, n,
                                             logit + at, cdf + at);
    } else {
        /* The kernel gives the mass of the corner that the reflection brings to the origin. */
        status = pair->kernels->cdf(pair, n, logit, cdf);
        if (!status && pair->sign[0] < 0) take_from_margin(pair, n, pair->sign[1], logit + n, cdf);
        if (!status && pair->sign[1] < 0) take_from_margin(pair, n, 1, logit, cdf);
    }
    return status;
}
