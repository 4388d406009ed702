/* Gumbel: theta >= 1. With a = 1 / theta and s = t^a, |psi^(k)(t)| is
 * exp(-s) t^-k times a polynomial in s whose coefficients are all positive. */
#define CG_PARAMS 1
#include "archimedean.h"
#include "polynomial_in_logs.h"

static int prepare_in_logs(double *table, int dim, double theta)
{
    double a = 1 / theta;
    table[table_row(dim, 1) + 2] = log(a);
    table[table_row(dim, 1) + 3] = -a;
    for (int k = 1; k < dim; k++)
        for (int j = 1; j <= k + 1; j++)
            advance_in_logs(table, dim, k, j, (factor){(k - j) + j * (theta - 1) * a, j * a * a},
                            (factor){a, -a * a});
    return COPGOF_OK;
}

static int prepare(copgof_copula *copula)
{
    double theta = copula->params[0], *table = new_table(copula);
    if (!table) return copula->arena.status;
    if (theta < 1) return COPGOF_BAD_PARAMETER;
    if (copula->dim > MOST_PLAIN_DIM) return prepare_in_logs(table, copula->dim, theta);
    double a = 1 / theta, a_slope = -a * a;
    table[0] = 1;
    for (int k = 0; k < copula->dim; k++) {
        const double *row = table + table_row(copula->dim, k);
        double *next = table + table_row(copula->dim, k + 1);
        for (int j = 1; j <= k + 1; j++) {
            double keep = (k - j) + j * (theta - 1) * a;
            next[2 * j] = a * row[2 * j - 2] + keep * row[2 * j];
            next[2 * j + 1] = a * row[2 * j - 1] + keep * row[2 * j + 1] +
                              a_slope * (row[2 * j - 2] - j * row[2 * j]);
        }
    }
    return COPGOF_OK;
}

CG_INLINE generator generate(const parameters *p, const point *at)
{
    dual y = at->minus_log_u, log_y = d_log(y);
    return (generator){d_mul(p->value[0], log_y),
                       d_add3(p->log[0], d_mul(d_plus(-1, p->value[0]), log_y), y)};
}

CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order)
{
    dual log_s = d_mul(p->inverse[0], log_t), s = d_exp(log_s);
    dual power = d_mul(d_plus(-order, p->inverse[0]), log_t);
    if (p->dim > MOST_PLAIN_DIM)
        return d_add3(power, d_neg(s), log_polynomial(p, order, order, log_s));
    dual polynomial = coefficient(p, order, order);
    for (int j = order - 1; j > 0; j--)
        polynomial = d_add(d_mul(polynomial, s), coefficient(p, order, j));
    return d_add3(power, d_neg(s), d_log(polynomial));
}

CG_INLINE cg_v psi(const parameters *p, dual log_t)
{
    return v_exp(-v_exp(p->inverse[0].v * log_t.v));
}

CG_ARCHIMEDEAN(gumbel, COPGOF_MAX_FAMILY_DIM);
