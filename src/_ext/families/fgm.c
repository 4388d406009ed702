/* Farlie-Gumbel-Morgenstern: -1 <= theta <= 1, written as sums of positive terms. */
#define CG_PARAMS 1
#include "bivariate.h"

static int in_domain(const double *params) { return fabs(params[0]) <= 1; }

CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b)
{
    dual agree = d_add(d_mul(a.u, b.u), d_mul(a.rest, b.rest));
    dual differ = d_add(d_mul(a.u, b.rest), d_mul(a.rest, b.u));
    return d_log(d_add(d_mul(d_plus(1, params[0]), agree), d_mul(d_from(1, params[0]), differ)));
}

CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b)
{
    return a.u.v * b.u.v * (a.u.v + a.rest.v * (b.u.v + (1.0 + params[0].v) * b.rest.v));
}

CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b)
{
    cg_v more = 1.0 + params[0].v, less = 1.0 - params[0].v;
    return log_probability(b.u.v * (b.u.v + b.rest.v * (more * a.rest.v + less * a.u.v)),
                           b.rest.v * (b.rest.v + b.u.v * (more * a.u.v + less * a.rest.v)));
}

CG_BIVARIATE(fgm);
