#include "terms.h"

#include "simd/isa.h"

#define STRETCH 4.0 /* tanh(x / 4) keeps resolving the tails after u itself has stopped */
#define ROW(r) CG_AT(rows, (size_t)(r) * count + i)

CG_INLINE cg_v v_tanh(cg_v x) { return 1.0 - 2.0 / (1.0 + v_exp(2.0 * x)); }

CG_INLINE void legendre_at(cg_v t, int degree, cg_v *p)
{
    cg_v before = V(1), now = t;
    p[0] = before;
    for (int k = 1; k <= degree; k++) {
        p[k] = sqrt(2 * k + 1) * now;
        cg_v next = (2. * k + 1) / (k + 1) * t * now - (double)k / (k + 1) * before;
        before = now;
        now = next;
    }
}

/* Eighth powers, which single out about the lowest and the highest tenth of an axis. */
CG_INLINE void ends_at(cg_v t, cg_v *ends)
{
    for (int side = 0; side < 2; side++) {
        ends[side] = 0.5 + (side - 0.5) * t;
        for (int k = 0; k < 3; k++) ends[side] *= ends[side];
    }
}

/* The indicator of an axis's highest 30%, in Legendre polynomials up to degree 4; or its lowest. */
CG_INLINE cg_v block_at(const cg_v *p, double side)
{
    return side * (0.3637 * p[1] - 0.0278 * p[3]) + 0.1878 * p[2] - 0.1184 * p[4];
}

static void in_plane(const cg_ridge *ridge, size_t count, const double *logit, double *rows)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v square[2][5], ends[2][2], along[4], across[5];
        for (size_t j = 0; j < 2; j++) {
            cg_v t = v_tanh(0.5 * CG_READ(logit, j * count + i));
            legendre_at(t, 4, square[j]);
            ends_at(t, ends[j]);
        }
        cg_v x = CG_READ(logit, i), y = ridge->sign * CG_READ(logit, count + i);
        cg_v offset = x - y, log_spread = V(0);
        legendre_at(v_tanh(ridge->scale * (x + y)), 3, along);
        for (int k = 0; k < 4; k++) {
            offset -= ridge->centre[k] * along[k];
            log_spread += ridge->log_spread[k] * along[k];
        }
        legendre_at(v_tanh(offset * v_exp(-log_spread)), 4, across);
        for (int a = 1; a <= 4; a++)
            for (int b = 1; b <= 4; b++) {
                ROW(CG_SQUARE(a, b)) = square[0][a] * square[1][b];
                ROW(CG_RIDGE(a - 1, b)) = along[a - 1] * across[b];
            }
        for (int c = 0; c < 4; c++) ROW(CG_CORNERS + c) = ends[0][c / 2] * ends[1][c % 2];
        ROW(CG_TAIL_BALANCE) = ROW(CG_SQUARE(1, 2)) + ridge->sign * ROW(CG_SQUARE(2, 1));
        ROW(CG_CENTRE_AGAINST_TAILS) = ROW(CG_SQUARE(1, 3)) + ROW(CG_SQUARE(3, 1));
        for (int end = 0; end < 2; end++)
            ROW(CG_BLOCKS + end) =
                block_at(square[0], 2 * end - 1) * block_at(square[1], ridge->sign * (2 * end - 1));
    }
}

static void beyond_plane(int dim, const double *signs, size_t count, const double *logit,
                         double *rows)
{
    int n_pairs = dim * (dim - 1) / 2;
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v p[COPGOF_MAX_TEST_DIM][4], ends[COPGOF_MAX_TEST_DIM][2], pooled[CG_POOLED_TERMS];
        for (int j = 0; j < dim; j++) {
            cg_v t = v_tanh(0.5 * CG_READ(logit, (size_t)j * count + i));
            legendre_at(t, 3, p[j]);
            ends_at(t, ends[j]);
        }
        for (int m = 0; m < CG_POOLED_TERMS; m++) pooled[m] = V(0);
        /* A skewed t law's score is linear in the columns. What the sieve leaves of such a sum is
         * the score of its copula. */
        for (int j = 0; j < dim; j++)
            pooled[CG_POOLED_SKEWNESS] +=
                (j ? signs[j - 1] : 1) *
                v_tanh(CG_READ(logit, (size_t)j * count + i) * (1 / STRETCH));
        int pair = 0, next = 4 * n_pairs;
        for (int j = 0; j < dim; j++)
            for (int k = j + 1; k < dim; k++, pair++) {
                cg_v strength = ROW(pair) = p[j][1] * p[k][1];
                pooled[CG_POOLED_STRENGTH] += signs[pair] * strength;
                pooled[CG_POOLED_TAIL_BALANCE] += ROW(n_pairs + pair) = p[j][1] * p[k][2];
                pooled[CG_POOLED_TAIL_BALANCE] += ROW(2 * n_pairs + pair) = p[j][2] * p[k][1];
                pooled[CG_POOLED_CORNERS] += ROW(3 * n_pairs + pair) = p[j][2] * p[k][2];
                pooled[CG_POOLED_CENTRE] += signs[pair] * (p[j][1] * p[k][3] + p[j][3] * p[k][1]);
                pooled[CG_POOLED_LOWER] += ends[j][0] * ends[k][0];
                pooled[CG_POOLED_UPPER] += ends[j][1] * ends[k][1];
                for (int l = k + 1; l < dim; l++, next++)
                    pooled[CG_POOLED_TRIPLES] += ROW(next) = strength * p[l][1];
            }
        for (int m = 0; m < CG_POOLED_TERMS; m++) ROW(next + m) = pooled[m];
    }
}

static void legendre(int degree, double scale, size_t count, const double *x, double *rows)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v p[CG_ADDITIVE_DEGREE + 1];
        legendre_at(v_tanh(scale * CG_READ(x, i)), CG_ADDITIVE_DEGREE, p);
        for (int k = 0; k <= degree; k++) ROW(k) = p[k];
    }
}

/* Moving x by s(x) has the score s times that of a shift, plus s'. */
static void sieve(int size, size_t count, const double *x, const double *of_shift, double *rows)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v t = v_tanh(CG_READ(x, i) * (1 / STRETCH)), before = t, now = V(1);
        for (int r = 0; r < size; r++) {
            /* (1 - t^2) T_r' = r (T_(r-1) - t T_r) */
            ROW(r) = now * CG_READ(of_shift, i) + r / STRETCH * (before - t * now);
            cg_v next = 2.0 * t * now - before;
            before = now;
            now = next;
        }
    }
}

static void add_toward(size_t count, const double *log_rival, const double *log_null, double *sum)
{
    for (size_t i = 0; i < count; i += CG_LANES) {
        cg_v rival = V(0);
        if (log_rival) rival = CG_READ(log_rival, i);
        CG_AT(sum, i) += v_tanh(0.5 * (rival - CG_READ(log_null, i)));
    }
}

static void mix(size_t count, double *first, const double *second)
{
    for (size_t i = 0; i < count; i += CG_LANES)
        CG_AT(first, i) += v_softplus(CG_READ(second, i) - CG_READ(first, i)) - CG_LN2;
}

static void shift_score(size_t count, const double *logit, double *own)
{
    for (size_t i = 0; i < count; i += CG_LANES)
        cg_store(own + i, count - i, v_tanh(-0.5 * cg_load(logit + i, count - i)));
}

const cg_term_kernels CG_ISA(cg_term_kernels) = {
    in_plane,
    beyond_plane,
    legendre,
    sieve,
    add_toward,
    mix,
    CG_ISA(cg_rival_axis),
    CG_ISA(cg_add_rivals),
    CG_ISA(cg_add_mixture),
    shift_score,
};
