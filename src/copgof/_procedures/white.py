"""White's information matrix test, as Huang and Prokhorov (2014) apply it to copulas."""

from __future__ import annotations

from .on_information import OnInformation


class White(OnInformation):
    name, title = "white", "White's information matrix test"
    is_ratio = False
    most_parameters = 7  # a t copula of four columns, whose matrix already has 28 entries
