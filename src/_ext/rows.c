/* The inner loops of the quadrature. A row is [n_columns][length], length padded. */
#include "isa.h"

/* From (log c, k) to c^power (1, k). Returns whether all of it is finite. */
int CG_ISA(cg_weigh_row)(double *row, int n_columns, size_t length, double power)
{
    cg_v check = V(0);
    for (size_t i = 0; i < length; i += CG_LANES) {
        cg_v weight = CG_AT(row, i) = v_exp(power * CG_READ(row, i)), sum = weight;
        for (size_t at = length + i; at < (size_t)n_columns * length; at += length)
            sum += CG_AT(row, at) *= weight;
        check += sum;
    }
    return isfinite(v_sum(check));
}

/* Update the upper-triangular factor so that factor' factor gains the source's
 * weighted cross-products, by Householder reflections. row is work space; with no
 * root_weights it must be the source itself. */
void CG_ISA(cg_absorb_row)(double *factor, int n_columns, const double *source, size_t length,
                           const double *root_weights, double scale, double *row)
{
    size_t width = (size_t)n_columns;
    double dots[COPGOF_MAX_SCORES + 1];
    for (size_t i = 0; root_weights && i < length; i += CG_LANES) {
        cg_v weight = scale * CG_READ(root_weights, i);
        for (size_t at = i; at < width * length; at += length) CG_AT(row, at) = weight * CG_READ(source, at);
    }
    for (size_t j = 0; j < width; j++) {
        const double *pivot = row + j * length;
        for (size_t c = j; c < width; c += 2) {
            const double *first = row + c * length, *second = c + 1 < width ? first + length : first;
            cg_v first_sum = V(0), second_sum = V(0);
            for (size_t i = 0; i < length; i += CG_LANES) {
                first_sum += CG_READ(pivot, i) * CG_READ(first, i);
                second_sum += CG_READ(pivot, i) * CG_READ(second, i);
            }
            dots[c] = v_sum(first_sum);
            if (c + 1 < width) dots[c + 1] = v_sum(second_sum);
        }
        if (dots[j] < 1e-280) continue;
        double *top = factor + j * width, norm = sqrt(top[j] * top[j] + dots[j]);
        double head = top[j] + norm, inverse = 1 / (norm * head);
        top[j] = norm;
        for (size_t c = j + 1; c < width; c++) {
            double amount = (head * top[c] + dots[c]) * inverse, *column = row + c * length;
            top[c] = amount * head - top[c];
            for (size_t i = 0; i < length; i += CG_LANES) CG_AT(column, i) -= amount * CG_READ(pivot, i);
        }
    }
}

/* sum += weights' rows. length may be any; the rows are padded. */
void CG_ISA(cg_combine)(double *sum, size_t length, const double *rows, size_t row_stride,
                        int n_rows, const double *weights)
{
    size_t i = 0;
    for (; i + 4 * CG_LANES <= length; i += 4 * CG_LANES) {
        cg_v total[4];
        for (size_t k = 0; k < 4; k++) total[k] = CG_READ(sum, i + k * CG_LANES);
        for (int r = 0; r < n_rows; r++)
            for (size_t k = 0; k < 4; k++)
                total[k] += weights[r] * CG_READ(rows, (size_t)r * row_stride + i + k * CG_LANES);
        for (size_t k = 0; k < 4; k++) CG_AT(sum, i + k * CG_LANES) = total[k];
    }
    for (; i < length; i += CG_LANES) {
        cg_v total = V(0);
        for (int r = 0; r < n_rows; r++)
            total += weights[r] * CG_READ(rows, (size_t)r * row_stride + i);
        cg_store(sum + i, length - i, cg_load(sum + i, length - i) + total);
    }
}

CG_INLINE void multiply_some(double *sums, size_t sum_stride, size_t length, const double *rows,
                             size_t row_stride, int n_rows, const double *weights,
                             size_t weight_stride, size_t n_sums)
{
    for (size_t i = 0; i < length; i += CG_LANES) {
        cg_v total[4] = {V(0), V(0), V(0), V(0)};
        for (size_t r = 0; r < (size_t)n_rows; r++)
            for (size_t k = 0; k < n_sums; k++)
                total[k] += weights[k * weight_stride + r] * CG_READ(rows, r * row_stride + i);
        for (size_t k = 0; k < n_sums; k++) CG_AT(sums, k * sum_stride + i) += total[k];
    }
}

/* sums[n_sums][length] += weights[n_sums][n_rows] rows[n_rows][length]. */
void CG_ISA(cg_multiply)(double *sums, size_t sum_stride, size_t length, const double *rows,
                         size_t row_stride, int n_rows, const double *weights, size_t weight_stride,
                         int n_sums)
{
    while (n_sums > 0) {
        size_t count = n_sums == 4 || n_sums > 6 ? 4 : n_sums > 2 ? 3 : (size_t)n_sums;
#define CASE(k) \
    case k: multiply_some(sums, sum_stride, length, rows, row_stride, n_rows, weights, weight_stride, k); break
        switch (count) {
            CASE(1);
            CASE(2);
            CASE(3);
            CASE(4);
        }
        sums += count * sum_stride;
        weights += count * weight_stride;
        n_sums -= (int)count;
    }
}

/* Overwrite right with matrix^-1 right by Gauss-Jordan steps; both are [size][stride].
 * Returns whether the matrix was positive definite. */
int CG_ISA(cg_eliminate)(double *matrix, double *right, size_t size, size_t stride)
{
    for (size_t p = 0; p < size; p++) {
        if (!(matrix[p * stride + p] > 0)) return 0;
        double inverse = 1 / matrix[p * stride + p];
        for (size_t i = p * stride; i < (p + 1) * stride; i += CG_LANES) {
            CG_AT(matrix, i) *= inverse;
            CG_AT(right, i) *= inverse;
        }
        for (size_t r = 0; r < size; r++) {
            double multiple = matrix[r * stride + p];
            for (size_t i = 0; r != p && i < stride; i += CG_LANES) {
                CG_AT(matrix, r * stride + i) -= multiple * CG_READ(matrix, p * stride + i);
                CG_AT(right, r * stride + i) -= multiple * CG_READ(right, p * stride + i);
            }
        }
    }
    return 1;
}
