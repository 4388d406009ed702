"""A comparison's answers, which allow for not knowing the family."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy import special

from .._data.conditions import Box, Conditions, places
from .._fit.family import fit_family
from .._model.fit import Fit
from .._model.joint import Joint, joint_around
from .._predict import chances
from .._predict.altered import Altered
from .._predict.at import law_at
from .._predict.contours import period_of
from .._predict.functions import Function, columns_of
from .._predict.joint import JointModel
from .._predict.prediction import DesignEvent, Prediction
from .._predict.weighed import Side, Weighed, other_margins, weigh
from .._report.notes import Note
from .._report.report import LEVEL
from .._util.scales import LOGIT_LIMIT
from ..exceptions import collecting
from ..families._names import MODELS
from .choice import Result, name_of

Answer = TypeVar("Answer", bound=Prediction)
#: By column, the end that a question is about.
Sides = dict[int, Side]
#: Of a table's models: the recommended one, and the best others by AIC.
_MOST_WHOLE_MODELS = 3
#: A question that names no level is taken to be about this one.
_USUAL_LEVEL = float(special.logit(0.95))


def _sides_of(joint: JointModel, box: Box, at: Any) -> Sides:
    """A condition is about the end of its column that it lies toward."""
    law = law_at(joint, at)
    law = max(law.parts(), key=lambda part: part[0])[1]
    sides = {}
    for j, asked in box.items():
        low, high = law.scale(j).ends(asked) or (0.0, 0.0)
        is_one_sided = max(-low, high) >= LOGIT_LIMIT > min(-low, high)
        sign = 1 if low + high >= 0 else -1
        level = (low if sign > 0 else -high) if is_one_sided else abs(low + high) / 2
        sides[j] = Side(sign if level >= 0 else -sign, abs(level))
    return sides


def _side_at(chance: float) -> Side:
    is_valid = isinstance(chance, float) and 0 < chance < 1  # the answer itself refuses others
    logit = float(special.logit(chance)) if is_valid else _USUAL_LEVEL
    return Side(1 if logit >= 0 else -1, abs(logit))


def _values_by(
    models: Sequence[tuple[str, float | None, JointModel]], ask: Callable[[Joint, None], Prediction]
) -> list[dict[str, Any]]:
    rows = []
    for name, weight, model in models:
        with contextlib.suppress(ValueError), collecting():  # one may give the event no chance
            rows.append(
                {"model": name, "weight": weight, "value": ask(joint_around(model), None).value}
            )
    return sorted(rows, key=lambda row: -(row["weight"] or 0))


class Answering:
    """The answers of a :class:`Comparison`. Each takes the arguments of a :class:`Joint`'s."""

    results: list[Result]

    @property
    def recommended(self) -> Result:
        raise NotImplementedError

    def _answer(
        self,
        ask: Callable[[Joint, Any], Answer],
        sides: Callable[[JointModel], Sides],
        confidence: float | None,
    ) -> Answer:
        fit = self._fit_of_the_margins()
        families = [result.fit.fitted.family for result in self.results]
        named = [family for family in families if family.name in MODELS and family.free]
        if len(fit.columns) > 2 or fit.fitted.data.strength or not named:
            return self._by_whole_models(ask, confidence)
        base = fit.internal
        known = sides(base)
        together = 1 if fit.sample.rank_correlation[0, 1] >= 0 else -1
        some = next(iter(known.values()), Side(1, _USUAL_LEVEL))
        # A column that is not named goes with the other.
        both = [known.get(j, some._replace(sign=together * some.sign)) for j in range(2)]
        weights = weigh(fit.fitted, named, both)
        weighed = Weighed(base, weights)
        answer = ask(joint_around(weighed), confidence)
        models: list[tuple[str, float | None, JointModel]] = [
            (member.label, weight, Altered(base, member).described_as(""))
            for weight, member in weights.by_family()
        ]
        for name, other in other_margins(base):
            models.append(
                (name, None, Altered(other.described_as(""), weighed.copula).described_as(""))
            )
        return answer.with_models(_values_by(models, ask))

    def _fit_of_the_margins(self) -> Fit:
        """A fit whose margins no one family has moved, and whose intervals are quick."""
        plain = [result.fit for result in self.results if result.fit.fitted.family.name in MODELS]
        fit = min(plain or [self.recommended.fit], key=lambda fit: fit.aic)
        if fit.estimator != "ml" or len(fit.columns) > 2:
            return fit
        with collecting():  # the comparison has given its warnings
            first = fit_family(fit.fitted.data, fit.fitted.family, "ifm")
        first.picked = fit.picked
        return Fit(first, 1.0)

    def _by_whole_models(
        self, ask: Callable[[Joint, Any], Answer], confidence: float | None
    ) -> Answer:
        """The recommended model's value, with an interval that spans the leading models'."""
        others = sorted(
            (r for r in self.results if r is not self.recommended), key=lambda r: r.fit.aic
        )
        passing = [result for result in others if result.pvalue >= LEVEL] or others[:1]
        leading = [self.recommended, *passing][:_MOST_WHOLE_MODELS]
        answers = [ask(self.recommended.fit, confidence)]
        with collecting():
            answers += [ask(result.fit, confidence) for result in leading[1:]]
        weights = special.softmax([-result.fit.aic / 2 for result in leading]).tolist()
        rows = zip(map(name_of, leading), weights, answers, strict=True)
        by_model = [{"model": name, "weight": w, "value": answer.value} for name, w, answer in rows]
        return answers[0].spanning(answers, Note("whole models")).with_models(by_model)

    def probability(
        self,
        event: Conditions,
        given: Conditions | None = None,
        *,
        kind: str = "and",
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """As :meth:`Joint.probability`, with an interval that allows for the choice of family."""

        def sides(joint: JointModel) -> Sides:
            box = chances.read(joint, given, "given") | chances.read(joint, event, "event")
            return _sides_of(joint, box, at)

        return self._answer(
            lambda joint, c: joint.probability(event, given, kind=kind, at=at, confidence=c),
            sides,
            confidence,
        )

    def return_period(
        self,
        levels: Mapping[Any, float] | Sequence[float],
        kind: str = "and",
        *,
        per_year: float | None = None,
        tail: Any = None,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """As :meth:`Joint.return_period`, with an interval that allows for the choice of family."""
        options = {"per_year": per_year, "tail": tail, "at": at}

        def sides(joint: JointModel) -> Sides:
            return _sides_of(
                joint,
                chances.read(joint, chances.beyond_levels(joint, levels, tail)[0], "levels"),
                at,
            )

        return self._answer(
            lambda joint, c: joint.return_period(levels, kind, confidence=c, **options),
            sides,
            confidence,
        )

    def design_event(
        self, period: float, kind: str = "and", *, confidence: float | None = 0.95, **options: Any
    ) -> DesignEvent:
        """As :meth:`Joint.design_event`, with intervals that allow for the choice of family."""

        def sides(joint: JointModel) -> Sides:
            about = (options.get(name) for name in ("per_year", "pair", "tail"))
            asked = period_of(joint, period, kind, *about)
            level = abs(float(special.logit(asked.chance)))
            return {j: Side(sign, level) for j, sign in asked.signs.items()}

        return self._answer(
            lambda joint, c: joint.design_event(period, kind, confidence=c, **options),
            sides,
            confidence,
        )

    def _sides_of_a_tail(
        self, column: Any, q: float, given: Any, at: Any
    ) -> Callable[[JointModel], Sides]:
        """Conditions say where a question lies; with none, its own tail does."""

        def sides(joint: JointModel) -> Sides:
            asked = (
                range(2) if callable(column) else places({column: None}, joint.columns, "column")
            )
            known = _sides_of(joint, chances.read(joint, given, "given"), at)
            if callable(column) and not known:
                signs = _slopes_of(column, joint, at)
                return {j: _side_at(q)._replace(sign=_side_at(q).sign * signs[j]) for j in asked}
            return known or dict.fromkeys(asked, _side_at(q))

        return sides

    def quantile(
        self,
        column: int | str | Function,
        q: float,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """As :meth:`Joint.quantile`, with an interval that allows for the choice of family."""
        return self._answer(
            lambda joint, c: joint.quantile(column, q, given, at=at, confidence=c),
            self._sides_of_a_tail(column, q, given, at),
            confidence,
        )

    def expected_shortfall(
        self,
        function: Function,
        q: float,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """As :meth:`Joint.expected_shortfall`, allowing for the choice of family."""
        return self._answer(
            lambda joint, c: joint.expected_shortfall(function, q, given, at=at, confidence=c),
            self._sides_of_a_tail(function, q, given, at),
            confidence,
        )

    def mean(
        self,
        function: Function,
        given: Conditions | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        confidence: float | None = 0.95,
    ) -> Prediction:
        """As :meth:`Joint.mean`, allowing for the choice of family. The rows at which the function
        is high weigh the models."""
        return self._answer(
            lambda joint, c: joint.mean(function, given, at=at, confidence=c),
            self._sides_of_a_tail(function, 0.95, given, at),
            confidence,
        )


def _slopes_of(function: Function, joint: JointModel, at: Any) -> list[int]:
    """Whether a function rises or falls with each column, on the whole."""
    with collecting():
        rows = joint_around(joint).simulate(2000, rng=0, at=at)
    values = np.asarray(function(columns_of(joint, rows)), float)
    ranks = rows.argsort(axis=0).argsort(axis=0)
    design = np.c_[np.ones(len(rows)), ranks]
    return [1 if slope >= 0 else -1 for slope in np.linalg.lstsq(design, values, rcond=None)[0][1:]]
