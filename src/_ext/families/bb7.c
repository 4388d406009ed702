/* BB7: theta >= 1, delta >= 0. Clayton's generator, in delta, of exp(-Joe's). */
#define CG_PARAMS 2
#include "archimedean.h"
#include "clayton.h"
#include "joe_inner.h"

static int prepare(copgof_copula *copula)
{
    return copula->params[1] < 0 ? COPGOF_BAD_PARAMETER : inner_prepare(copula);
}

CG_INLINE generator generate(const parameters *p, const point *at)
{
    generator joe = inner_generate(p, at);
    dual y = d_exp(joe.log_phi);
    return (generator){clayton_log_phi(p->value[1], y, joe.log_phi),
                       d_add(joe.log_slope, d_mul(p->value[1], y))};
}

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    dual log_level, level = clayton_level(p->value[1], p->log[1], log_t, &log_level);
    dual joe = inner_log_derivative(p, log_level, 1);
    if (order == 2) joe = d_log_mix(p->value[1], joe, inner_log_derivative(p, log_level, 2));
    return d_sub(joe, d_scale(order, d_mul(p->value[1], level)));
}

CG_INLINE cg_v psi(const parameters *p, dual log_t)
{
    dual log_level;
    clayton_level(p->value[1], p->log[1], log_t, &log_level);
    return inner_psi(p, log_level);
}

CG_ARCHIMEDEAN(bb7, 2);
