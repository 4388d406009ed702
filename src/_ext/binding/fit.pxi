# copgof_maximize, for a likelihood in Python or a built-in one.

from libc.math cimport INFINITY


cdef extern from "fit/sandwich.h" nogil:
    int cg_sandwich_parts(copgof_likelihood *, const double *, double, double *, double *)

cdef extern from "fit/box_likelihood.h" nogil:
    ctypedef struct cg_box_likelihood:
        copgof_likelihood of
        const double *upper
        const double *counts
        double offset

    void cg_box_objective(cg_box_likelihood *, copgof_objective *)


# A climb on fewer rows is over so soon that it need not come back to look for Ctrl-C.
cdef double ROWS_BETWEEN_SIGNALS = 20_000


cdef int call_objective(void *context, const double *values, double *loglik, double *gradient,
                        double *information) noexcept with gil:
    cdef Objective objective = <Objective>context
    try:
        PyErr_CheckSignals()
        objective.evaluate(values, loglik, gradient, information)
    except BaseException as error:
        objective.error = error
        return COPGOF_CALLBACK_FAILED
    return 0


cdef class Objective:
    """A log-likelihood: function(values, with_information) returns its value, with its gradient and
    information in working coordinates, or -inf and None where it is undefined."""

    cdef object function, error
    cdef int size
    cdef copgof_parameter *parameters
    cdef copgof_objective compiled  # if C has every part

    def __cinit__(self, list parameters not None, *rest):
        self.size = len(parameters)
        self.parameters = <copgof_parameter *>allocate(self.size, sizeof(copgof_parameter))
        for k, parameter in enumerate(parameters):
            self.parameters[k] = parameter_of(parameter)

    def __init__(self, parameters, function):
        self.function = function

    def __dealloc__(self):
        free(self.parameters)

    cdef int evaluate(self, const double *values, double *loglik, double *gradient,
                      double *information) except -1:
        loglik[0], slopes, products = self.function([values[k] for k in range(self.size)], information != NULL)
        if loglik[0] > -INFINITY:
            view(gradient, 1, self.size, PyBUF_WRITE)[:] = slopes
            if information:
                view(information, self.size, self.size, PyBUF_WRITE)[:] = products
        return 0

    def climb(self, start, double n):
        """The best values found from this start, their height, and whether that is a maximum."""
        cdef copgof_objective objective = copgof_objective(self.size, self.parameters, n, call_objective, <void *>self)
        cdef double loglik
        cdef int status, settled, k
        require(len(start) == self.size)
        cdef double *values = <double *>allocate(self.size, sizeof(double))
        try:
            for k in range(self.size):
                values[k] = start[k]
            if self.compiled.evaluate and n < ROWS_BETWEEN_SIGNALS:
                objective = self.compiled
            with nogil:
                status = c_maximize(&objective, values, &loglik, &settled)
            if self.error is not None:
                raise self.error
            check(status)
            return [values[k] for k in range(self.size)], loglik, bool(settled)
        finally:
            free(values)


cdef class BuiltInObjective(Objective):
    """A copgof_likelihood."""

    cdef Specification copula
    cdef const double[:, ::1] columns
    cdef copgof_likelihood likelihood

    def __init__(self, parameters, Specification copula not None, const double[:, ::1] columns):
        require(columns.shape[0] == copula.dim)
        self.copula, self.columns = copula, columns
        self.likelihood = copgof_likelihood(
            copula.family, copula.dim, copula.n_params, copula.params, copula.score_of, copula.flip, isa,
            columns.shape[1], &columns[0, 0], self.size, self.parameters)
        check(c_likelihood_objective(&self.likelihood, &self.compiled))

    cdef int evaluate(self, const double *values, double *loglik, double *gradient,
                      double *information) except -1:
        cdef int status
        with nogil:
            status = self.compiled.evaluate(self.compiled.context, values, loglik, gradient, information)
        return check(status)

    def sandwich_parts(self, const double[::1] values, double step):
        cdef int status
        require(values.shape[0] == self.size > 0)
        terms, curvature = empty((self.size, self.columns.shape[1])), empty((self.size, self.size))
        cdef double[:, ::1] by_row = terms, square = curvature
        with nogil:
            status = cg_sandwich_parts(&self.likelihood, &values[0], step, &by_row[0, 0], &square[0, 0])
        check(status)
        return terms, curvature


cdef class BoxObjective(BuiltInObjective):
    """A cg_box_likelihood."""

    cdef cg_box_likelihood boxes
    cdef object kept

    def __init__(self, parameters, copula, lower, const double[:, ::1] upper, const double[::1] counts,
                 double offset):
        super().__init__(parameters, copula, lower)
        require(self.copula.dim == upper.shape[0] == 2 and self.columns.shape[1] == upper.shape[1] == counts.shape[0])
        self.kept = upper, counts
        self.boxes = cg_box_likelihood(self.likelihood, &upper[0, 0], &counts[0], offset)
        cg_box_objective(&self.boxes, &self.compiled)
