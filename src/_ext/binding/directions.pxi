# directions/plan.h

cdef extern from "directions/union.h" nogil:
    enum:
        COPGOF_MAX_TEST_DIM
        CG_RIVALS
    const char *CG_FINE_NAME

    ctypedef struct cg_outsider:
        copgof_field field
        int (*nodes)(void *, size_t, const double *, double *, double *) noexcept nogil
        void *context
        const copgof_copula **stand_ins

    ctypedef struct cg_direction:
        int (*evaluate)(void *, size_t, const double *, const double *, double *) noexcept nogil
        void *context

    ctypedef struct cg_design:
        const cg_boxes *boxes
        double slack
        int is_mirrored[2]
        int dim, isa, n_own_scores, n_margin_scores, sieve, centre_ranks, with_rivals, least_level
        size_t n
        copgof_model model
        const cg_outsider *outsider
        const int *outward
        const double **tied_logits
        cg_direction direction

    ctypedef struct cg_basis:
        size_t n_terms, first_pooled

    ctypedef struct cg_projection:
        double *raw_variance
        double *covariance
        double *bias
        double shift

    ctypedef struct cg_group:
        const char *name
        int is_signed
        double share
        size_t n_rows
        size_t *rows

    ctypedef struct cg_component:
        cg_group group
        size_t df
        double *loading
        double correction

    ctypedef struct cg_plan:
        cg_basis basis
        cg_projection projection
        size_t n_components
        cg_component *components
        double fine_share
        cg_component pooled

    ctypedef struct cg_fine:
        double log_pvalue, chi_square, df
        int columns[2]

    ctypedef struct cg_union:
        int count

    copgof_margin cg_shift_margin(int)
    int cg_sieve_size(size_t, int)
    int cg_plan_open(const cg_design *, cg_plan *)
    void cg_plan_close(cg_plan *)
    int cg_plan_sums(const cg_plan *, const cg_rows *, double *)
    int cg_plan_values(const cg_plan *, const cg_rows *, size_t, const double *, double *)
    double cg_plan_log_smallest(const cg_plan *, const double *, const cg_fine *, double *, double *)
    double cg_component_value(const cg_component *, const double *)
    double cg_component_log_pvalue(const cg_component *, double)
    int cg_fine_structure(const cg_basis *, const double *, size_t, cg_fine *)
    double cg_slack_after(const cg_plan *, double)
    int cg_union_for(const cg_plan *, cg_union *)
    double cg_union_pvalue(const cg_union *, double)
    int cg_rivals_new(double, int, copgof_copula **)
    const char *cg_rival_label(int, double)

cdef extern from "directions/lattice.h" nogil:
    double cg_lattice_spacing(const copgof_parameter *, double, double, int, int)
    double cg_on_lattice(const copgof_parameter *, double, double)


MAX_TEST_DIM = COPGOF_MAX_TEST_DIM
FINE_NAME = CG_FINE_NAME.decode()


def sieve_size(size_t n, int dim):
    return cg_sieve_size(n, dim)


cdef copgof_parameter parameter_of(parameter) except *:
    low, high = parameter.search
    return copgof_parameter((<Link?>parameter.link).link, low, high)


def lattice_spacing(parameter, double value, double squares, int count, bint has_a_matrix):
    cdef copgof_parameter of = parameter_of(parameter)
    return cg_lattice_spacing(&of, value, squares, count, has_a_matrix)


def on_lattice(parameter, double value, double spacing):
    cdef copgof_parameter of = parameter_of(parameter)
    return cg_on_lattice(&of, value, spacing)


def rival_kernels(double tau):
    """The default test's rivals with this tau, by label."""
    cdef copgof_copula *rivals[CG_RIVALS]
    cdef int r
    memset(rivals, 0, sizeof(rivals))
    cdef int status = cg_rivals_new(tau, isa, rivals)
    found = {cg_rival_label(r, tau).decode(): Kernel.adopting(rivals[r], 2) for r in range(CG_RIVALS)}
    check(status)
    return found


cdef int call_nodes(void *context, size_t n, const double *normal, double *logit,
                    double *ratio) noexcept with gil:
    cdef Callback callback = <Callback>context
    try:
        points, factors = callback.function(view(normal, callback.dim, n, PyBUF_READ).copy())
        view(logit, callback.dim, n, PyBUF_WRITE)[:] = points
        view(ratio, 1, n, PyBUF_WRITE)[:] = factors
    except BaseException as error:
        callback.error = error
        return COPGOF_CALLBACK_FAILED
    return 0


cdef int call_direction(void *context, size_t n, const double *logit, const double *log_null,
                        double *h) noexcept with gil:
    cdef Callback callback = <Callback>context
    try:
        PyErr_CheckSignals()
        view(h, 1, n, PyBUF_WRITE)[:] = callback.function(
            view(logit, callback.dim, n, PyBUF_READ).copy(), view(log_null, 1, n, PyBUF_READ)[0].copy())
    except BaseException as error:
        callback.error = error
        return COPGOF_CALLBACK_FAILED
    return 0


cdef class Null:
    """The model of a cg_design. It is made for one plan."""

    cdef cg_design design
    cdef cg_outsider outsider
    cdef copgof_margin margins[COPGOF_MAX_TEST_DIM]
    cdef list kept, callbacks

    def __cinit__(self):
        self.kept, self.callbacks = [], []
        self.design.isa = isa

    cdef void *remember(self, function, int dim, int n_scores):
        callback = Callback(function, dim, n_scores)
        self.callbacks.append(callback)
        return <void *>callback

    cdef int finish(self, int status) except -1:
        cdef Callback callback
        for callback in self.callbacks if status else ():
            error, callback.error = callback.error, None
            if error is not None:
                raise error
        return check(status)

    @staticmethod
    def built_in(Kernel kernel not None, margins):
        """margins is as for Field.of_model, or None for ranks."""
        cdef Null self = Null()
        require(kernel.dim <= COPGOF_MAX_TEST_DIM and (margins is None or len(margins) == kernel.dim))
        for j in range(kernel.dim):
            if margins is None:
                self.margins[j] = cg_shift_margin(isa)
            elif margins[j][1] is None:
                self.margins[j] = c_normal_margin(isa)
            else:
                n_scores, function = margins[j]
                self.margins[j] = copgof_margin(n_scores, call_terms, self.remember(function, 1, n_scores))
            self.design.n_margin_scores += self.margins[j].n_scores
        self.kept.append(kernel)
        self.design.dim, self.design.n_own_scores = kernel.dim, kernel.n_scores
        self.design.model = copgof_model(kernel.copula, &self.margins[0])
        return self

    @staticmethod
    def outside(function, nodes, list stand_ins, int dim, int n_own, int n_of_margins):
        cdef Null self = Null()
        cdef Kernel kernel
        cdef int index, n_scores = n_own + n_of_margins
        require(2 <= dim <= COPGOF_MAX_TEST_DIM and 2 * len(stand_ins) == dim * (dim - 1))
        for index, kernel in enumerate(stand_ins):
            require(kernel is not None and kernel.dim == 2)
            self.outsider.stand_ins[index] = kernel.copula
        self.kept += stand_ins
        self.outsider.field = copgof_field(dim, n_scores, call_field, self.remember(function, dim, n_scores), 0, NULL)
        self.outsider.nodes, self.outsider.context = call_nodes, self.remember(nodes, dim, 0)
        self.design.dim, self.design.n_own_scores, self.design.n_margin_scores = dim, n_own, n_of_margins
        self.design.outsider = &self.outsider
        return self


cdef class Plan:
    """A cg_plan. direction(logit, log_null) gives h; tied_logits has an array or None a column."""

    cdef cg_plan plan
    cdef cg_union law
    cdef Null null
    cdef readonly size_t n_terms, first_pooled
    cdef readonly double shift, fine_share
    cdef readonly list names, shares

    def __cinit__(self, Null null not None, size_t n, *, int sieve=0, bint centre_ranks=False,
                  tied_logits=(), outward=(), bint with_rivals=False, direction=None, int least_level=0,
                  Boxes boxes=None, is_mirrored=(False, False), double slack=0):
        cdef cg_design *design = &null.design
        cdef const double[::1] column
        cdef const int[::1] signs
        cdef int status
        self.null = null
        require(not sieve or design.n_margin_scores == design.dim)
        design.n, design.sieve, design.centre_ranks = n, sieve, centre_ranks
        design.with_rivals, design.least_level = with_rivals, least_level
        design.is_mirrored, design.slack = is_mirrored, slack
        for j, column in enumerate(tied_logits):
            if column is not None:
                require(j < design.dim and <size_t>column.shape[0] == n)
                null.kept.append(column)
                design.tied_logits[j] = &column[0]
        if any(outward):
            require(len(outward) == design.n_own_scores)
            signs = np.array(outward, np.intc)
            null.kept.append(signs)
            design.outward = &signs[0]
        if boxes is not None:
            require(design.dim == 2 and sieve)
            null.kept.append(boxes)
            design.boxes = &boxes.of
        if direction is not None:
            design.direction = cg_direction(call_direction, null.remember(direction, design.dim, 0))
        with nogil:
            status = cg_plan_open(design, &self.plan)
        null.finish(status)
        self.n_terms, self.first_pooled = self.plan.basis.n_terms, self.plan.basis.first_pooled
        self.shift, self.fine_share = self.plan.projection.shift, self.plan.fine_share
        self.names = [self.plan.components[g].group.name.decode() for g in range(self.plan.n_components)]
        self.shares = [self.plan.components[g].group.share for g in range(self.plan.n_components)]

    def __dealloc__(self):
        cg_plan_close(&self.plan)

    @property
    def covariance(self):
        return view(self.plan.projection.covariance, self.n_terms, self.n_terms, PyBUF_READ).copy()

    @property
    def raw_variance(self):
        return view(self.plan.projection.raw_variance, 1, self.n_terms, PyBUF_READ)[0].copy()

    @property
    def bias(self):
        return view(self.plan.projection.bias, 1, self.n_terms, PyBUF_READ)[0].copy()

    def component(self, size_t index):
        """Its loading (df, terms), whether it is one-sided, and its correction."""
        require(index < self.plan.n_components)
        cdef const cg_component *of = self.plan.components + index
        loading = np.zeros((of.df, self.n_terms))
        rows = [of.group.rows[r] for r in range(of.group.n_rows)]
        loading[:, rows] = view(of.loading, of.df, of.group.n_rows, PyBUF_READ)
        return loading, bool(of.group.is_signed), of.correction

    cdef Rows checked(self, rows):
        cdef Rows found = rows if isinstance(rows, Rows) else Rows(rows)
        require(found.dim == self.null.design.dim and (self.null.design.boxes or not found.rows.upper))
        return found

    def sums(self, rows):
        """Of Rows, or of logits."""
        cdef Rows given = self.checked(rows)
        cdef int status
        result = empty(self.n_terms)
        cdef double[::1] out = result
        with nogil:
            status = cg_plan_sums(&self.plan, &given.rows, &out[0])
        self.null.finish(status)
        return result

    def values(self, rows, const double[:, ::1] mixtures):
        cdef Rows given = self.checked(rows)
        cdef int status
        require(<size_t>mixtures.shape[1] == self.n_terms)
        result = empty((mixtures.shape[0], given.rows.n))
        cdef double[:, ::1] out = result
        with nogil:
            status = cg_plan_values(&self.plan, &given.rows, mixtures.shape[0], &mixtures[0, 0], &out[0, 0])
        self.null.finish(status)
        return result

    def fine_structure(self, const double[:, ::1] logit, size_t most_tied):
        """Its log p-value, chi-square, degrees of freedom and two columns."""
        cdef cg_fine fine
        cdef int status
        require(logit.shape[0] == self.null.design.dim and <size_t>logit.shape[1] == self.null.design.n)
        with nogil:
            status = cg_fine_structure(&self.plan.basis, &logit[0, 0], most_tied, &fine)
        self.null.finish(status)
        return fine.log_pvalue, fine.chi_square, fine.df, (fine.columns[0], fine.columns[1])

    def score(self, const double[::1] sums, double fine_log_pvalue):
        """The log of the least weighted p-value; each component's value, and its log p-value."""
        cdef cg_fine fine
        require(<size_t>sums.shape[0] == self.n_terms and self.plan.n_components)
        fine.log_pvalue = fine_log_pvalue
        each = empty((2, self.plan.n_components))
        cdef double[:, ::1] out = each
        smallest = cg_plan_log_smallest(&self.plan, &sums[0], &fine, &out[0, 0], &out[1, 0])
        return smallest, *each.tolist()

    def slack_after(self, double log_smallest):
        return cg_slack_after(&self.plan, log_smallest)

    def log_pvalue(self, size_t index, double value):
        require(index < self.plan.n_components)
        return cg_component_log_pvalue(self.plan.components + index, value)

    def pooled(self, const double[::1] sums):
        """The chi-square of all the directions tested, and its degrees of freedom."""
        require(<size_t>sums.shape[0] == self.n_terms)
        return cg_component_value(&self.plan.pooled, &sums[0]), self.plan.pooled.df

    def pvalue(self, double log_smallest):
        cdef cg_union law
        cdef int status
        if not self.law.count:
            with nogil:
                status = cg_union_for(&self.plan, &law)
            check(status)
            self.law = law
        return cg_union_pvalue(&self.law, log_smallest)
