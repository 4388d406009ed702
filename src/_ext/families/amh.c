/* Ali-Mikhail-Haq: -1 <= theta < 1. Each sign of theta has a form with no cancellation. */
#define CG_PARAMS 1
#include "bivariate.h"

static int in_domain(const double *params) { return params[0] >= -1 && params[0] < 1; }

/* 1 - theta (1 - u)(1 - v). */
CG_INLINE dual denominator(dual theta, coordinate a, coordinate b)
{
    return d_add(d_from(1, theta), d_mul(theta, d_add(a.u, d_mul(a.rest, b.u))));
}

CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b)
{
    dual theta = params[0], less = d_from(1, theta), more = d_plus(1, theta);
    dual positive = d_add(d_mul(less, d_add(less, d_mul(theta, d_add(a.u, b.u)))),
                          d_mul(d_mul(theta, more), d_mul(a.u, b.u)));
    dual negative = d_sub(d_mul(more, d_plus(1, d_mul(theta, d_mul(a.rest, b.rest)))),
                          d_scale(2, d_mul(theta, d_add(a.rest, b.rest))));
    return d_sub(d_log(d_if(v_less(theta.v, V(0)), negative, positive)),
                 d_scale(3, d_log(denominator(theta, a, b))));
}

CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b)
{
    return a.u.v * b.u.v / denominator(params[0], a, b).v;
}

CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b)
{
    cg_v theta = params[0].v, square = d_square(denominator(params[0], a, b)).v;
    cg_v below = b.u.v * (1.0 - theta + theta * b.u.v);
    cg_v single = 1.0 - theta + theta * a.u.v;
    cg_v at_top = 1.0 + theta - 2.0 * theta * a.rest.v;
    cg_v above = b.rest.v * (b.rest.v * single * single + b.u.v * at_top);
    return log_probability(below / square, above / square);
}

CG_BIVARIATE(amh);
