/* A bivariate family gives three formulas; this gives its kernels.
 *
 * Define CG_PARAMS, include this file, and define the functions declared below.
 * Partials 0 and 1 are for the two logits, and the others for the parameters. */
#define CG_PARTIALS (2 + CG_PARAMS)
#include "simd/dual.h"
#include "simd/isa.h"

typedef struct {
    dual u, rest, y, log_y; /* u, 1 - u, -log u, log(-log u) */
} coordinate;

static int in_domain(const double *params);
CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b);
CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b);
/* Of b given a, with its relative precision kept near 0. */
CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b);

/* A log-probability from it and its complement, whichever is the precise one. */
CG_INLINE cg_v log_probability(cg_v below, cg_v above)
{
    return v_if(v_less(below, above), v_log(below), v_log1p(-above));
}

static int n_params(int dim) { return (void)dim, CG_PARAMS; }

static int prepare(copgof_copula *copula)
{
    return in_domain(copula->params) ? COPGOF_OK : COPGOF_BAD_PARAMETER;
}

static void features(const copgof_copula *copula, size_t count, const double *logit, double *out)
{
    (void)copula;
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v x = CG_READ(logit, i), *f = (cg_v *)(out + 4 * i);
        f[0] = d_sigmoid(d_const(x)).v;
        f[1] = d_sigmoid(d_const(-x)).v;
        f[2] = v_softplus(-x);
        f[3] = v_log(f[2]);
    }
}

CG_INLINE coordinate coordinate_at(const cg_view *axes, int axis, size_t i)
{
    const cg_v *f = cg_features_at(axes + axis, i);
    return (coordinate){d_seed(f[0], axis, f[0] * f[1]), d_seed(f[1], axis, -f[0] * f[1]),
                        d_seed(f[2], axis, -f[1]), d_seed(f[3], axis, -f[1] / f[2])};
}

CG_INLINE void read_parameters(const copgof_copula *copula, dual *params)
{
    for (int k = 0; k < CG_PARAMS; k++) params[k] = d_seed(V(copula->params[k]), 2 + k, V(1));
}

static void density(const copgof_copula *copula, size_t count, const cg_view *axes,
                    double *log_density, double *gradient, size_t stride)
{
    dual params[CG_PARAMS];
    read_parameters(copula, params);
    for (size_t i = 0; i < count; i += CG_LANES) {
        dual result = log_pdf(params, coordinate_at(axes, 0, i), coordinate_at(axes, 1, i));
        CG_AT(log_density, i) = result.v;
        if (gradient) EACH_PARTIAL(k) CG_AT(gradient, (size_t)k * stride + i) = result.d[k];
    }
}

static void cdf(const copgof_copula *copula, size_t count, const cg_view *axes, double *out)
{
    dual params[CG_PARAMS];
    read_parameters(copula, params);
    for (size_t i = 0; i < count; i += CG_LANES)
        CG_AT(out, i) = joint_cdf(params, coordinate_at(axes, 0, i), coordinate_at(axes, 1, i));
}

static void conditional(const copgof_copula *copula, int target, size_t count, const cg_view *axes,
                        double *log_cdf, double *log_density)
{
    dual params[CG_PARAMS];
    read_parameters(copula, params);
    (void)target;
    for (size_t i = 0; i < count; i += CG_LANES)
        CG_AT(log_cdf, i) =
            log_conditional(params, coordinate_at(axes, 0, i), coordinate_at(axes, 1, i));
    for (size_t i = 0; log_density && i < count; i += CG_LANES)
        CG_AT(log_density, i) =
            log_pdf(params, coordinate_at(axes, 0, i), coordinate_at(axes, 1, i)).v;
}

#define CG_ASYMMETRIC(name, swap_params)         \
    const cg_family CG_ISA(cg_family_##name) = { \
        #name, 2, 4, n_params, prepare, features, density, cdf, conditional, swap_params}
#define CG_BIVARIATE(name) CG_ASYMMETRIC(name, NULL)
