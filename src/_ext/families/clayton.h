/* Clayton's generator, scaled as phi = (u^-theta - 1) / theta so that theta = 0
 * is independence. BB1, BB7 and Cook-Johnson build on it. */

/* log phi, from y = -log u. */
CG_INLINE dual clayton_log_phi(dual theta, dual y, dual log_y)
{
    return d_add(log_y, d_log_exprel(d_mul(theta, y)));
}

/* -log psi(t) = log(1 + theta t) / theta, and its log. Dividing by a tiny theta
 * would ruin the score, and then t cannot overflow. */
CG_INLINE dual clayton_level(dual theta, dual log_theta, dual log_t, dual *log_level)
{
    if (v_any(v_less(theta.v, V(1e-3)))) {
        dual t = d_exp(log_t), ratio = d_log1p_ratio(d_mul(theta, t));
        *log_level = d_add(log_t, d_log(ratio));
        return d_mul(t, ratio);
    }
    dual z = d_add(log_t, log_theta);
    *log_level = d_sub(d_log_softplus(z), log_theta);
    return d_mul(d_softplus(z), d_inverse(theta));
}

CG_INLINE dual clayton_log_psi(dual theta, dual log_theta, dual log_t)
{
    dual unused;
    return d_neg(clayton_level(theta, log_theta, log_t, &unused));
}
