#include "pairs.h"

#include "ellipse.h"
#include "laws/tails.h"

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

int cg_pair_cdf(const copgof_copula *pair, size_t n, const double *logit, int precision,
                double *cdf)
{
    if (cg_is_elliptical(pair)) {
        pair->kernels->ellipse_cdf(pair, n, logit, precision, cdf);
        return COPGOF_OK;
    }
    /* The kernel gives the mass of the corner that the reflection brings to the origin. */
    int status = pair->kernels->cdf(pair, n, logit, cdf);
    for (size_t i = 0; pair->sign[0] < 0 && i < n; i++)
        cdf[i] = cg_expit(pair->sign[1] * logit[n + i]) - cdf[i];
    for (size_t i = 0; pair->sign[1] < 0 && i < n; i++) cdf[i] = cg_expit(logit[i]) - cdf[i];
    return status;
}
