"""How a model fails, as data. Its words are made when it is shown."""

from __future__ import annotations

from typing import NamedTuple

from .._util.storage import Fields, each
from .text import listed

#: For each feature, its words for a positive Z and for a negative one. The braces take its columns.
_WORDS = {
    "strength": ("stronger dependence{between}", "weaker dependence{between}"),
    "sign": ("more positive dependence{between}", "more negative dependence{between}"),
    "lower tail": ("more lower-tail dependence{between}", "less lower-tail dependence{between}"),
    "upper tail": ("more upper-tail dependence{between}", "less upper-tail dependence{between}"),
    "corner": ("more mass at low {first} with high {last}",
               "less mass at low {first} with high {last}"),
    "tail balance": ("more of the dependence{between} in the upper tail",
                     "more of the dependence{between} in the lower tail"),
    "opposite tails": ("more of the dependence at high {first} with low {last}",
                       "more of the dependence at low {first} with high {last}"),
    "side": ("more of the dependence where {first} is high",
             "more of the dependence where {first} is low"),
    "asymmetry": ("more asymmetry{among}",),
    "other asymmetry": ("other asymmetry{among}",),
    "joint extremes": ("more joint extremes{of}", "fewer joint extremes{of}"),
    "three-way": ("more joint highs{of} together", "more joint lows{of} together"),
    "fine structure": ("a finer pattern of clusters and gaps{where}",),
    "stray points": ("more stray points",),
    "varying strength": ("a strength that varies more from row to row",),
    "steady strength": ("a strength that varies less from row to row",),
    "margin": ("a different margin{between}",),
    "shape": ("a different shape",),
    "stray values": ("more stray values{between}", "fewer stray values{between}"),
    "growth with the radius": ("heavier joint tails{between}", "lighter joint tails{between}"),
    "size of the radius": ("columns that move together less closely",
                           "columns that move together more closely"),
    "spread of the radius": ("more rows in which all columns move much, or all little",
                             "rows that differ less in how much their columns move"),
    "skew of the radius": ("more very wild rows", "more very calm rows"),
    "tails of the radius": ("more very wild and very calm rows",
                            "fewer very wild and very calm rows"),
    "skew of the common factor": ("stronger joint highs", "stronger joint lows"),
    "radius against the common factor": ("looser joint highs and tighter joint lows",
                                         "tighter joint highs and looser joint lows"),
    "radius in joint extremes": ("columns that move less alike in extreme rows",
                                 "columns that move more alike in extreme rows"),
    "negative dependence": ("more negative dependence",),
}  # fmt: skip
BEYOND = "beyond the boundary"


class Misfit(NamedTuple):
    """Some columns, or none for all; a feature in which they depart from the model, in the data's
    own orientation; and by how many standard errors. A positive ``z`` is more than it allows."""

    columns: tuple[str, ...]
    feature: str
    z: float

    def __str__(self) -> str:
        if self.feature not in _WORDS:  # release 0.2 stored the words alone
            return self.feature
        words = _WORDS[self.feature][-1 if self.z < 0 else 0]
        if not self.columns:
            return words.format(between="", among=" between the columns", of="", where="")
        names = listed(self.columns)
        joint = "between" if len(self.columns) > 1 else "for"
        ends = {"first": self.columns[0], "last": self.columns[-1]}
        places = dict.fromkeys(["between", "among"], f" {joint} {names}")
        return words.format(**places, **ends, of=f" of {names}", where=f" in {names}")


def oriented(columns: tuple[str, ...], feature: str, z: float, is_negative: bool) -> Misfit:
    """A pair's misfit. Negative dependence has its tails in the other two corners, so there the
    terms for their balance and for asymmetry change places."""
    if is_negative:
        feature = {"tail balance": "asymmetry", "asymmetry": "opposite tails"}.get(feature, feature)
        z = -z if feature == "strength" else z
    return Misfit(columns, feature, abs(z) if feature == "asymmetry" else z)


class Departure(NamedTuple):
    """How a rejected model fails: the family, its clearest misfits, and the closest rival."""

    family: str
    misfits: list[Misfit]
    closest_rival: str | None = None

    @classmethod
    def from_fields(cls, fields: Fields) -> Departure:
        return cls(**fields | {"misfits": each(Misfit)(fields["misfits"])})

    @property
    def _is_out_of_range(self) -> bool:
        return self.misfits[0].feature == BEYOND

    @property
    def in_brief(self) -> str:
        if self._is_out_of_range:
            return f"dependence beyond the range that {self.family} allows"
        return " and ".join(map(str, self.misfits))

    def with_advice(self, better: str | None) -> str:
        """The misfit in brief and a family to try, for a table whose row names the family
        tested."""
        return f"{self.in_brief}; try {better}" if better else self.in_brief

    def __str__(self) -> str:
        words = (
            self.in_brief if self._is_out_of_range else f"{self.in_brief} than {self.family} allows"
        )
        return f"{words}; closest rival: {self.closest_rival}" if self.closest_rival else words


def from_stored_words(words: str, family: str, rival: str | None) -> Departure:
    """Pickles of versions 1 and 2 hold a departure's sentence, and not its parts."""
    brief = words.removesuffix(f"; closest rival: {rival}")
    if not brief.endswith(f" than {family} allows"):
        return Departure(family, [Misfit((), BEYOND, 0.0)], rival)
    return Departure(family, [Misfit((), brief.removesuffix(f" than {family} allows"), 0.0)], rival)
