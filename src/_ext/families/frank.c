/* Frank: any theta in two dimensions, theta >= 0 in more. The derivatives of psi
 * are polylogarithms of z = (1 - exp(-theta)) exp(-t): Eulerian polynomials over
 * powers of 1 - z. */
#define CG_PARAMS 1
#include "archimedean.h"
#include "polynomial_in_logs.h"

/* Row k has the Eulerian polynomial of the derivative of order k + 1. */
static int prepare_in_logs(double *table, int dim)
{
    for (int k = 1; k < dim; k++)
        for (int j = 1; j <= k + 1; j++)
            advance_in_logs(table, dim, k, j, (factor){j, 0}, (factor){k + 2 - j, 0});
    return COPGOF_OK;
}

static int prepare(copgof_copula *copula)
{
    double *table = new_table(copula);
    if (!table) return copula->arena.status;
    if (copula->params[0] < 0 && copula->dim > 2) return COPGOF_BAD_PARAMETER;
    /* Row 0 holds log((1 - exp(-theta)) / theta). */
    dual scale = d_log_exprel(d_seed(V(-copula->params[0]), 1, V(-1)));
    table[0] = v_sum(scale.v) / CG_LANES;
    table[1] = v_sum(scale.d[1]) / CG_LANES;
    if (copula->dim > MOST_PLAIN_DIM) return prepare_in_logs(table, copula->dim);
    table[table_row(copula->dim, 2)] = 1;
    for (int k = 2; k < copula->dim; k++) {
        const double *row = table + table_row(copula->dim, k);
        for (int j = 0; j < k; j++)
            table[table_row(copula->dim, k + 1) + 2 * (size_t)j] =
                (j + 1) * row[2 * j] + (j ? (k - j) * row[2 * j - 2] : 0);
    }
    return COPGOF_OK;
}

CG_INLINE generator generate(const parameters *p, const point *at)
{
    dual below = d_log_exprel(d_mul(p->value[0], at->u));
    dual above = d_log_exprel(d_neg(d_mul(p->value[0], at->rest)));
    return (generator){d_log_softplus(d_sub(above, d_add(at->logit, below))),
                       d_sub(at->minus_log_u, below)};
}

CG_INLINE dual log_one_minus_z(const parameters *p, dual log_t, dual t)
{
    /* Without logs this is half the work, and nothing underflows at such a theta. */
    dual exponent = d_neg(d_add(p->value[0], t));
    if (v_any(v_less(v_abs(p->value[0].v), V(500))))
        return d_log(d_sub(d_exp(exponent), d_expm1(d_neg(t))));
    return d_logaddexp(d_log1mexp_of_log(log_t), exponent);
}

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    dual t = d_exp(log_t), log_z_over_theta = d_sub(coefficient(p, 0, 0), t);
    dual result = d_sub(log_z_over_theta, d_scale(order, log_one_minus_z(p, log_t, t)));
    if (order <= 2) return result;
    if (p->dim > MOST_PLAIN_DIM)
        return d_add(result,
                     log_polynomial(p, order - 1, order - 1, d_add(p->log[0], log_z_over_theta)));
    dual z = d_mul(p->value[0], d_exp(log_z_over_theta)), polynomial = d_const(V(1));
    for (int j = order - 3; j >= 0; j--)
        polynomial = d_add(d_mul(polynomial, z), coefficient(p, order, j));
    return d_add(result, d_log(polynomial));
}

CG_INLINE cg_v psi(const parameters *p, dual log_t)
{
    dual t = d_exp(log_t);
    cg_v theta = p->value[0].v, z_over_theta = v_exp(coefficient(p, 0, 0).v - t.v);
    cg_v z = theta * z_over_theta;
    return v_if(v_less(v_abs(z), V(0.5)), z_over_theta * d_log1p_ratio(d_const(-z)).v,
                -log_one_minus_z(p, log_t, t).v / theta);
}

/* For theta < 0, psi' is flat over a long stretch and the generic upper tail cancels.
 * That tail is (1 - exp(-phi(v))) / (1 - z). */
static void signed_conditional(const copgof_copula *copula, int target, size_t count,
                               const cg_view *axes, double *log_cdf, double *log_density)
{
    conditional(copula, target, count, axes, log_cdf, log_density);
    if (copula->params[0] >= 0) return;
    parameters p = read_parameters(copula);
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v shares[2], below = CG_READ(log_cdf, i);
        dual log_t = d_const(log_total(axes, 2, i, shares));
        cg_v log_above = d_log1mexp_of_log(generator_at(axes + 1, i)->log_phi).v -
                         log_one_minus_z(&p, log_t, d_exp(log_t)).v;
        CG_AT(log_cdf, i) = v_if(v_less(log_above, V(-1)), v_log1p(-v_exp(log_above)), below);
    }
}

CG_ARCHIMEDEAN_WITH(frank, COPGOF_MAX_FAMILY_DIM, signed_conditional);
