/* The polynomials in an Archimedean density have coefficients near dim!, which overflow. So in
 * many dimensions the table holds their logs. Entry j of a row belongs to the power j - 1.
 * Include archimedean.h first. */

#define MOST_PLAIN_DIM 64
#define LOG_OF_ZERO (-1e30)

/* A factor of a recurrence, and its derivative in parameter 0. */
typedef struct {
    double value, slope;
} factor;

/* entry times the factor. A floor keeps the derivative of a factor of zero. */
CG_INLINE factor times_in_logs(const double *entry, factor by)
{
    double value = fmax(by.value, 1e-100);
    return (factor){entry[0] + log(value), entry[1] + by.slope / value};
}

/* Entry j of row k + 1 is entry j of row k times same, plus its entry j - 1 times lower. */
CG_INLINE void advance_in_logs(double *table, int dim, int k, int j, factor same, factor lower)
{
    const double *row = table + table_row(dim, k);
    double *next = table + table_row(dim, k + 1) + 2 * j;
    factor none = {LOG_OF_ZERO, 0};
    factor a = j <= k ? times_in_logs(row + 2 * j, same) : none;
    factor b = j > 1 ? times_in_logs(row + 2 * j - 2, lower) : none;
    double top = fmax(a.value, b.value), of_a = exp(a.value - top), of_b = exp(b.value - top);
    next[0] = top + log(of_a + of_b);
    next[1] = (of_a * a.slope + of_b * b.slope) / (of_a + of_b);
}

/* The log of the polynomial with the first count entries of this order's row. */
static dual log_polynomial(const parameters *p, int order, int count, dual log_x)
{
    cg_v top = V(LOG_OF_ZERO);
    for (int j = 1; j <= count; j++)
        top = v_max(top, coefficient(p, order, j).v + (double)(j - 1) * log_x.v);
    dual sum = d_const(V(0));
    for (int j = 1; j <= count; j++) {
        dual term = d_add(coefficient(p, order, j), d_scale(j - 1, log_x));
        sum = d_add(sum, d_exp(d_sub(term, d_const(top))));
    }
    return d_add(d_log(sum), d_const(top));
}
