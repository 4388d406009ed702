/* The functions whose sums make up a test. A row is one function at count points. */
#ifndef CG_TERMS_H
#define CG_TERMS_H

#include <stddef.h>

/* The rows in the plane. Legendre products in (u, v) have degrees 1 to 4; those in the ridge's
 * coordinates have degrees 0 to 3 along it and 1 to 4 across. The corners are lower, upper left,
 * lower right and upper. */
#define CG_SQUARE(in_u, in_v) (4 * (in_u) + (in_v) - 5)
#define CG_RIDGE(along, across) (16 + 4 * (along) + (across) - 1)
enum {
    CG_CORNERS = 32,
    CG_TAIL_BALANCE = 36,
    CG_CENTRE_AGAINST_TAILS,
    CG_BLOCKS, /* at the ridge's low end, and then at its high end */
    CG_PLANE_TERMS = CG_BLOCKS + 2
};

/* Beyond the plane: the products of degrees (1, 1), (1, 2), (2, 1) and (2, 2), each for every
 * pair; the product of degree 1 of every triple; and then these sums over pairs or triples. */
enum {
    CG_POOLED_LOWER,
    CG_POOLED_UPPER,
    CG_POOLED_STRENGTH,
    CG_POOLED_TAIL_BALANCE,
    CG_POOLED_CORNERS,
    CG_POOLED_CENTRE,
    CG_POOLED_TRIPLES,
    CG_POOLED_SKEWNESS,
    CG_POOLED_TERMS
};

#define CG_ADDITIVE_DEGREE 6

/* Coordinates along and across the ridge of a bivariate copula, each roughly uniform.
 * Polynomials in (u, v) waste themselves on empty corners when dependence is strong. With y the
 * second logit times sign, along is tanh(scale (x + y)); across is tanh of x - y, less a cubic
 * in along, over the exponential of another. */
typedef struct {
    double sign, scale, centre[4], log_spread[4];
} cg_ridge;

struct cg_rivals;
struct cg_rival_tables;

/* Counts are padded, and are the stride of every table. */
typedef struct {
    /* Out: rows[CG_PLANE_TERMS]. */
    void (*in_plane)(const cg_ridge *, size_t count, const double *logit, double *rows);
    /* signs holds the sign of each pair's dependence. */
    void (*beyond_plane)(int dim, const double *signs, size_t count, const double *logit,
                         double *rows);
    /* Out: rows[degree + 1], Legendre polynomials of unit variance in tanh(scale x). */
    void (*legendre)(int degree, double scale, size_t count, const double *x, double *rows);
    /* Out: rows[size], the scores of moving the logit x by each Chebyshev polynomial in
     * tanh(x / 4), given the score of a plain shift. */
    void (*sieve)(int size, size_t count, const double *x, const double *of_shift, double *rows);
    /* sum += (c1 - c0) / (c1 + c0). Twice that is the paper's h to first order, and it is
     * bounded. log_rival may be NULL, for independence. */
    void (*add_toward)(size_t count, const double *log_rival, const double *log_null, double *sum);
    /* first = the log of the mean of two densities, from their logs. */
    void (*mix)(size_t count, double *first, const double *second);
    /* Out: rows[CG_RIVAL_AXIS_ROWS], what the rivals need of one column. */
    void (*rival_axis)(const struct cg_rival_tables *, size_t count, const double *logit,
                       double *rows);
    /* add_toward for each rival, to rows[CG_RIVALS], from the rows of two columns. */
    void (*add_rivals)(const struct cg_rivals *, size_t count, const double *first,
                       const double *second, const double *log_null, double *rows);
    /* Likewise to one row, for the mixture of the rival that members[2] leave out. */
    void (*add_mixture)(const struct cg_rivals *members, size_t count, const double *first,
                        const double *second, const double *log_null, double *row);
    /* Out: own[count], 1 - 2u, the score of a shift of a logistic variable. */
    void (*shift_score)(size_t count, const double *logit, double *own);
} cg_term_kernels;

#endif
