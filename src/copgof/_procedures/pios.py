"""The pseudo in-and-out-of-sample test, in its information ratio form, which refits nothing."""

from __future__ import annotations

from .on_information import OnInformation


class Pios(OnInformation):
    name, title = "pios", "PIOS test"
    is_ratio = True
    most_parameters = 46  # a t copula of ten columns
