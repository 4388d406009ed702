/* Khoudraji's device: u^(1 - a) v^(1 - b) C(s, t), with s = u^a and t = v^b, for 0 < a, b <= 1. */
#include "composed.h"
#include "simd/isa.h"

#define RUN CG_COMPOSED_RUN
/* Nearer to 1 than this, C / s has too few digits left of its distance from 1. */
#define NEARLY_ALL 1e-5
#define LEAST_LOG (-0.49 * COPGOF_LOGIT_LIMIT) /* of s and t, so that C does not underflow */

typedef struct {
    double shapes[2], log_u[2 * RUN], log_s[2 * RUN], logit[2 * RUN], log_cdf[RUN];
} inner;

static int in_domain(const cg_composed *of)
{
    return of->own[0] > 0 && of->own[0] <= 1 && of->own[1] > 0 && of->own[1] <= 1;
}

static int look_inside(const cg_composed *of, int given, size_t n, const double *logit, inner *at)
{
    at->shapes[0] = of->own[given], at->shapes[1] = of->own[!given];
    CG_ISA(cg_each)(CG_LOG_EXPIT, 2 * n, logit, at->log_u);
    for (size_t i = 0; i < 2 * n; i += CG_LANES) {
        cg_v log_s = v_max(at->shapes[i >= n] * CG_READ(at->log_u, i), V(LEAST_LOG));
        CG_AT(at->log_s, i) = log_s;
        CG_AT(at->logit, i) = log_s - v_log(-v_expm1(log_s));
    }
    return cg_part_log_cdf(of, 0, given, n, at->logit, at->log_cdf);
}

static int log_density(const cg_composed *of, int given, size_t n, const double *logit,
                       double *found)
{
    inner at;
    double turned[2 * RUN], logs[4][RUN];
    int status = look_inside(of, given, n, logit, &at);
    for (size_t i = 0; i < n; i++) turned[i] = at.logit[n + i], turned[n + i] = at.logit[i];
    if (!status) status = cg_part_conditional(of, 0, 0, n, at.logit, logs[1]);
    if (!status) status = cg_part_conditional(of, 0, 1, n, turned, logs[2]);
    if (!status) status = cg_part_log_density(of, 0, n, at.logit, logs[3]);
    if (status) return status;
    double a = at.shapes[0], b = at.shapes[1];
    const double weights[] = {(1 - a) * (1 - b), a * (1 - b), (1 - a) * b, a * b};
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v log_s = CG_READ(at.log_s, i), log_t = CG_READ(at.log_s, n + i);
        CG_AT(logs[0], i) = CG_READ(at.log_cdf, i) - log_s - log_t;
        CG_AT(logs[1], i) = v_log_expit(CG_READ(logs[1], i)) - log_t;
        CG_AT(logs[2], i) = v_log_expit(CG_READ(logs[2], i)) - log_s;
    }
    CG_ISA(cg_log_of_sum)(4, weights, n, logs, found);
    return COPGOF_OK;
}

/* Out: *share, 1 - C / s, from the mass above t. */
static int share_above(const cg_composed *of, int given, const inner *at, size_t i, size_t n,
                       double *share)
{
    double lower[2], upper[2];
    lower[given] = -2 * COPGOF_LOGIT_LIMIT, upper[given] = at->logit[i];
    lower[!given] = at->logit[n + i], upper[!given] = 2 * COPGOF_LOGIT_LIMIT;
    if (lower[!given] >= COPGOF_LOGIT_LIMIT - 50) return *share = 0, COPGOF_OK;
    int status = cg_log_masses(of->ways, 1, lower, upper, share);
    *share = exp(*share - at->log_s[i]);
    return status;
}

static int log_conditional(const cg_composed *of, int given, size_t n, const double *logit,
                           double *found)
{
    inner at;
    int status = look_inside(of, given, n, logit, &at);
    if (!status) status = cg_part_conditional(of, 0, given, n, at.logit, found);
    if (status) return status;
    double a = at.shapes[0], outer[RUN], rest[RUN];
    for (size_t i = 0; i < n; i += CG_LANES) {
        CG_AT(rest, i) = -v_expm1(CG_READ(at.log_cdf, i) - CG_READ(at.log_s, i));
        CG_AT(outer, i) = (1 - at.shapes[1]) * CG_READ(at.log_u, n + i);
    }
    for (size_t i = 0; !status && i < n; i++)
        if (rest[i] < NEARLY_ALL && -outer[i] < NEARLY_ALL)
            status = share_above(of, given, &at, i, n, rest + i);
    for (size_t i = 0; i < n; i += CG_LANES) {
        cg_v share = v_exp(CG_READ(at.log_cdf, i) - CG_READ(at.log_s, i)), own = CG_READ(found, i);
        cg_v above = (1 - a) * CG_READ(rest, i) + a * v_expit(-own);
        cg_v below = (1 - a) * share + a * v_expit(own);
        CG_AT(found, i) = CG_READ(outer, i) + v_log_parts(below, -above);
    }
    return status;
}

static int cdf(const cg_composed *of, int given, size_t n, const double *logit, double *found)
{
    inner at;
    int status = look_inside(of, given, n, logit, &at);
    for (size_t i = 0; !status && i < n; i++)
        found[i] = at.log_u[i] - at.log_s[i] + at.log_u[n + i] - at.log_s[n + i] + at.log_cdf[i];
    if (!status) CG_ISA(cg_each)(CG_EXP, n, found, found);
    return status;
}

const cg_device CG_ISA(cg_khoudraji) = {"khoudraji", 1, 1, 2, in_domain,
                                        log_density, log_conditional, cdf};
