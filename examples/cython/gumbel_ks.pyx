# cython: language_level=3
"""The KS statistic for a Gumbel copula with known margins, computed without the GIL."""

import numpy as np

from copgof cimport capi


def ks(u, double theta):
    cdef double[:, ::1] logit = np.array(np.transpose(u), dtype=float, order="C")
    cdef double[::1] values = np.empty(100 * 100)
    cdef capi.copgof_copula *copula = NULL
    cdef capi.copgof_model model
    cdef capi.copgof_field field
    cdef capi.copgof_report report
    cdef capi.copgof_sample sample
    cdef double largest = 0, mean_square = 0
    cdef int status
    if logit.shape[0] != 2:
        raise ValueError("u must have two columns")
    sample.n, sample.logit = logit.shape[1], &logit[0, 0]
    sample.log_density = sample.scores = sample.weights = NULL
    with nogil:
        status = capi.copgof_copula_new("gumbel", 2, 1, &theta, NULL, NULL, 0, &copula)
        model.copula, model.margins = copula, NULL
        status = (
            status
            or capi.copgof_logit(2 * sample.n, &logit[0, 0], &logit[0, 0])
            or capi.copgof_model_field(&model, &field)
            or capi.copgof_transform(&field, &sample, 1e-6, 100, NULL, &values[0], &report)
            or capi.copgof_statistics(100 * 100, &values[0], &largest, &mean_square)
        )
        capi.copgof_copula_free(copula)
    if status:
        raise ValueError(capi.copgof_status_message(status).decode())
    return largest
