/* Student and normal quantiles from logits, smooth in the degrees of freedom.
 *
 * The "angle" of a Student quantile q is asinh(q / sqrt(df)): it has density
 * proportional to cosh(angle)^-df and never overflows. For the normal law
 * (df infinite) it is q itself. */
#ifndef CG_QUANTILE_H
#define CG_QUANTILE_H

#define CG_QUANTILE_TERMS 48
#define CG_QUANTILE_REACH 40.0 /* the table serves |logit| up to here */
#define CG_QUANTILE_KNEE 3.0   /* and is a Chebyshev series in log1p(|logit| / KNEE) */
#define CG_MAX_ANGLE 320.0 /* keeps q^2 finite; within the logit limit it binds only for df < 2 */

typedef struct {
    double df;
    double log_norm;                 /* of the angle's density */
    double angle[CG_QUANTILE_TERMS]; /* angle / logit */
    double by_df[CG_QUANTILE_TERMS]; /* its derivative in df */
} cg_quantile_table;

void cg_quantile_table_build(cg_quantile_table *table, double df);

/* The same with 4 degrees of freedom, at once, but with no derivative in df. */
void cg_t4_quantile_table(cg_quantile_table *table);

/* The angle at a positive logit, by root finding, and its derivative in df. */
double cg_quantile_solve(double df, double logit, double *by_df);

/* The other way. Run as a quantile table on stretch * angle, series gives the logit, within
 * the same reach. */
typedef struct {
    cg_quantile_table series;
    double stretch;
} cg_logit_table;

void cg_logit_table_build(cg_logit_table *table, double df);

/* At any angle, without the series. */
double cg_student_logit(const cg_logit_table *table, double angle);

/* The log of the cdf at sqrt(df) scaled, and its derivative in df there. */
double cg_student_log_cdf(double df, double scaled, double *by_df);

/* log(Gamma(a + 1/2) / Gamma(a)) and its derivative. lgamma would cancel, and writes a global. */
double cg_log_gamma_half_step(double a, double *slope);

#endif
