/* The bivariate family whose generator is an inner one to the power delta >= 1,
 * parameter 1. Define the inner_ functions first. */

static int prepare(copgof_copula *copula)
{
    return copula->params[1] < 1 ? COPGOF_BAD_PARAMETER : inner_prepare(copula);
}

CG_INLINE generator generate(const parameters *p, const point *at)
{
    generator inner = inner_generate(p, at);
    dual raised = d_mul(d_plus(-1, p->value[1]), inner.log_phi);
    return (generator){d_mul(p->value[1], inner.log_phi),
                       d_add3(p->log[1], raised, inner.log_slope)};
}

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    dual log_s = d_mul(p->inverse[1], log_t), first = inner_log_derivative(p, log_s, 1);
    dual power = d_mul(d_plus(-order, p->inverse[1]), log_t);
    if (order == 1) return d_sub(d_add(power, first), p->log[1]);
    dual second = d_add(log_s, inner_log_derivative(p, log_s, 2));
    return d_add3(power, d_log_mix(d_plus(-1, p->value[1]), first, second), d_scale(-2, p->log[1]));
}

CG_INLINE cg_v psi(const parameters *p, dual log_t)
{
    return inner_psi(p, d_mul(p->inverse[1], log_t));
}
