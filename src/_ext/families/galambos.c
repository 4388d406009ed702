/* Galambos: theta > 0, l = x + y - (x^-theta + y^-theta)^(-1 / theta). */
#define CG_PARAMS 1
#include "extreme_value.h"

static int in_domain(const double *params) { return params[0] > 0; }

CG_INLINE tail_function tail_at(const dual *params, coordinate a, coordinate b)
{
    dual theta = params[0], inverse = d_inverse(theta), log_power = d_log1p(inverse);
    dual z = d_mul(theta, d_sub(a.log_y, b.log_y));
    dual over_x = d_softplus(z), over_y = d_softplus(d_neg(z));
    return (tail_function){d_neg(d_mul(b.y, d_expm1(d_neg(d_mul(over_y, inverse))))),
                           d_log1mexp_of_log(d_add(log_power, d_log_softplus(z))),
                           d_log1mexp_of_log(d_add(log_power, d_log_softplus(d_neg(z)))),
                           d_plus(1, theta),
                           d_neg(d_add3(a.log_y, over_x, d_mul(d_plus(1, inverse), over_y)))};
}

CG_BIVARIATE(galambos);
