# The inner loop of a fit: a quasi-Newton climb within bounds. It starts from the scores' own
# information, so it takes a handful of steps, and an interpreter would cost more than they do.

cdef double SETTLED = 1e-8  # the squared distance to the top, in standard errors
cdef double LONGEST_STEP = 1.5
cdef int MAX_STEPS = 150


cdef class Objective:
    """A log-likelihood: function(values, with_information) returns its value, with its gradient and
    information in working coordinates, or -inf and None where it is undefined."""

    cdef object function
    cdef list links
    cdef Py_ssize_t size
    cdef double *ends  # of each parameter's search interval

    def __cinit__(self, list parameters not None, *rest):
        cdef Py_ssize_t k
        self.size, self.links = len(parameters), [<Link?>parameter.link for parameter in parameters]
        self.ends = <double *>allocate(2 * self.size, sizeof(double))
        for k in range(self.size):
            self.ends[2 * k], self.ends[2 * k + 1] = parameters[k].search

    def __init__(self, parameters, function):
        self.function = function

    def __dealloc__(self):
        free(self.ends)

    cdef double working_at(self, Py_ssize_t k, double value) except? -1:
        return defined((<Link>self.links[k]).to_working(min(max(value, self.ends[2 * k]), self.ends[2 * k + 1])))

    cdef double value_at(self, Py_ssize_t k, double working) noexcept:
        return (<Link>self.links[k]).to_value_within(working, self.ends[2 * k], self.ends[2 * k + 1])

    cdef list values_at(self, const double *point):
        cdef Py_ssize_t k
        return [self.value_at(k, point[k]) for k in range(self.size)]

    cdef double at(self, const double *point, double *gradient, double *information) except? -1:
        value, slopes, products = self.function(self.values_at(point), information != NULL)
        if value > -INFINITY:
            view(gradient, 1, self.size, PyBUF_WRITE)[:] = slopes
            if information:
                view(information, self.size, self.size, PyBUF_WRITE)[:] = products
        return value


cdef class FusedObjective(Objective):
    """A built-in copula on logits, or on data with normal margins.

    The parameters are the copula's scored ones, then any margins' loc and scale. The copula is
    given as for Kernel, but a scored entry of params is not read.
    """

    cdef bytes family
    cdef const double[:, ::1] columns
    cdef double *work
    cdef int *score_of
    cdef Py_ssize_t dim, n_slots, n_terms
    cdef int flips[COPGOF_MAX_DIM]
    cdef int axes[2 * COPGOF_MAX_DIM]

    def __init__(self, parameters, str family, int dim, params, score_of, flips, const double[:, ::1] columns):
        cdef Py_ssize_t j
        self.family, self.columns = family.encode(), columns
        self.dim, self.n_slots, self.n_terms = dim, len(params), self.size - (max(score_of, default=-1) + 1)
        require(len(flips) == columns.shape[0] == dim <= COPGOF_MAX_DIM and self.n_terms in (0, 2 * dim))
        self.work = <double *>allocate(
            self.n_slots + 2 * self.size + RUN * (self.dim + 2 * self.n_terms + 1 + self.size), sizeof(double))
        self.score_of = <int *>allocate(self.n_slots, sizeof(int))
        for j in range(self.n_slots):
            self.score_of[j] = score_of[j]
            if self.score_of[j] < 0:
                self.work[j] = params[j]
        for j in range(self.dim):
            self.flips[j] = flips[j]
            self.axes[2 * j] = self.axes[2 * j + 1] = <int>j

    def __dealloc__(self):
        free(self.work)
        free(self.score_of)

    cdef double at(self, const double *point, double *gradient, double *information) except? -1:
        cdef Py_ssize_t size = self.size, own = size - self.n_terms, j, k
        cdef double *slots = self.work
        cdef double *values = slots + self.n_slots
        cdef double *units = values + size
        cdef double total = 0
        cdef copgof_copula *copula
        for k in range(size):
            values[k] = self.value_at(k, point[k])
            units[k] = (<Link>self.links[k]).slope_at(values[k])
        for k in range(own, size, 2):  # a margin's scores are for steps of one scale
            units[k] /= values[k + 1]
            units[k + 1] /= values[k + 1]
        for j in range(self.n_slots):
            if self.score_of[j] >= 0:
                slots[j] = values[self.score_of[j]]
        cdef int status = c_copula_new(self.family, <int>self.dim, <int>self.n_slots, slots,
                                       self.score_of, self.flips, isa, &copula)
        if status == COPGOF_OK:
            with nogil:
                status = self.add_rows(copula, values + own, units + size, &total, gradient, information)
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
                    count, &self.columns[j, first], margins[2 * j], margins[2 * j + 1], isa, logit + j * count,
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
    """run(values) returns the best values found, their height, and whether that is a maximum."""

    cdef Objective objective
    cdef Py_ssize_t size
    cdef double n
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

    def __cinit__(self, Objective objective not None, double n):
        cdef Py_ssize_t size = objective.size, k
        require(size > 0)
        self.objective, self.size, self.n = objective, size, n
        cdef double *store = <double *>allocate((8 + 2 * size) * size, sizeof(double))
        self.low, self.high, self.point, self.gradient = store, store + size, store + 2 * size, store + 3 * size
        self.step, self.trial, self.trial_gradient = store + 4 * size, store + 5 * size, store + 6 * size
        self.spare, self.curvature, self.factor = store + 7 * size, store + 8 * size, store + (8 + size) * size
        for k in range(size):
            self.low[k], self.high[k] = objective.working_at(k, -INFINITY), objective.working_at(k, INFINITY)

    def __dealloc__(self):
        free(self.low)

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
            self.point[k] = self.objective.working_at(k, start[k])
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
        return self.objective.values_at(self.point), value, settled
