/* Husler-Reiss: theta > 0, l = x Phi(1 / theta + theta log(x / y) / 2) + the same with x and y swapped. */
#define CG_PARAMS 1
#include "extreme_value.h"

static int in_domain(const double *params) { return params[0] > 0; }

CG_INLINE tail_function tail_at(const dual *params, coordinate a, coordinate b)
{
    dual half = d_scale(0.5, params[0]), inverse = d_inverse(params[0]);
    dual spread = d_mul(half, d_sub(a.log_y, b.log_y)), z = d_add(inverse, spread);
    dual log_x = d_log_normal_cdf(z), log_y = d_log_normal_cdf(d_sub(inverse, spread));
    return (tail_function){d_add(d_mul(b.y, d_exp(log_y)), d_mul(a.y, d_expm1(log_x))), log_x,
                           log_y, half,
                           d_from(-CG_LOG_SQRT_2PI, d_add(d_scale(0.5, d_square(z)), b.log_y))};
}

CG_BIVARIATE(husler_reiss);
