# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The binding: check shapes, allocate, release the GIL, and turn a status into an exception."""

import os

import numpy as np

from cpython.buffer cimport PyBUF_READ, PyBUF_WRITE
from cpython.exc cimport PyErr_CheckSignals
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.math cimport NAN
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from copgof._header cimport *

cdef int isa = os.environ.get("COPGOF_BASELINE", "") not in ("", "0")
cdef object empty = np.empty

MAX_DIM = COPGOF_MAX_FAMILY_DIM


class DomainError(ValueError):
    """A parameter lies outside its family's domain."""


cdef int check(int status) except -1:
    if status == COPGOF_OK:
        return 0
    message = c_status_message(status).decode()
    if status == COPGOF_NO_MEMORY or status == COPGOF_TOO_LARGE:
        raise MemoryError(message)
    if status == COPGOF_BAD_PARAMETER:
        raise DomainError(message)
    if status == COPGOF_NOT_FINITE or status == COPGOF_INACCURATE:
        raise FloatingPointError(message)
    raise (NotImplementedError if status == COPGOF_UNSUPPORTED else ValueError)(message)


cdef int require(bint shapes_agree) except -1:
    if not shapes_agree:
        raise ValueError("the arrays' shapes do not agree")
    return 0


cdef void *allocate(size_t count, size_t size) except NULL:
    cdef void *block = calloc(count + 1, size)  # never empty, so that NULL means failure
    if not block:
        raise MemoryError
    return block


cdef double *start(array) except? NULL:
    """The data of a C-contiguous array, which the caller keeps alive."""
    cdef double[::1] flat = array.reshape(-1)
    return &flat[0]


cdef view(const double *data, size_t rows, size_t n, int access):
    memory = PyMemoryView_FromMemory(<char *>data, rows * n * sizeof(double), access)
    return np.frombuffer(memory).reshape(rows, n)


def family_names():
    names = []
    while c_family_name(len(names)):
        names.append(c_family_name(len(names)).decode())
    return names


def instruction_set():
    """Which build of the kernels is in use. Set COPGOF_BASELINE=1 to force the portable one.

    Returns
    -------
    str
        "avx2", which covers AVX-512 too, or "baseline".

    Examples
    --------
    >>> import copgof
    >>> copgof.instruction_set() in ("avx2", "baseline")
    True
    """
    return c_isa_name(isa).decode()


cdef extern from "copgof.h":
    int copgof_isa_lanes(int)


#: In the order of their numbers in copgof.h.
BUILDS = "best", "baseline", "avx2"


def lanes():
    return copgof_isa_lanes(isa)


def use_build(name):
    """Returns the one that was in use."""
    global isa
    before, isa = isa, BUILDS.index(name)
    return BUILDS[before]


cdef class Specification:
    """The arguments of copgof_copula_new. A parameter that is still to be estimated is None."""

    cdef bytes family
    cdef int dim, n_params
    cdef double *params
    cdef int *score_of
    cdef int *flip

    def __cinit__(self, str family, params, score_of, flips, const double[::1] tables=None):
        """tables are further parameters, which have no scores."""
        cdef int i, n_listed = len(params)
        self.family, self.dim = family.encode(), len(flips)
        self.n_params = n_listed + (0 if tables is None else tables.shape[0])
        self.params = <double *>allocate(2 * self.n_params + self.dim, sizeof(double))
        self.score_of = <int *>(self.params + self.n_params)
        self.flip = self.score_of + self.n_params
        for i in range(n_listed):
            self.params[i], self.score_of[i] = NAN if params[i] is None else params[i], score_of[i]
        for i in range(n_listed, self.n_params):
            self.params[i], self.score_of[i] = tables[i - n_listed], -1
        for i in range(self.dim):
            self.flip[i] = flips[i]

    def __dealloc__(self):
        free(self.params)


cdef class Kernel:
    """A fully specified built-in copula."""

    cdef copgof_copula *copula
    cdef readonly int dim, n_scores

    def __cinit__(self, Specification of):
        if of is None:
            return
        check(c_copula_new(of.family, of.dim, of.n_params, of.params, of.score_of, of.flip, isa, &self.copula))
        self.dim, self.n_scores = of.dim, c_copula_n_scores(self.copula)

    @staticmethod
    cdef Kernel adopting(copgof_copula *copula, int dim):
        cdef Kernel self = Kernel(None)
        self.copula, self.dim = copula, dim
        return self

    def __dealloc__(self):
        c_copula_free(self.copula)

    def log_density(self, const double[:, ::1] logit):
        cdef size_t n = logit.shape[1]
        cdef int status
        require(logit.shape[0] == self.dim)
        result = empty(n)
        cdef double[::1] out = result
        with nogil:
            status = c_copula_evaluate(self.copula, n, &logit[0, 0], 0, NULL, NULL, NULL, &out[0], NULL)
        check(status)
        return result

    def evaluate(self, const double[:, ::1] logit, const int[::1] axis=None,
                 const double[:, :, ::1] terms=None):
        cdef size_t n = logit.shape[1]
        cdef int status, count = 0 if axis is None else axis.shape[0]
        cdef const int *axes = NULL
        cdef const double *shift = NULL
        cdef const double *own = NULL
        require(logit.shape[0] == self.dim)
        if count:
            require(terms is not None and terms.shape[0] == 2 and terms.shape[1] == count
                    and terms.shape[2] == logit.shape[1])
            axes, shift, own = &axis[0], &terms[0, 0, 0], &terms[1, 0, 0]
        result = empty((1 + self.n_scores + count, n))
        cdef double[:, ::1] out = result
        with nogil:
            status = c_copula_evaluate(self.copula, n, &logit[0, 0], count, axes, shift, own,
                                       &out[0, 0], &out[0, 0] + n)
        check(status)
        return result

    def cdf(self, const double[:, ::1] logit):
        cdef int status
        require(logit.shape[0] == self.dim)
        result = empty(logit.shape[1])
        cdef double[::1] out = result
        with nogil:
            status = c_copula_cdf(self.copula, logit.shape[1], &logit[0, 0], &out[0])
        check(status)
        return result

    def log_mass(self, const double[:, ::1] lower, const double[:, ::1] upper):
        cdef int status
        require(lower.shape[0] == upper.shape[0] == self.dim and lower.shape[1] == upper.shape[1])
        result = empty(lower.shape[1])
        cdef double[::1] out = result
        with nogil:
            status = c_copula_log_mass(self.copula, lower.shape[1], &lower[0, 0], &upper[0, 0], &out[0])
        check(status)
        return result

    def rosenblatt(self, const double[:, ::1] logit, bint inverse):
        cdef int status
        require(logit.shape[0] == self.dim)
        result = empty((self.dim, logit.shape[1]))
        cdef double[:, ::1] out = result
        with nogil:
            status = c_copula_rosenblatt(self.copula, logit.shape[1], &logit[0, 0], inverse, &out[0, 0])
        check(status)
        return result


def normal_terms(const double[::1] data, double loc, double scale, double[::1] logit,
                 double[:, ::1] shift, double[:, ::1] own):
    cdef Py_ssize_t n = data.shape[0]
    cdef double loglik
    cdef int status
    require(logit.shape[0] == shift.shape[1] == own.shape[1] == n and shift.shape[0] == own.shape[0] == 2)
    with nogil:
        status = c_normal_terms(n, &data[0], loc, scale, isa, &logit[0], &shift[0, 0], &own[0, 0], &loglik)
    check(status)
    return loglik


def t_quantile(logit, double df):
    cdef const double[::1] source = np.ascontiguousarray(logit).reshape(-1)
    cdef int status
    result = empty(logit.shape)
    cdef double *out = start(result)
    with nogil:
        status = c_t_quantile(source.shape[0], &source[0], df, isa, out)
    check(status)
    return result


cdef class Callback:
    """A Python function called from C. An exception waits here until C has returned."""

    cdef object function, error
    cdef int dim, n_scores

    def __cinit__(self, function, int dim, int n_scores):
        self.function, self.dim, self.n_scores = function, dim, n_scores


cdef int call_terms(void *context, size_t n, const double *logit, double *shift,
                    double *own) noexcept with gil:
    cdef Callback callback = <Callback>context
    try:
        terms = callback.function(view(logit, 1, n, PyBUF_READ)[0].copy())
        view(shift, callback.n_scores, n, PyBUF_WRITE)[:] = terms[0]
        view(own, callback.n_scores, n, PyBUF_WRITE)[:] = terms[1]
    except BaseException as error:
        callback.error = error
        return COPGOF_CALLBACK_FAILED
    return 0


cdef int call_field(void *context, size_t n, const double *logit, double *log_density,
                    double *scores) noexcept with gil:
    cdef Callback callback = <Callback>context
    try:
        PyErr_CheckSignals()
        values = callback.function(view(logit, callback.dim, n, PyBUF_READ).copy(), scores != NULL)
        view(log_density, 1, n, PyBUF_WRITE)[:] = values[0]
        if scores:
            view(scores, callback.n_scores, n, PyBUF_WRITE)[:] = values[1:]
    except BaseException as error:
        callback.error = error
        return COPGOF_CALLBACK_FAILED
    return 0


cdef class Field:
    """A log-density and scores, as the integrators see them. Make one for each call."""

    cdef copgof_field field
    cdef copgof_model model
    cdef copgof_margin margins[COPGOF_MAX_PROCESS_DIM]
    cdef Kernel kernel
    cdef list callbacks

    def __cinit__(self):
        self.callbacks = []

    @staticmethod
    def of_model(Kernel kernel not None, margins, double noise):
        """Each margin is its number of scores and a function, or None for a normal one."""
        cdef Field self = Field()
        require(len(margins) == kernel.dim <= COPGOF_MAX_PROCESS_DIM)
        for j, (n_scores, function) in enumerate(margins):
            if function is None:
                self.margins[j] = c_normal_margin(isa)
            else:
                callback = Callback(function, 1, n_scores)
                self.callbacks.append(callback)
                self.margins[j] = copgof_margin(n_scores, call_terms, <void *>callback)
        self.kernel = kernel
        self.model = copgof_model(kernel.copula, &self.margins[0])
        check(c_model_field(&self.model, &self.field))
        self.field.noise = noise
        return self

    @staticmethod
    def of_function(function, int dim, int n_scores, double noise):
        cdef Field self = Field()
        callback = Callback(function, dim, n_scores)
        self.callbacks.append(callback)
        self.field = copgof_field(dim, n_scores, call_field, <void *>callback, noise, NULL)
        return self

    cdef copgof_sample sample(self, const double[:, ::1] logit, const double[:, ::1] at_data) except *:
        require(logit.shape[0] == self.field.dim and at_data.shape[0] == 1 + self.field.n_scores
                and at_data.shape[1] == logit.shape[1])
        return copgof_sample(logit.shape[1], &logit[0, 0], &at_data[0, 0],
                             &at_data[0, 0] + logit.shape[1], NULL)

    cdef finish(self, int status, values, copgof_report *report):
        for callback in self.callbacks:
            if (<Callback>callback).error is not None:
                raise (<Callback>callback).error
        check(status)
        return values, (report.error, int(report.nodes), report.refinements, report.condition, report.rank)

    def transform(self, const double[:, ::1] logit, const double[:, ::1] at_data, double delta,
                  int grid, double tolerance, double max_nodes, const double[::1] weights=None):
        cdef copgof_sample sample = self.sample(logit, at_data)
        cdef copgof_options options = copgof_options(tolerance, max_nodes, isa)
        cdef copgof_report report
        cdef int status
        if weights is not None:
            require(weights.shape[0] == logit.shape[1])
            sample.weights = &weights[0]
        values = empty((grid,) * self.field.dim)
        cdef double *out = start(values)
        with nogil:
            status = c_transform(&self.field, &sample, delta, grid, &options, out, &report)
        return self.finish(status, values, &report)

    def stieltjes(self, const double[:, ::1] logit, const double[:, ::1] at_data,
                  const double[:, ::1] box, int grid, double tolerance, double max_nodes):
        cdef copgof_sample sample = self.sample(logit, at_data)
        cdef copgof_options options = copgof_options(tolerance, max_nodes, isa)
        cdef copgof_report report
        cdef int status
        require(box.shape[0] == 2 and box.shape[1] == self.field.dim)
        values = empty((grid,) * self.field.dim)
        cdef double *out = start(values)
        with nogil:
            status = c_stieltjes(&self.field, &sample, &box[0, 0], &box[1, 0], grid, &options, out, &report)
        return self.finish(status, values, &report)


def statistics(values):
    cdef const double[::1] flat = values.reshape(-1)
    cdef double ks, cvm
    cdef int status
    with nogil:
        status = c_statistics(flat.shape[0], &flat[0], &ks, &cvm)
    check(status)
    return ks, cvm


def empirical_cdf(const double[:, ::1] sample, const double[:, ::1] points):
    cdef int status
    require(sample.shape[0] == points.shape[0])
    result = empty(points.shape[1])
    cdef double[::1] out = result
    with nogil:
        status = c_empirical_cdf(sample.shape[0], sample.shape[1], &sample[0, 0], points.shape[1],
                                 &points[0, 0], &out[0])
    check(status)
    return result


def variation(values):
    cdef const double[::1] flat = values.reshape(-1)
    cdef size_t shape[COPGOF_MAX_PROCESS_DIM]
    cdef int status, dim = values.ndim
    cdef double vitali, hardy_krause
    require(dim <= COPGOF_MAX_PROCESS_DIM)
    for j in range(dim):
        shape[j] = values.shape[j]
    with nogil:
        status = c_variation(dim, shape, &flat[0], &vitali, &hardy_krause)
    check(status)
    return vitali, hardy_krause


include "links.pxi"
include "passes.pxi"
include "fit.pxi"
include "text.pxi"
include "laws.pxi"
include "boxes.pxi"
include "directions.pxi"
include "classical.pxi"
include "flexible.pxi"
