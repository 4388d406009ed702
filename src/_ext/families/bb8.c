/* BB8: theta >= 1, 0 < delta <= 1. Its generator is Joe's at delta u less Joe's at delta. */
#define CG_PARAMS 2
#include "archimedean.h"
#include "joe_inner.h"

static int prepare(copgof_copula *copula)
{
    double delta = copula->params[1];
    return delta > 0 && delta <= 1 ? inner_prepare(copula) : COPGOF_BAD_PARAMETER;
}

/* log(1 - delta), kept finite so that delta = 1 has a score. */
CG_INLINE dual log_gap(const parameters *p)
{
    cg_v gap = v_max(1.0 - p->value[1].v, V(1e-280));
    return d_chain(v_log_parts(gap, -p->value[1].v), -1.0 / gap, p->value[1]);
}

CG_INLINE generator generate(const parameters *p, const point *at)
{
    dual theta = p->value[0], delta = p->value[1], scaled = d_mul(delta, at->u);
    dual rest = d_add(d_from(1, delta), d_mul(delta, at->rest));
    dual y = d_chain(-v_log_parts(rest.v, -scaled.v), 1.0 / rest.v, scaled);
    dual log_below = d_log1mexp(d_mul(theta, y));
    dual distance = d_softplus(d_sub(p->log[1], d_add(at->minus_log_rest, log_gap(p))));
    dual log_above = d_sub(d_log1mexp(d_mul(theta, distance)), d_mul(theta, y));
    return (generator){d_log_softplus(d_sub(log_above, log_below)),
                       d_sub(d_add3(p->log[0], p->log[1], d_mul(d_from(1, theta), y)), log_below)};
}

CG_INLINE dual shifted(const parameters *p, dual log_t)
{
    return d_logaddexp(log_t, d_log_neg_log1mexp(d_neg(d_mul(p->value[0], log_gap(p)))));
}

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    return d_sub(inner_log_derivative(p, shifted(p, log_t), order), p->log[1]);
}

CG_INLINE cg_v psi(const parameters *p, dual log_t)
{
    return inner_psi(p, shifted(p, log_t)) * p->inverse[1].v;
}

CG_ARCHIMEDEAN(bb8, 2);
