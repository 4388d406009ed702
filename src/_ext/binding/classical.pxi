# classical/

from libc.stdint cimport uint64_t


cdef extern from "classical/distances.h" nogil:
    int cg_sn(size_t, size_t, const double *, const double *, double *)
    int cg_snb(size_t, size_t, const double *, double *)
    int cg_kendall_distance(size_t, size_t, const double *, size_t, const double *, const double *, double *)

cdef extern from "classical/information.h" nogil:
    ctypedef struct cg_derivatives:
        size_t size, n
        const double *log_density
        const double *scores
        const double *hessians
    int cg_white(const cg_derivatives *, double *)
    int cg_information_ratio(const cg_derivatives *, double *)

cdef extern from "classical/multiplier.h" nogil:
    ctypedef struct cg_linearised_fit:
        size_t dim, n, n_estimates
        const double *columns
        const double *by_column
        const double *by_estimate
        const double *influence
    int cg_sn_multipliers(const cg_linearised_fit *, uint64_t, size_t, double *)

cdef extern from "model/pairs.h" nogil:
    int CG_ROUGHLY, CG_PRECISELY
    int cg_pair_cdf(const copgof_copula *, size_t, const double *, int, double *)


def pair_cdf(Kernel kernel not None, const double[:, ::1] logit, bint roughly=False):
    """For any built-in family and rotation, with an absolute error of about 1e-11, or 1e-4."""
    cdef int status, precision = CG_ROUGHLY if roughly else CG_PRECISELY
    require(logit.shape[0] == kernel.dim == 2)
    result = empty(logit.shape[1])
    cdef double[::1] out = result
    with nogil:
        status = cg_pair_cdf(kernel.copula, logit.shape[1], &logit[0, 0], precision, &out[0])
    check(status)
    return result


def sn(const double[:, ::1] columns, const double[::1] model):
    cdef double value
    cdef int status
    require(columns.shape[1] == model.shape[0] > 0 and columns.shape[0] > 0)
    with nogil:
        status = cg_sn(columns.shape[0], columns.shape[1], &columns[0, 0], &model[0], &value)
    check(status)
    return value


def snb(const double[:, ::1] logit):
    cdef double value
    cdef int status
    require(logit.shape[0] > 0 and logit.shape[1] > 0)
    with nogil:
        status = cg_snb(logit.shape[0], logit.shape[1], &logit[0, 0], &value)
    check(status)
    return value


def kendall_distance(const double[:, ::1] columns, const double[::1] levels, const double[::1] chances):
    cdef double value
    cdef int status
    require(columns.shape[0] > 0 and columns.shape[1] > 0 and levels.shape[0] == chances.shape[0] > 0)
    with nogil:
        status = cg_kendall_distance(columns.shape[0], columns.shape[1], &columns[0, 0], levels.shape[0],
                                     &levels[0], &chances[0], &value)
    check(status)
    return value


def information_test(const double[:, ::1] rows, const double[:, :, ::1] hessians, bint is_ratio):
    """White's statistic, or the ratio's. `rows` holds log c, with the scores beneath it."""
    cdef Py_ssize_t size = rows.shape[0] - 1, n = rows.shape[1]
    cdef double value
    cdef int status
    require(hessians.shape[0] == hessians.shape[1] == size > 0 and hessians.shape[2] == n > 0)
    cdef cg_derivatives of = cg_derivatives(size, n, &rows[0, 0], &rows[1, 0], &hessians[0, 0, 0])
    with nogil:
        status = cg_information_ratio(&of, &value) if is_ratio else cg_white(&of, &value)
    check(status)
    return value


def sn_multipliers(const double[:, ::1] columns, const double[:, ::1] by_column,
                   const double[:, ::1] by_estimate, const double[:, ::1] influence, uint64_t seed,
                   size_t count):
    cdef Py_ssize_t dim = columns.shape[0], n = columns.shape[1], size = influence.shape[0]
    cdef int status
    require(by_column.shape[0] == dim > 0 and by_estimate.shape[0] == size and count > 0)
    require(by_column.shape[1] == by_estimate.shape[1] == influence.shape[1] == n > 0)
    cdef cg_linearised_fit fit = cg_linearised_fit(
        dim, n, size, &columns[0, 0], &by_column[0, 0], &by_estimate[0, 0], &influence[0, 0])
    result = empty(count)
    cdef double[::1] out = result
    with nogil:
        status = cg_sn_multipliers(&fit, seed, count, &out[0])
    check(status)
    return result
