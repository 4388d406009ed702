/* Functions of whole arrays, for the code that is built only once. */
#include "isa.h"

#define EACH_VECTOR(formula)                       \
    for (size_t i = 0; i < n; i += CG_LANES) {     \
        cg_v x = cg_load(values + i, n - i);       \
        cg_store(out + i, n - i, formula);         \
    }

void CG_ISA(cg_each)(cg_function function, size_t n, const double *values, double *out)
{
    switch (function) {
    case CG_EXP: EACH_VECTOR(v_exp(x)) break;
    case CG_LOG: EACH_VECTOR(v_log(x)) break;
    case CG_EXPIT: EACH_VECTOR(v_expit(x)) break;
    case CG_LOG_EXPIT: EACH_VECTOR(v_log_expit(x)) break;
    case CG_LOGIT: EACH_VECTOR(v_log(x / (1.0 - x))) break;
    }
}

/* log(expit(high) - expit(low)), with no cancellation. */
void CG_ISA(cg_log_widths)(size_t n, const double *low, const double *high, double *out)
{
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v from = cg_load(low + i, n - i), to = cg_load(high + i, n - i);
        cg_v gap = v_max(-v_expm1(from - to), V(1e-300));
        cg_v sums = (1.0 + v_exp(-v_abs(from))) * (1.0 + v_exp(-v_abs(to)));
        cg_store(out + i, n - i, v_min(to, V(0)) - v_max(from, V(0)) + v_log(gap / sums));
    }
}

/* The logit at each share of the probability between two logits. */
void CG_ISA(cg_logits_between)(size_t n, const double *low, const double *high,
                               const double *shares, double *out)
{
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v from = v_exp(v_min(v_max(cg_load(low + i, n - i), V(-300)), V(300)));
        cg_v to = v_exp(v_min(v_max(cg_load(high + i, n - i), V(-300)), V(300)));
        cg_v share = cg_load(shares + i, n - i);
        cg_v at_low = (1.0 - share) / (1.0 + from), at_high = share / (1.0 + to);
        cg_store(out + i, n - i, v_log((at_low * from + at_high * to) / (at_low + at_high)));
    }
}

void CG_ISA(cg_log_of_sum)(int n_terms, const double *weights, size_t n, double logs[][CG_CHUNK],
                           double *found)
{
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v top = V(-DBL_MAX), sum = V(0);
        for (int k = 0; k < n_terms; k++)
            if (weights[k] > 0) top = v_max(CG_READ(logs[k], i), top);
        for (int k = 0; k < n_terms; k++)
            if (weights[k] > 0) sum += weights[k] * v_exp(CG_READ(logs[k], i) - top);
        CG_AT(found, i) = top + v_log(sum);
    }
}
