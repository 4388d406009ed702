# Single passes over the data. In NumPy each would be a dozen calls, and on a small sample those
# would cost more than the test itself.

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.stdint cimport UINT64_MAX, uint64_t
from libc.string cimport memcpy, memset


cdef inline double dot(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t i
    for i in range(0, n - 3, 4):
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
    for i in range(n - n % 4, n):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


cdef enum:
    RUN = 256


def summarize(const double[:, ::1] columns):
    """Each column's mean and standard deviation, and the correlations; None if any is not finite."""
    cdef Py_ssize_t dim = columns.shape[0], n = columns.shape[1], i, j, k, run, first, count
    cdef double mean[COPGOF_MAX_DIM]
    cdef double unit[COPGOF_MAX_DIM]
    cdef double total, reach, offset
    require(dim <= COPGOF_MAX_DIM and n > 0)
    work = np.zeros((dim, dim + RUN))
    cdef double[:, ::1] products = work
    with nogil:
        for j in range(dim):
            total = reach = 0
            for i in range(n):
                offset = columns[j, i] - columns[j, 0]
                total += offset
                reach = max(reach, fabs(offset))
            mean[j] = columns[j, 0] + total / n
            unit[j] = 1 / reach if reach > 1e-305 else 0  # so that no square overflows or vanishes
        for run in range((n + RUN - 1) // RUN):
            first = run * RUN
            count = min(<Py_ssize_t>RUN, n - first)
            for j in range(dim):
                for i in range(count):
                    products[j, dim + i] = (columns[j, first + i] - mean[j]) * unit[j]
                for k in range(j + 1):
                    products[j, k] += dot(&products[j, dim], &products[k, dim], count)
    deviations = []
    for j in range(dim):
        if not isfinite(mean[j]):
            return None
        deviations.append(sqrt(products[j, j] / n) / unit[j] if unit[j] else 0.0)
        for k in range(j):
            products[j, k] /= sqrt(products[j, j] * products[k, k]) + 1e-300
            products[k, j] = products[j, k]
    for j in range(dim):
        products[j, j] = 1
    return [mean[j] for j in range(dim)], deviations, work[:, :dim]


def has_ties(const double[:, ::1] columns):
    """Whether a column of finite values repeats one. By hashing: NumPy's sort uses AVX-512, which
    lowers some processors' clock for longer than a small test lasts."""
    cdef Py_ssize_t n = columns.shape[1], i, j
    cdef int bits = 2
    cdef uint64_t key, slot
    cdef double value
    while (<uint64_t>1 << bits) < <uint64_t>(n + n // 2):
        bits += 1
    cdef size_t size = <size_t>1 << bits
    cdef uint64_t *seen = <uint64_t *>malloc(size * sizeof(uint64_t))
    if not seen:
        raise MemoryError
    try:
        with nogil:
            for j in range(columns.shape[0]):
                memset(seen, 0xff, size * sizeof(uint64_t))  # a NaN's bits mark an empty slot
                for i in range(n):
                    value = columns[j, i] + 0.0  # so that -0 is 0
                    memcpy(&key, &value, sizeof(key))
                    slot = (key ^ key >> 32) * 0x9e3779b97f4a7c15ULL >> (64 - bits)
                    while seen[slot] != UINT64_MAX:
                        if seen[slot] == key:
                            with gil:
                                return True
                        slot = (slot + 1) & (size - 1)
                    seen[slot] = key
        return False
    finally:
        free(seen)


def lag_correlations(const double[:, ::1] logits, Py_ssize_t most_rows):
    """For each column, the lag-1 correlation of its bounded values and of their magnitudes."""
    cdef Py_ssize_t n = min(logits.shape[1], most_rows), i, j
    cdef double now, before, total, squares, lagged
    cdef int magnitude
    found = []
    for j in range(logits.shape[0]):
        for magnitude in range(2):
            total = squares = lagged = before = 0
            for i in range(n):
                now = logits[j, i] / (3 + fabs(logits[j, i]))
                now = fabs(now) - 0.28 if magnitude else now  # near its mean
                total += now
                squares += now * now
                lagged += now * before
                before = now
            found.append((lagged - total * total / n) / (squares - total * total / n + 1e-3 * n))
    return found


def spread_on_lattice(const double[:, ::1] points, double step, Py_ssize_t half):
    """Weights on the lattice step * (-half, ..., half)^2 that sum any quadratic as the points do.

    Returns them with a mask of the points that lay too far out to be included.
    """
    cdef Py_ssize_t i, a, b
    cdef Py_ssize_t near[2]
    cdef double share[2][3]
    cdef double offset, reach = (half - 1) * step
    require(points.shape[0] == 2 and half > 1 and step > 0)
    lattice, left = np.zeros((2 * half + 1, 2 * half + 1)), np.zeros(points.shape[1], np.uint8)
    cdef double[:, ::1] weights = lattice
    cdef unsigned char[::1] outside = left
    with nogil:
        for i in range(points.shape[1]):
            if not (fabs(points[0, i]) < reach and fabs(points[1, i]) < reach):
                outside[i] = 1
                continue
            for a in range(2):
                offset = points[a, i] / step + half
                near[a] = <Py_ssize_t>(offset + 0.5)
                offset -= near[a]
                share[a][0] = 0.5 * offset * (offset - 1)
                share[a][1] = 1 - offset * offset
                share[a][2] = 0.5 * offset * (offset + 1)
            for a in range(3):
                for b in range(3):
                    weights[near[0] - 1 + a, near[1] - 1 + b] += share[0][a] * share[1][b]
    return lattice, left.view(bool)
