# boxes/cells.h, sample/frames.h and directions/null_boxes.h

cdef extern from "directions/null_boxes.h" nogil:
    ctypedef struct cg_arena:
        pass

    ctypedef struct cg_column_law:
        size_t n, size
        const ptrdiff_t *first
        const ptrdiff_t *stop
        const double *cdf
        const unsigned char *is_exact

    ctypedef struct cg_intervals:
        size_t count
        const double *low
        const double *high

    ctypedef struct cg_coarsening:
        cg_intervals atoms, censored
        const double *chances
        int overlap, is_always_censored

    ctypedef struct cg_frame:
        int order[2]
        int is_mirrored[2]

    ctypedef struct cg_rows:
        size_t n
        const double *lower
        const double *upper
        const double *chance
        const double *weights

    ctypedef struct cg_boxes:
        cg_rows distinct
        cg_frame frame
        cg_coarsening columns[2]
        double mixing[2][2]
        double modelled_share

    void cg_release(cg_arena *)
    int cg_cells_on_ranks(const cg_column_law *, double, double *, double *)
    int cg_distinct_rows(size_t, size_t, const double *, size_t *, ptrdiff_t *, ptrdiff_t *)
    int cg_coarsen(const cg_coarsening *, size_t, const double *, const double *, double *, double *,
                   double *, unsigned char *)
    int cg_merge_boxes(cg_arena *, const cg_rows *, cg_rows *, ptrdiff_t *)
    void cg_canonical_order(int, size_t, const double *, int *)
    cg_frame cg_canonical_frame(size_t, const double *)


def canonical_order(logits):
    cdef const double[:, ::1] logit = np.ascontiguousarray(logits)
    cdef int order[COPGOF_MAX_FAMILY_DIM]
    require(logit.shape[0] <= COPGOF_MAX_FAMILY_DIM)
    with nogil:
        cg_canonical_order(logit.shape[0], logit.shape[1], &logit[0, 0], order)
    return [order[j] for j in range(logit.shape[0])]


def canonical_frame(logits):
    """The order of two columns, and whether each axis in that order is mirrored."""
    cdef const double[:, ::1] logit = np.ascontiguousarray(logits)
    cdef cg_frame frame
    require(logit.shape[0] == 2)
    with nogil:
        frame = cg_canonical_frame(logit.shape[1], &logit[0, 0])
    return list(frame.order), (bool(frame.is_mirrored[0]), bool(frame.is_mirrored[1]))


def cells_on_ranks(const Py_ssize_t[::1] first, const Py_ssize_t[::1] stop, const double[::1] cdf,
                   const unsigned char[::1] is_exact, double correlation):
    """The lower and upper ends, with shape (2, n)."""
    require(first.shape[0] == stop.shape[0] == is_exact.shape[0])
    cdef cg_column_law law = cg_column_law(
        first.shape[0], cdf.shape[0] - 1, <const ptrdiff_t *>&first[0], <const ptrdiff_t *>&stop[0],
        &cdf[0], &is_exact[0])
    cdef int status
    ends = empty((2, law.n))
    cdef double *out = start(ends)
    with nogil:
        status = cg_cells_on_ranks(&law, correlation, out, out + law.n)
    check(status)
    return ends


def distinct_rows(const double[:, ::1] keys):
    """The first row like each distinct one, and each row's place among those."""
    cdef size_t count
    cdef int status
    found = empty((2, keys.shape[1]), np.intp)
    cdef Py_ssize_t[:, ::1] out = found
    with nogil:
        status = cg_distinct_rows(keys.shape[0], keys.shape[1], &keys[0, 0], &count,
                                  <ptrdiff_t *>&out[0, 0], <ptrdiff_t *>&out[1, 0])
    check(status)
    return found[0, :count], found[1]


cdef class Coarsening:
    """A cg_coarsening. atoms has their two ends, and censored their two ends and their chances."""

    cdef cg_coarsening of
    cdef tuple arguments

    def __cinit__(self, atoms, censored, bint overlap, bint is_always_censored):
        cdef const double[:, ::1] tied = atoms, cells = censored
        require(tied.shape[0] == 2 and cells.shape[0] == 3)
        self.arguments = atoms, censored, overlap, is_always_censored
        self.of = cg_coarsening(
            cg_intervals(tied.shape[1], &tied[0, 0], &tied[1, 0]),
            cg_intervals(cells.shape[1], &cells[0, 0], &cells[1, 0]), &cells[2, 0], overlap, is_always_censored)

    def __reduce__(self):
        return Coarsening, self.arguments

    def apply(self, const double[::1] x, const double[::1] noise):
        """The two ends of what is reported for these logits, and whether it is censored."""
        cdef size_t n = x.shape[0]
        cdef int status
        require(noise.shape[0] == x.shape[0])
        cells, is_censored = empty((3, n)), empty(n, np.uint8)
        cdef double *out = start(cells)
        cdef unsigned char[::1] flags = is_censored
        with nogil:
            status = cg_coarsen(&self.of, n, &x[0], &noise[0], out, out + n, out + 2 * n, &flags[0])
        check(status)
        return cells[0], cells[1], is_censored.view(bool)


cdef class Rows:
    """A cg_rows of points. Boxes makes one of boxes."""

    cdef cg_rows rows
    cdef int dim
    cdef object kept

    def __init__(self, const double[:, ::1] lower not None, const double[::1] weights=None):
        self.kept, self.dim = (lower, weights), lower.shape[0]
        self.rows = cg_rows(lower.shape[1], &lower[0, 0], NULL, NULL, NULL)
        if weights is not None:
            require(weights.shape[0] == lower.shape[1])
            self.rows.weights = &weights[0]


cdef class Boxes(Rows):
    """A cg_boxes. As Rows, it is the distinct boxes. logit holds their middles."""

    cdef cg_boxes of
    cdef cg_arena arena
    cdef readonly object counts, place_of_row

    def __init__(self, const double[:, ::1] lower, const double[:, ::1] upper, const double[::1] chance,
                 const double[:, ::1] logit, list coarsenings, mixing, double modelled_share):
        cdef size_t n = chance.shape[0]
        require(lower.shape[0] == upper.shape[0] == logit.shape[0] == len(coarsenings) == 2)
        require(lower.shape[1] == upper.shape[1] == logit.shape[1] == chance.shape[0])
        cdef cg_rows every = cg_rows(n, &lower[0, 0], &upper[0, 0], &chance[0], NULL)
        cdef int status
        self.place_of_row = empty(n, np.intp)
        cdef Py_ssize_t[::1] place = self.place_of_row
        with nogil:
            self.of.frame = cg_canonical_frame(n, &logit[0, 0])
            status = cg_merge_boxes(&self.arena, &every, &self.of.distinct, <ptrdiff_t *>&place[0])
        check(status)
        for j in range(2):
            self.of.columns[j] = (<Coarsening?>coarsenings[j]).of
        self.of.mixing, self.of.modelled_share = mixing, modelled_share
        self.rows, self.dim, self.kept = self.of.distinct, 2, tuple(coarsenings)
        self.counts = view(self.rows.weights, 1, self.rows.n, PyBUF_READ)[0].copy()

    def __dealloc__(self):
        cg_release(&self.arena)
