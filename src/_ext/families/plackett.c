/* Plackett: theta > 0, written in the four quadrant products so that nothing cancels. */
#define CG_PARAMS 1
#include "bivariate.h"

static int in_domain(const double *params) { return params[0] > 0; }

typedef struct {
    dual numerator, discriminant;
    cg_v lead; /* the conditional cdf is (1 - lead / sqrt(discriminant)) / 2 */
} terms;

CG_INLINE terms terms_at(dual theta, coordinate a, coordinate b)
{
    dual low = d_mul(a.u, b.u), high = d_mul(a.rest, b.rest);
    dual right = d_mul(a.u, b.rest), left = d_mul(a.rest, b.u);
    dual lead = d_add(d_sub(high, low), d_mul(theta, d_sub(right, left)));
    return (terms){d_add3(low, high, d_mul(theta, d_add(right, left))),
                   d_add(d_square(lead), d_scale(4, d_mul(theta, d_mul(b.u, b.rest)))), lead.v};
}

CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b)
{
    terms t = terms_at(params[0], a, b);
    return d_sub(d_log(d_mul(params[0], t.numerator)), d_scale(1.5, d_log(t.discriminant)));
}

CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b)
{
    cg_v theta = params[0].v, root = v_sqrt(terms_at(params[0], a, b).discriminant.v);
    cg_v sum = a.rest.v * b.rest.v - a.u.v * b.u.v + theta * (a.u.v + b.u.v);
    return v_if(v_less(sum, V(0)), (root - sum) / (2.0 * (1.0 - theta)),
                2.0 * theta * a.u.v * b.u.v / (sum + root));
}

CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b)
{
    terms t = terms_at(params[0], a, b);
    cg_v root = v_sqrt(t.discriminant.v);
    cg_v smaller = 2.0 * params[0].v * b.u.v * b.rest.v / (root * (root + v_abs(t.lead)));
    return v_if(v_less(t.lead, V(0)), v_log1p(-smaller), v_log(smaller));
}

CG_BIVARIATE(plackett);
