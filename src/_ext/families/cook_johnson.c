/* Cook-Johnson: theta >= 0, 0 <= weight <= 1. Each of its formulas is Clayton's
 * times a factor, and theta = 0 is the FGM copula. */
#define CG_PARAMS 2
#include "bivariate.h"
#include "clayton.h"

static int in_domain(const double *params)
{
    return params[0] >= 0 && params[1] >= 0 && params[1] <= 1;
}

typedef struct {
    dual log_psi, log_phi_b;
    dual first, second; /* each phi over 1 + theta (phi_a + phi_b) */
} clayton_part;

CG_INLINE clayton_part clayton_at(dual theta, coordinate a, coordinate b)
{
    dual log_a = clayton_log_phi(theta, a.y, a.log_y), log_b = clayton_log_phi(theta, b.y, b.log_y);
    dual log_psi = clayton_log_psi(theta, d_log(theta), d_logaddexp(log_a, log_b));
    dual scale = d_mul(theta, log_psi);
    return (clayton_part){log_psi, log_b, d_exp(d_add(log_a, scale)), d_exp(d_add(log_b, scale))};
}

/* log (1 + theta q)^-(1 / theta + order). */
CG_INLINE dual log_decay(dual theta, dual q, int order)
{
    return d_mul(d_mul(d_from(-1, d_scale(order, theta)), q), d_log1p_ratio(d_mul(theta, q)));
}

CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b)
{
    dual theta = params[0], weight = params[1];
    clayton_part c = clayton_at(theta, a, b);
    dual first = log_decay(theta, c.first, 2), second = log_decay(theta, c.second, 2);
    dual both = d_exp(log_decay(theta, d_add(c.first, c.second), 2));
    dual mixed = d_add(d_mul(d_expm1(first), d_expm1(second)),
                       d_sub(d_scale(2, both), d_exp(d_add(first, second))));
    dual clayton = d_add3(d_log1p(theta), d_mul(d_plus(1, theta), d_add(a.y, b.y)),
                          d_mul(d_plus(1, d_scale(2, theta)), c.log_psi));
    return d_add(clayton, d_log(d_add(d_from(1, weight), d_scale(2, d_mul(weight, mixed)))));
}

CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b)
{
    dual theta = params[0];
    clayton_part c = clayton_at(theta, a, b);
    cg_v mixed = v_expm1(log_decay(theta, d_add(c.first, c.second), 0).v) -
                 v_expm1(log_decay(theta, c.first, 0).v) - v_expm1(log_decay(theta, c.second, 0).v);
    return v_exp(c.log_psi.v) * (1.0 + params[1].v * mixed);
}

CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b)
{
    dual theta = params[0];
    clayton_part c = clayton_at(theta, a, b);
    dual relative = d_sub(c.log_phi_b, d_mul(theta, a.y));
    cg_v clayton = (1.0 + theta.v) * clayton_log_psi(theta, d_log(theta), relative).v;
    dual further = d_const(c.second.v / (1.0 + theta.v * c.first.v));
    cg_v first = log_decay(theta, c.first, 1).v, second = log_decay(theta, c.second, 1).v;
    cg_v step = log_decay(theta, further, 1).v, weight = params[1].v;
    cg_v excess = 2.0 * v_exp(first) * v_expm1(step) - v_expm1(second);
    cg_v factor =
        1.0 - weight + weight * (2.0 * (v_exp(first + step) - v_expm1(first)) - v_exp(second));
    return clayton + v_log_parts(factor, weight * excess);
}

CG_BIVARIATE(cook_johnson);
