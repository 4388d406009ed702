/* An Archimedean family gives its generator phi and inverse psi; this gives the rest.
 *
 * Define CG_PARAMS, include this file, and define prepare and the three
 * functions declared below. Everything is in logs, so that no power overflows.
 * Partial 0 is for the argument, and the others are for the parameters. */
#define CG_PARTIALS (1 + CG_PARAMS)
#include "simd/dual.h"
#include "simd/isa.h"

#define CANCELS (-1e-3) /* a conditional cdf whose log is above this has lost digits of its rest */

typedef struct {
    dual log_phi, log_slope; /* log phi(u) and log |phi'(u)| */
} generator;

typedef struct {
    dual value[CG_PARAMS], log[CG_PARAMS], inverse[CG_PARAMS];
    const double *table; /* copula->constants */
    int dim;
} parameters;

/* A point u, in the forms that generators need. rest is 1 - u. */
typedef struct {
    dual logit, u, rest, minus_log_u, minus_log_rest;
} point;

CG_INLINE generator generate(const parameters *p, const point *at);
/* log |psi^(order)(t)|, for 1 <= order <= dim. */
CG_INLINE dual log_derivative(const parameters *p, dual log_t, int order);
CG_INLINE cg_v psi(const parameters *p, dual log_t);

CG_INLINE parameters read_parameters(const copgof_copula *copula)
{
    parameters p;
    for (int i = 0; i < CG_PARAMS; i++) {
        p.value[i] = d_seed(V(copula->params[i]), 1 + i, V(1));
        dual positive = d_seed(v_max(p.value[i].v, V(1e-100)), 1 + i, V(1));
        p.log[i] = d_log(positive);
        p.inverse[i] = d_inverse(positive);
    }
    p.table = copula->constants;
    p.dim = copula->dim;
    return p;
}

/* Polynomials whose coefficients depend on parameter 0: a row for each order,
 * holding pairs of value and derivative. */
CG_INLINE size_t table_row(int dim, int order) { return 2 * (size_t)(order * (dim + 1)); }

CG_INLINE double *new_table(copgof_copula *copula)
{
    copula->constants = cg_doubles(&copula->arena, 1, table_row(copula->dim, copula->dim + 1));
    return copula->constants;
}

CG_INLINE dual coefficient(const parameters *p, int order, int power)
{
    const double *pair = p->table + table_row(p->dim, order) + 2 * power;
    return d_seed(V(pair[0]), 1, V(pair[1]));
}

CG_INLINE const generator *generator_at(const cg_view *axis, size_t i)
{
    return (const generator *)cg_features_at(axis, i);
}

static int n_params(int dim) { return (void)dim, CG_PARAMS; }

/* odds is exp(-|x|), and tail is log(1 + odds). */
CG_INLINE point point_at(cg_v x, cg_v odds, cg_v tail)
{
    cg_v large = 1.0 / (1.0 + odds), small = odds * large;
    cg_v u = v_if(v_less(x, V(0)), small, large), rest = v_if(v_less(x, V(0)), large, small);
    return (point){d_seed(x, 0, V(1)), d_seed(u, 0, small * large), d_seed(rest, 0, -small * large),
                   d_seed(v_max(-x, V(0)) + tail, 0, -rest), d_seed(v_max(x, V(0)) + tail, 0, u)};
}

static void features(const copgof_copula *copula, size_t count, const double *logit, double *out)
{
    parameters p = read_parameters(copula);
    cg_v odds[CG_BATCH], tails[CG_BATCH];
    for (size_t start = 0; start < count; start += CG_BATCH * CG_LANES) {
        CG_EACH_IN_BATCH (b, i, start, count) odds[b] = v_exp(-v_abs(CG_READ(logit, i)));
        CG_EACH_IN_BATCH (b, i, start, count) tails[b] = v_log1p(odds[b]);
        CG_EACH_IN_BATCH (b, i, start, count) {
            point at = point_at(CG_READ(logit, i), odds[b], tails[b]);
            ((generator *)out)[i / CG_LANES] = generate(&p, &at);
        }
    }
}

CG_INLINE cg_v smaller_over_larger(const cg_view *axes, size_t i)
{
    return v_exp(-v_abs(generator_at(axes, i)->log_phi.v - generator_at(axes + 1, i)->log_phi.v));
}

CG_INLINE cg_v log_total_of_two(const cg_view *axes, size_t i, cg_v ratio, cg_v *shares)
{
    cg_v first = generator_at(axes, i)->log_phi.v, second = generator_at(axes + 1, i)->log_phi.v;
    cg_v large = 1.0 / (1.0 + ratio), small = ratio * large;
    shares[0] = v_if(v_less(first, second), small, large);
    shares[1] = v_if(v_less(first, second), large, small);
    return v_max(first, second) + v_log1p(ratio);
}

/* log of the sum of phi over the first dim axes, and each axis's share of it. */
CG_INLINE cg_v log_total(const cg_view *axes, int dim, size_t i, cg_v *shares)
{
    if (dim == 2) return log_total_of_two(axes, i, smaller_over_larger(axes, i), shares);
    cg_v top = generator_at(axes, i)->log_phi.v, sum = V(0);
    for (int j = 1; j < dim; j++) top = v_max(top, generator_at(axes + j, i)->log_phi.v);
    for (int j = 0; j < dim; j++)
        sum += shares[j] = v_exp(generator_at(axes + j, i)->log_phi.v - top);
    cg_v inverse = 1.0 / sum;
    for (int j = 0; j < dim; j++) shares[j] *= inverse;
    return top + v_log(sum);
}

CG_INLINE void density_in(const copgof_copula *copula, int dim, size_t count, const cg_view *axes,
                          double *log_density, double *gradient, size_t stride)
{
    parameters p = read_parameters(copula);
    cg_v ratios[CG_BATCH], log_t[CG_BATCH], shares[CG_BATCH * COPGOF_MAX_FAMILY_DIM];
    dual derivatives[CG_BATCH];
    size_t width = (size_t)dim;
    for (size_t start = 0; start < count; start += CG_BATCH * CG_LANES) {
        if (dim == 2) {
            CG_EACH_IN_BATCH (b, i, start, count) ratios[b] = smaller_over_larger(axes, i);
            CG_EACH_IN_BATCH (b, i, start, count)
                log_t[b] = log_total_of_two(axes, i, ratios[b], shares + b * width);
        } else {
            CG_EACH_IN_BATCH (b, i, start, count)
                log_t[b] = log_total(axes, dim, i, shares + b * width);
        }
        CG_EACH_IN_BATCH (b, i, start, count)
            derivatives[b] = log_derivative(&p, d_seed(log_t[b], 0, V(1)), dim);
        CG_EACH_IN_BATCH (b, i, start, count) {
            dual sum = derivatives[b];
            cg_v by_log_t = sum.d[0];
            for (int j = 0; j < dim; j++) {
                const generator *g = generator_at(axes + j, i);
                dual term = d_chain2(g->log_slope.v, by_log_t * shares[b * width + (size_t)j],
                                     g->log_phi, V(1), g->log_slope);
                if (gradient) CG_AT(gradient, (size_t)j * stride + i) = term.d[0];
                sum = d_add(sum, term);
            }
            CG_AT(log_density, i) = sum.v;
            for (int k = 0; gradient && k < CG_PARAMS; k++)
                CG_AT(gradient, (size_t)(dim + k) * stride + i) = sum.d[1 + k];
        }
    }
}

static void density(const copgof_copula *copula, size_t count, const cg_view *axes,
                    double *log_density, double *gradient, size_t stride)
{
    if (copula->dim > 2)
        density_in(copula, copula->dim, count, axes, log_density, gradient, stride);
    else if (gradient) density_in(copula, 2, count, axes, log_density, gradient, stride);
    else density_in(copula, 2, count, axes, log_density, NULL, 0);
}

static void log_totals(size_t count, const cg_view *axes, int dim, double *out)
{
    cg_v shares[COPGOF_MAX_FAMILY_DIM];
    for (size_t i = 0; i < count; i += CG_LANES)
        CG_AT(out, i) = dim > 1 ? log_total(axes, dim, i, shares) : generator_at(axes, i)->log_phi.v;
}

static void cdf(const copgof_copula *copula, size_t count, const cg_view *axes, double *out)
{
    parameters p = read_parameters(copula);
    log_totals(count, axes, copula->dim, out);
    for (size_t i = 0; i < count; i += CG_LANES) CG_AT(out, i) = psi(&p, d_const(CG_READ(out, i)));
}

static void log_derivatives(const parameters *p, size_t count, const double *log_t, int order,
                            double *out)
{
    for (size_t i = 0; i < count; i += CG_LANES)
        CG_AT(out, i) = log_derivative(p, d_const(CG_READ(log_t, i)), order).v;
}

/* 1 - cdf is the integral of the next derivative; use it where that is nearly flat. */
static cg_v log_cdf_near_one(const parameters *p, int target, cg_v before, cg_v log_phi, cg_v base,
                             cg_v log_cdf)
{
    static const double log_nodes[3] = {-2.1830110809448033, -CG_LN2, -0.11957401204924256};
    double logs[3 * CG_LANES];
    cg_v part[3];
    for (int q = 0; q < 3; q++)
        CG_AT(logs, q * CG_LANES) = before + v_softplus(log_phi + log_nodes[q] - before);
    log_derivatives(p, 3 * CG_LANES, logs, target + 1, logs);
    for (int q = 0; q < 3; q++) part[q] = v_exp(CG_READ(logs, q * CG_LANES) - base + log_phi);
    cg_mask flat = v_less(v_abs(part[0] - part[2]), 0.03 * part[1] + DBL_MIN);
    cg_v above = (5.0 * (part[0] + part[2]) + 8.0 * part[1]) * (1. / 18);
    return v_if(v_and(v_less(V(CANCELS), log_cdf), flat), v_log1p(-above), log_cdf);
}

static void conditional(const copgof_copula *copula, int target, size_t count, const cg_view *axes,
                        double *log_cdf, double *log_density)
{
    parameters p = read_parameters(copula);
    double before[CG_CHUNK], after[CG_CHUNK] = {0}, base[CG_CHUNK];
    log_totals(count, axes, target, before);
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v rise = generator_at(axes + target, i)->log_phi.v - CG_READ(before, i);
        CG_AT(after, i) = CG_READ(before, i) + v_softplus(rise);
    }
    log_derivatives(&p, count, before, target, base);
    log_derivatives(&p, count, after, target, log_cdf);
    if (log_density) log_derivatives(&p, count, after, target + 1, log_density);
    for (size_t i = 0; i < count; i += CG_LANES) {
        const generator *own = generator_at(axes + target, i);
        cg_v found = CG_AT(log_cdf, i) -= CG_READ(base, i);
        if (v_any(v_less(V(CANCELS), found)))
            CG_AT(log_cdf, i) = log_cdf_near_one(&p, target, CG_READ(before, i), own->log_phi.v,
                                                 CG_READ(base, i), found);
        if (log_density) CG_AT(log_density, i) += own->log_slope.v - CG_READ(base, i);
    }
}

#define CG_ARCHIMEDEAN_WITH(name, max_dim, own_conditional)                               \
    const cg_family CG_ISA(cg_family_##name) = {#name,    max_dim, 2 * (1 + CG_PARTIALS), \
                                                n_params, prepare, features,              \
                                                density,  cdf,     own_conditional, NULL}
#define CG_ARCHIMEDEAN(name, max_dim) CG_ARCHIMEDEAN_WITH(name, max_dim, conditional)
