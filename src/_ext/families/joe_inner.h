/* Joe's generator phi = -log(1 - (1 - u)^theta), with theta as parameter 0.
 * BB6, BB7 and BB8 build on it. With w = 1 - exp(-t), |psi^(k)(t)| is w^(1/theta)
 * times a polynomial in exp(-t) / w whose coefficients are all positive. */
#include "polynomial_in_logs.h"

static int prepare_in_logs(double *table, int dim, double theta)
{
    double a = 1 / theta;
    table[table_row(dim, 1) + 2] = log(a);
    table[table_row(dim, 1) + 3] = -a;
    for (int k = 1; k < dim; k++)
        for (int j = 1; j <= k + 1; j++)
            advance_in_logs(table, dim, k, j, (factor){j, 0},
                            (factor){(j - 2) + (theta - 1) * a, a * a});
    return COPGOF_OK;
}

static int inner_prepare(copgof_copula *copula)
{
    double theta = copula->params[0], *table = new_table(copula);
    if (!table) return copula->arena.status;
    if (theta < 1) return COPGOF_BAD_PARAMETER;
    if (copula->dim > MOST_PLAIN_DIM) return prepare_in_logs(table, copula->dim, theta);
    double a = 1 / theta;
    table[table_row(copula->dim, 1) + 2] = a;
    table[table_row(copula->dim, 1) + 3] = -a * a;
    for (int k = 1; k < copula->dim; k++) {
        const double *row = table + table_row(copula->dim, k);
        double *next = table + table_row(copula->dim, k + 1);
        for (int j = 1; j <= k + 1; j++) {
            double raise = (j - 2) + (theta - 1) * a;
            next[2 * j] = j * row[2 * j] + raise * row[2 * j - 2];
            next[2 * j + 1] = j * row[2 * j + 1] + raise * row[2 * j - 1] + a * a * row[2 * j - 2];
        }
    }
    return COPGOF_OK;
}

CG_INLINE generator inner_generate(const parameters *p, const point *at)
{
    dual y = at->minus_log_rest, power = d_mul(p->value[0], y);
    return (generator){
        d_log_neg_log1mexp(power),
        d_sub(d_add(p->log[0], d_mul(d_from(1, p->value[0]), y)), d_log1mexp(power))};
}

CG_INLINE dual inner_log_derivative(const parameters *p, dual log_t, int order)
{
    dual minus_t = d_neg(d_exp(log_t)), rest = d_exp(minus_t), w = d_neg(d_expm1(minus_t));
    if (p->dim > MOST_PLAIN_DIM) {
        dual log_w = d_log1mexp_of_log(log_t);
        return d_add3(d_mul(d_plus(-1, p->inverse[0]), log_w), minus_t,
                      log_polynomial(p, order, order, d_sub(minus_t, log_w)));
    }
    dual polynomial = coefficient(p, order, 1), rest_power = rest;
    for (int j = 2; j <= order; j++, rest_power = d_mul(rest_power, rest))
        polynomial = d_add(d_mul(polynomial, w), d_mul(coefficient(p, order, j), rest_power));
    return d_add3(d_mul(d_plus(-order, p->inverse[0]), d_log1mexp_of_log(log_t)), minus_t,
                  d_log(polynomial));
}

CG_INLINE cg_v inner_psi(const parameters *p, dual log_t)
{
    return -v_expm1(p->inverse[0].v * d_log1mexp_of_log(log_t).v);
}
