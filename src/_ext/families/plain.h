/* The family whose generator is the inner one itself. */

static int prepare(copgof_copula *copula) { return inner_prepare(copula); }

CG_INLINE generator generate(const parameters *p, const point *at) { return inner_generate(p, at); }

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    return inner_log_derivative(p, log_t, order);
}

CG_INLINE cg_v psi(const parameters *p, dual log_t) { return inner_psi(p, log_t); }
