# The inner loop of a fit: a quasi-Newton climb within bounds. It starts from the scores' own
# information, so it takes a handful of steps, and an interpreter would cost more than they do.

from libc.math cimport exp

cdef double SETTLED = 1e-8  # the squared distance to the top, in standard errors
cdef double LONGEST_STEP = 1.5
cdef int MAX_STEPS = 150


cdef class Objective:
    """A log-likelihood in working coordinates: function(point, with_information) returns its
    value, gradient and information, or -inf and None where it is undefined."""

    cdef object function
    cdef Py_ssize_t size

    def __init__(self, function, Py_ssize_t size):
        self.function, self.size = function, size

    cdef double at(self, const double *point, double *gradient, double *information) except? -1:
        cdef Py_ssize_t k, size = self.size
        value, slopes, products = self.function([point[k] for k in range(size)], information != NULL)
        if value > -INFINITY:
            view(gradient, 1, size, PyBUF_WRITE)[:] = slopes
            if information:
                view(information, size, size, PyBUF_WRITE)[:] = products
        return value


cdef class FusedObjective(Objective):
    """A built-in copula on logits, or on data with normal margins near the given (loc, scale).

    The point holds the copula's free parameters, then (loc - near loc) / near scale and
    log(scale / near scale) for each margin.
    """

    cdef bytes family
    cdef list parameters
    cdef const double[:, ::1] columns
    cdef double[::1] work
    cdef int[::1] integers
    cdef Py_ssize_t dim, n_slots, n_terms
    cdef double near[2 * COPGOF_MAX_DIM]
    cdef int flips[COPGOF_MAX_DIM]
    cdef int axes[2 * COPGOF_MAX_DIM]

    def __init__(self, str family, slots, score_of, flips, list parameters, const double[:, ::1] columns, near):
        cdef Py_ssize_t j
        self.family, self.parameters, self.columns = family.encode(), parameters, columns
        self.dim, self.n_slots, self.n_terms = columns.shape[0], len(slots), 2 * len(near)
        self.size = len(parameters) + self.n_terms
        require(len(flips) == self.dim <= COPGOF_MAX_DIM and len(near) in (0, self.dim))
        self.work = empty(self.n_slots + self.size + RUN * (self.dim + 2 * self.n_terms + 1 + self.size))
        self.integers = empty(self.n_slots + 1, np.intc)
        for j in range(self.n_slots):
            self.work[j], self.integers[j] = slots[j], score_of[j]
            require(self.integers[j] < len(parameters))
        for j in range(self.dim):
            self.flips[j] = flips[j]
            self.axes[2 * j] = self.axes[2 * j + 1] = <int>j
            if self.n_terms:
                self.near[2 * j], self.near[2 * j + 1] = near[j]

    cdef double at(self, const double *point, double *gradient, double *information) except? -1:
        cdef Py_ssize_t size = self.size, own = size - self.n_terms, j, k
        cdef double *slots = &self.work[0]
        cdef double *units = slots + self.n_slots
        cdef double value, total = 0
        cdef copgof_copula *copula
        for k in range(own):
            parameter = self.parameters[k]
            value = parameter.value_at(point[k])
            units[k] = parameter.link.slope(value)
            for j in range(self.n_slots):
                if self.integers[j] == k:
                    slots[j] = value
        for k in range(own, size, 2):
            units[k], units[k + 1] = exp(-point[k + 1]), 1
        cdef int status = c_copula_new(self.family, <int>self.dim, <int>self.n_slots, slots,
                                       &self.integers[0], self.flips, isa, &copula)
        if status == COPGOF_OK:
            with nogil:
                status = self.add_rows(copula, point + own, units + size, &total, gradient, information)
            c_copula_free(copula)
        if status == COPGOF_BAD_PARAMETER or status == COPGOF_NOT_FINITE:
            return -INFINITY
        check(status)
        for j in range(size):
            gradient[j] *= units[j]
            for k in range(j + 1 if information else 0):
                information[j * size + k] *= units[j] * units[k]
                information[k * size + j] = information[j * size + k]
        return total if isfinite(total + dot(gradient, gradient, size)) else -INFINITY

    cdef int add_rows(self, const copgof_copula *copula, const double *margins, double *logit, double *total,
                      double *gradient, double *information) noexcept nogil:
        cdef Py_ssize_t size = self.size, n = self.columns.shape[1], run, first, count, j, k
        cdef double *shift = logit + RUN * self.dim
        cdef double *own = shift + RUN * self.n_terms
        cdef double *rows = own + RUN * self.n_terms
        cdef double ones[RUN]
        cdef double part
        cdef int status
        for j in range(RUN):
            ones[j] = 1
        memset(gradient, 0, size * sizeof(double))
        if information:
            memset(information, 0, size * size * sizeof(double))
        for run in range((n + RUN - 1) // RUN):
            first = run * RUN
            count = min(<Py_ssize_t>RUN, n - first)
            for j in range(self.dim):
                if not self.n_terms:
                    memcpy(logit + j * count, &self.columns[j, first], count * sizeof(double))
                    continue
                status = c_normal_terms(
                    count, &self.columns[j, first], self.near[2 * j] + self.near[2 * j + 1] * margins[2 * j],
                    self.near[2 * j + 1] * exp(margins[2 * j + 1]), isa, logit + j * count,
                    shift + 2 * j * count, own + 2 * j * count, &part)
                if status:
                    return status
                total[0] += part
            status = c_copula_evaluate(copula, count, logit, <int>self.n_terms, self.axes, shift, own,
                                       rows, rows + count)
            if status:
                return status
            total[0] += dot(rows, ones, count)
            for j in range(size):
                gradient[j] += dot(rows + (1 + j) * count, ones, count)
                for k in range(j + 1 if information else 0):
                    information[j * size + k] += dot(rows + (1 + j) * count, rows + (1 + k) * count, count)
        return COPGOF_OK


cdef void newton_step(Py_ssize_t size, const double *curvature, const double *gradient, const double *held,
                      double *factor, double *step) noexcept nogil:
    """By Cholesky, over the parameters not held. A small ridge covers flat directions."""
    cdef Py_ssize_t j, k
    cdef double *row
    cdef double least
    for j in range(size):
        row = factor + j * size
        for k in range(j):
            row[k] = 0 if held[j] or held[k] else (
                (curvature[j * size + k] - dot(row, factor + k * size, k)) / factor[k * size + k])
        least = 1e-11 * fabs(curvature[j * size + j]) + 1e-9
        row[j] = sqrt(max(curvature[j * size + j] - dot(row, row, j), least))
        step[j] = 0 if held[j] else (gradient[j] - dot(row, step, j)) / row[j]
    for j in range(size - 1, -1, -1):
        step[j] /= factor[j * size + j]
        for k in range(j):
            step[k] -= factor[j * size + k] * step[j]


cdef class Climb:
    """run(point) returns the highest point found, its value, and whether it is a maximum."""

    cdef Objective objective
    cdef Py_ssize_t size
    cdef double n
    cdef double[:, ::1] store
    cdef double *low
    cdef double *high
    cdef double *point
    cdef double *gradient
    cdef double *step
    cdef double *trial
    cdef double *trial_gradient
    cdef double *spare
    cdef double *curvature
    cdef double *factor

    def __cinit__(self, Objective objective not None, bounds, double n):
        cdef Py_ssize_t size = objective.size, k
        require(len(bounds) == size > 0)
        self.objective, self.size, self.n = objective, size, n
        self.store = empty((8 + 2 * size, size))
        self.low, self.high, self.point = &self.store[0, 0], &self.store[1, 0], &self.store[2, 0]
        self.gradient, self.step, self.trial = &self.store[3, 0], &self.store[4, 0], &self.store[5, 0]
        self.trial_gradient, self.spare = &self.store[6, 0], &self.store[7, 0]
        self.curvature, self.factor = &self.store[8, 0], &self.store[8 + size, 0]
        for k in range(size):
            self.low[k], self.high[k] = bounds[k]

    cdef bint pushes_out(self, Py_ssize_t k, double push) noexcept:
        return self.point[k] >= self.high[k] if push > 0 else push < 0 and self.point[k] <= self.low[k]

    cdef double aim(self) noexcept:
        """Set Newton's step, holding what it would push through a bound; return the share of it
        that can be taken before a bound or the longest stride."""
        cdef Py_ssize_t k
        cdef bint again = True
        cdef double share = 1, room
        for k in range(self.size):
            self.spare[k] = self.pushes_out(k, self.gradient[k])
        while again:
            newton_step(self.size, self.curvature, self.gradient, self.spare, self.factor, self.step)
            again = False
            for k in range(self.size):
                if self.pushes_out(k, self.step[k]):
                    self.spare[k] = again = True
        for k in range(self.size):
            if self.step[k]:
                room = self.high[k] - self.point[k] if self.step[k] > 0 else self.point[k] - self.low[k]
                share = min(share, min(room, LONGEST_STEP) / fabs(self.step[k]))
        return share

    cdef void move(self, double length) noexcept:
        cdef Py_ssize_t k
        for k in range(self.size):
            self.trial[k] = self.point[k] + length * self.step[k]
            if self.trial[k] < self.low[k] + 1e-12:
                self.trial[k] = self.low[k]
            elif self.trial[k] > self.high[k] - 1e-12:
                self.trial[k] = self.high[k]

    cdef void learn(self, double length) noexcept:
        """The BFGS update, from the step just taken."""
        cdef Py_ssize_t size = self.size, j, k
        cdef double *change = self.gradient
        cdef double *pushed = self.spare
        for j in range(size):
            change[j] -= self.trial_gradient[j]
            pushed[j] = dot(self.curvature + j * size, self.step, size)
        cdef double bend = length * dot(change, self.step, size), expected = dot(pushed, self.step, size)
        for j in range(size):
            for k in range(size):
                if expected > 0 and bend > 1e-3 * length * length * expected:
                    self.curvature[j * size + k] += change[j] * change[k] / bend - pushed[j] * pushed[k] / expected
                elif length > 1e-3:
                    self.curvature[j * size + k] *= 0.25  # convex along this step, so stride further
        memcpy(self.point, self.trial, size * sizeof(double))
        memcpy(self.gradient, self.trial_gradient, size * sizeof(double))

    def run(self, start):
        cdef Py_ssize_t size = self.size, k
        cdef double value = -INFINITY, found, gain, length
        cdef bint fresh = False, stale = True, settled = False
        cdef int count, attempt
        for k in range(size):
            self.point[k] = start[k]
        for count in range(1, MAX_STEPS):
            PyErr_CheckSignals()
            if stale:
                value, fresh = self.objective.at(self.point, self.gradient, self.curvature), True
            if value == -INFINITY:
                break
            length = self.aim()
            gain = dot(self.step, self.gradient, size)
            if fabs(gain) < SETTLED:
                settled = True
                if dot(self.step, self.step, size) < 1e-6:
                    self.move(1)
                    memcpy(self.point, self.trial, size * sizeof(double))
                    value += gain / 2
                break
            for attempt in range(25 if gain > 0 else 0):
                self.move(length)
                found = self.objective.at(self.trial, self.trial_gradient, NULL)
                if found >= value + 1e-4 * length * gain - 1e-13 * (fabs(value) + self.n):
                    self.learn(length)
                    value, fresh, stale = found, False, count % 30 == 0
                    break
                length *= min(0.5, max(0.1, 0.5 * length * gain / (value + length * gain - found)))
            else:
                if fresh:
                    break
                stale = True
        return [self.point[k] for k in range(size)], value, settled
