/* Clayton as an inner generator, with theta >= 0 as parameter 0. */
#include "clayton.h"

static int inner_prepare(copgof_copula *copula)
{
    double theta = copula->params[0], *table = new_table(copula), sum = 0, slope = 0;
    if (!table) return copula->arena.status;
    if (theta < 0) return COPGOF_BAD_PARAMETER;
    for (int order = 1; order <= copula->dim; order++) {
        double *pair = table + table_row(copula->dim, order);
        pair[0] = sum += log1p((order - 1) * theta);
        pair[1] = slope += (order - 1) / (1 + (order - 1) * theta);
    }
    return COPGOF_OK;
}

CG_INLINE generator inner_generate(const parameters *p, const point *at)
{
    dual y = at->minus_log_u;
    return (generator){clayton_log_phi(p->value[0], y, d_log(y)), d_mul(d_plus(1, p->value[0]), y)};
}

CG_INLINE dual inner_log_derivative(const parameters *p, dual log_t, int order)
{
    dual log_psi = clayton_log_psi(p->value[0], p->log[0], log_t);
    return d_add(coefficient(p, order, 0), d_mul(d_plus(1, d_scale(order, p->value[0])), log_psi));
}

CG_INLINE cg_v inner_psi(const parameters *p, dual log_t)
{
    return v_exp(clayton_log_psi(p->value[0], p->log[0], log_t).v);
}
