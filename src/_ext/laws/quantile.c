#include "quantile.h"

#include "quantile_tables.h"
#include "simd/simd.h"

double cg_log_gamma_half_step(double a, double *slope)
{
    double product = 1, correction = 0;
    for (; a < 20; a += 1) {
        product *= a / (a + 0.5);
        correction += 0.5 / (a * (a + 0.5));
    }
    double r = 1 / a, r2 = r * r;
    *slope = correction + 0.5 * r +
             r2 * (1. / 8 - r2 * (1. / 64 - r2 * (1. / 128 - r2 * (17. / 2048 - r2 * 31. / 2048))));
    return log(product * sqrt(a)) -
           r * (1. / 8 - r2 * (1. / 192 - r2 * (1. / 640 - r2 * (17. / 14336 - r2 * 31. / 18432))));
}

typedef struct {
    double df, log_norm;
} law;

static law make_law(double df)
{
    double unused;
    if (isinf(df)) return (law){df, -CG_LOG_SQRT_2PI};
    return (law){df, cg_log_gamma_half_step(df / 2, &unused) - 0.5 * log(CG_PI)};
}

/* The continued fraction of the incomplete beta function (DLMF 8.17.22), by its convergents. */
static double beta_fraction(double a, double b, double x)
{
    double top_before = 0, bottom_before = 1, top = 1, bottom = 1;
    for (double m = 0; m < 2000; m += 1) {
        double odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
        double even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2));
        double previous_top = top, previous_bottom = bottom;
        top_before = top + odd * top_before;
        bottom_before = bottom + odd * bottom_before;
        top = top_before + even * top;
        bottom = bottom_before + even * bottom;
        if (fabs(top * previous_bottom - previous_top * bottom) <=
            4e-16 * fabs(top * previous_bottom))
            break;
        if (fabs(bottom) < 1e-100) {
            top *= 1e100, bottom *= 1e100;
            top_before *= 1e100, bottom_before *= 1e100;
        }
    }
    return top / bottom;
}

/* The logit of the cdf at a positive angle, and its derivative. */
static double logit_at(law of, double angle, double *slope)
{
    double log_density, log_tail, central = -1;
    if (isinf(of.df)) {
        log_density = of.log_norm - 0.5 * angle * angle;
        log_tail = log(v_scaled_normal_tail(angle)) - 0.5 * angle * angle;
        if (angle < 1) central = erf(angle / sqrt(2));
    } else {
        double fall = expm1(-2 * angle), sine = -fall / (2 + fall), a = of.df / 2;
        double log_cosh = angle < 1 ? -0.5 * log1p(-sine * sine) : angle + log1p(0.5 * fall);
        log_density = of.log_norm - of.df * log_cosh;
        log_tail = 0;
        if (sine * sine < 1.5 / (a + 2.5))
            central = 2 * exp(log_density) * sine * beta_fraction(0.5, a, sine * sine);
        else log_tail = log_density + log(sine / of.df * beta_fraction(a, 0.5, exp(-2 * log_cosh)));
    }
    if (central >= 0) {
        *slope = 4 * exp(log_density) / (1 - central * central);
        return 2 * atanh(central);
    }
    double body = -expm1(log_tail);
    *slope = exp(log_density - log_tail) / body;
    return log(body) - log_tail;
}

/* laws[1] and laws[2] stand either side of laws[0] in df. */
static double solve(const law *laws, double logit, double angle, double *by_df)
{
    double slope = 1, unused;
    for (int iteration = 0; iteration < 100; iteration++) {
        double step = (logit - logit_at(laws[0], angle, &slope)) / slope;
        angle = fmax(angle + step, 0.1 * angle);
        if (fabs(step) < 1e-8 * angle) break;
    }
    *by_df = 0;
    if (!isinf(laws[0].df))
        *by_df = (logit_at(laws[1], angle, &unused) - logit_at(laws[2], angle, &unused)) /
                 ((laws[2].df - laws[1].df) * slope);
    return angle;
}

static void make_laws(double df, law *laws)
{
    laws[0] = make_law(df);
    laws[1] = make_law(df * (1 - 2e-5));
    laws[2] = make_law(df * (1 + 2e-5));
}

double cg_quantile_solve(double df, double logit, double *by_df)
{
    law laws[3];
    make_laws(df, laws);
    return solve(laws, logit, isinf(df) ? sqrt(2 * logit) : sqrt(2 * logit / df), by_df);
}

/* Add the value at one Chebyshev node to the coefficients. */
static void add_node(double *coefficients, double node, double value)
{
    double chebyshev = 2.0 / CG_QUANTILE_TERMS, before = chebyshev * node;
    for (int k = 0; k < CG_QUANTILE_TERMS; k++) {
        coefficients[k] += value * chebyshev;
        double next = 2 * node * chebyshev - before;
        before = chebyshev;
        chebyshev = next;
    }
}

void cg_quantile_table_build(cg_quantile_table *table, double df)
{
    law laws[3];
    make_laws(df, laws);
    *table = (cg_quantile_table){.df = df, .log_norm = laws[0].log_norm};
    if (isinf(df)) {
        for (int k = 0; k < CG_QUANTILE_TERMS; k++)
            table->angle[k] = cg_normal_quantile_coefficients[k];
        return;
    }
    double span = log1p(CG_QUANTILE_REACH / CG_QUANTILE_KNEE);
    double ratio = 0.25 / exp(table->log_norm), trend = 0, last_logit = 0;
    for (int i = 0; i < CG_QUANTILE_TERMS; i++) {
        double node = -cos(CG_PI * (i + 0.5) / CG_QUANTILE_TERMS), by_df;
        double logit = CG_QUANTILE_KNEE * expm1(0.5 * (node + 1) * span);
        double guess = ratio + trend * (logit - last_logit);
        double found = solve(laws, logit, guess * logit, &by_df) / logit;
        trend = (found - ratio) / (logit - last_logit);
        ratio = found;
        last_logit = logit;
        add_node(table->angle, node, ratio);
        add_node(table->by_df, node, by_df / logit);
    }
}

void cg_t4_quantile_table(cg_quantile_table *table)
{
    *table = (cg_quantile_table){.df = 4, .log_norm = make_law(4).log_norm};
    for (int k = 0; k < CG_QUANTILE_TERMS; k++) table->angle[k] = cg_t4_quantile_coefficients[k];
}

void cg_logit_table_build(cg_logit_table *table, double df)
{
    law of = make_law(df);
    double unused, span = log1p(CG_QUANTILE_REACH / CG_QUANTILE_KNEE);
    *table = (cg_logit_table){.series = {.df = df, .log_norm = of.log_norm}};
    table->stretch = 4 * exp(of.log_norm);
    for (int i = 0; i < CG_QUANTILE_TERMS; i++) {
        double node = -cos(CG_PI * (i + 0.5) / CG_QUANTILE_TERMS);
        double x = CG_QUANTILE_KNEE * expm1(0.5 * (node + 1) * span);
        add_node(table->series.angle, node, logit_at(of, x / table->stretch, &unused) / x);
    }
}

double cg_student_logit(const cg_logit_table *table, double angle)
{
    double unused;
    law of = {table->series.df, table->series.log_norm};
    return copysign(logit_at(of, fabs(angle), &unused), angle);
}

double cg_student_log_cdf(double df, double scaled, double *by_df)
{
    law laws[3];
    double found[3], unused, size = fabs(scaled);
    double angle = size > 1e8 ? log(2 * size) : log1p(size + size * size / (1 + sqrt(1 + size * size)));
    make_laws(df, laws);
    for (int k = 0; k < 3; k++) {
        double logit = copysign(logit_at(laws[k], angle, &unused), scaled);
        found[k] = fmin(logit, 0) - log1p(exp(-fabs(logit)));
    }
    *by_df = (found[2] - found[1]) / (laws[2].df - laws[1].df);
    return found[0];
}
