/* An extreme-value family, C = exp(-l(x, y)) with x = -log u and y = -log v,
 * gives its stable tail dependence function l; this gives the rest. */
#include "bivariate.h"

typedef struct {
    dual excess;                  /* l - x, precise also when it is tiny */
    dual log_x, log_y;            /* logs of the two first derivatives */
    dual mixed_weight, log_mixed; /* -l_xy = mixed_weight exp(log_mixed) */
} tail_function;

CG_INLINE tail_function tail_at(const dual *params, coordinate a, coordinate b);

CG_INLINE dual log_pdf(const dual *params, coordinate a, coordinate b)
{
    tail_function l = tail_at(params, a, b);
    return d_add(d_sub(b.y, l.excess),
                 d_log_mix(l.mixed_weight, l.log_mixed, d_add(l.log_x, l.log_y)));
}

CG_INLINE cg_v joint_cdf(const dual *params, coordinate a, coordinate b)
{
    return a.u.v * v_exp(-tail_at(params, a, b).excess.v);
}

CG_INLINE cg_v log_conditional(const dual *params, coordinate a, coordinate b)
{
    tail_function l = tail_at(params, a, b);
    return l.log_x.v - l.excess.v;
}
