"""Several models side by side over one parameter, and the exact points at which the better one changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations, compress, pairwise
from typing import NamedTuple

import numpy as np

from derive import progress
from derive.algebra.node import call
from derive.algebra.precise import to_float
from derive.errors import DeriveError, quoted, unknown
from derive.model import names
from derive.model.expressions import names_in
from derive.model.records import CheckedModel, Setting, Study
from derive.model.settings import apply_mixed
from derive.model.studies import check_study
from derive.study import scans
from derive.study.in_time import CurveTerm, curve_values, require_curve, with_time
from derive.study.response import NOISE, Floats, Response
from derive.study.sweep import Table, at_sizes, heading, settings_of, varied

_SAME_POINT = 1e-11  # Crossings of different pairs that are as close as this, relatively, are one.


class Crossover(NamedTuple):
    """The value of the parameter `at` which the better one changes, and which is better `below` and `above` it.

    For a size, it is the first whole number at which the new one is better. A tie has its names joined by " and ".
    """

    at: float
    below: str
    above: str


@dataclass(frozen=True)
class Comparison(Table):
    """A table with a column for each contender. `best` names the better one in each row, by its heading.

    `models` has each column's model, or "" if all columns are variations of one. `conclusion` says in a sentence
    which is better where.
    """

    models: tuple[str, ...]
    maximize: bool
    best: list[str]
    crossovers: list[Crossover]
    conclusion: str

    @property
    def headings(self) -> list[str]:
        """The name of each contender."""
        return list(map(_label, self.models, self.columns))


def _label(model: str, column: tuple[Setting, ...]) -> str:
    return f"{model} ({heading(column)})" if model and column else model or heading(column)


def declares(model: CheckedModel, name: str) -> bool:
    """Whether the model has a parameter, a size or a timer of this name."""
    return names.key(name) in map(names.key, (*model.parameters, *model.sizes, *model.timers))


def shared_settings(models: Sequence[CheckedModel], settings: Sequence[Setting]) -> list[tuple[Setting, ...]]:
    """For each model, the settings of its own names, and of the new parameters that those bring in."""
    shares = []
    for model in models:
        own = [setting for setting in settings if declares(model, setting.name)]
        for setting in own:  # The list grows as new parameters are met.
            own += [x for x in settings if x not in own and names.key(x.name) in names_in(setting.text)]
        shares.append(tuple(setting for setting in settings if setting in own))
    for setting in settings:
        if not any(setting in share for share in shares):
            known = dict.fromkeys(name for model in models for name in (*model.parameters, *model.timers))
            raise DeriveError(unknown("parameter or timer", setting.name, known), setting.place)
    return shares


def compare(models: Sequence[CheckedModel], study: Study, maximize: bool = True) -> list[Comparison]:
    """One comparison for each of the study's measures, between all the models under each of its columns."""
    check_study(study)
    if len(models) * len(study.columns) < 2:
        raise DeriveError("a comparison needs two models, or two columns of one model")
    models = with_time(models, study.measures, [study.vary], settings_of(study))
    changes = [shared_settings(models, (*study.fixed, *column)) for column in study.columns]
    contenders = [apply_mixed(model, own[n], check=False) for n, model in enumerate(models) for own in changes]
    own_names = [_parameter(model, study.vary) for model in contenders]
    if not any(own_names):
        raise DeriveError(unknown("parameter", study.vary, dict.fromkeys(x for m in models for x in m.parameters)))
    titles = [title for title in _titles(models) for _ in study.columns]
    columns, parameter = study.columns * len(models), next(filter(None, own_names))
    labels = list(map(_label, titles, columns))
    if len(set(labels)) < len(labels):
        raise DeriveError("two of the columns are the same")
    for label, name in zip(map(quoted, labels), own_names, strict=True):
        if not name:
            progress.remark(f"{label} has no parameter '{parameter}', so its measures stay the same in every row")
    found = []
    for measure in study.measures:
        contest = _Contest(contenders, own_names, labels, measure, study.values, maximize)
        rows = np.array([float(value) for value in study.values])
        crossovers, first = contest.crossovers()
        spelt, best = contenders[0].measure_named(measure), contest.leaders(rows)
        words = _conclusion(spelt, parameter, crossovers, first, maximize, contest.is_whole)
        table = spelt, parameter, rows.tolist(), columns, contest.cells(rows)
        found.append(Comparison(*table, tuple(titles), maximize, best, crossovers, words))
    return found


def _parameter(model: CheckedModel, text: str) -> str:
    return next((name for name in (*model.parameters, *model.sizes) if names.key(name) == names.key(text)), "")


def _titles(models: Sequence[CheckedModel]) -> list[str]:
    """The models' names, numbered where two share one."""
    given = [model.name for model in models]
    numbered = [
        f"{name} {given[: n + 1].count(name)}" if given.count(name) > 1 else name for n, name in enumerate(given)
    ]
    return numbered if len(models) > 1 else [""]


class _Contest:
    """One measure of every contender, each as an exact offset and a rest, so that values near 1 can be told apart."""

    def __init__(
        self,
        contenders: Sequence[CheckedModel],
        parameters: Sequence[str],
        labels: Sequence[str],
        measure: str,
        values: Sequence[Fraction],
        maximize: bool,
    ) -> None:
        self.labels, self.sign = labels, 1 if maximize else -1
        self.ends = float(min(values)), float(max(values))
        self.is_whole = any(name in model.sizes for model, name in zip(contenders, parameters, strict=True))
        self.sizes = np.unique([float(value) for value in values])
        self.curves: list[_Curve] = []
        for model, name, label in zip(contenders, parameters, labels, strict=True):
            try:
                own = model.measure_named(measure)
                require_curve(model, own, name)
                kind = _CurveInTime if isinstance(model.measures[own].value.data, CurveTerm) else _Curve
                self.curves.append(kind(model, own, name, values))
            except DeriveError as error:
                raise DeriveError(error.at(model.place, f"in {quoted(label)}: ")) from None
        self.effort = scans.effort_for(*(curve.response for curve in self.curves))

    def cells(self, x: Floats) -> list[list[float]]:
        """The measure of each contender at each point."""
        return [curve.whole(x).tolist() for curve in self.curves]

    def gap(self, first: int, second: int, x: Floats) -> tuple[Floats, Floats]:
        """By how much the first is better than the second, and the size of what was subtracted."""
        one, other = self.curves[first], self.curves[second]
        if isinstance(one, _CurveInTime) and isinstance(other, _CurveInTime):
            (a, not_a, a_error), (b, not_b, b_error) = one.parts(x), other.parts(x)
            return self.sign * np.where(a + b > 1, not_b - not_a, a - b), (a_error + b_error) / NOISE
        a, b = one(x), other(x)
        with np.errstate(invalid="ignore"):
            gaps = np.where(a == b, 0, a - b) + to_float(one.offset - other.offset)
        return self.sign * gaps, np.nan_to_num(np.abs(a) + np.abs(b), posinf=0)

    def leaders(self, x: Floats) -> list[str]:
        """At each point, the names of the contenders that no other beats."""
        stands = np.array([~np.isnan(curve(x)) for curve in self.curves])
        for first, second in combinations(range(len(self.curves)), 2):
            gaps, sizes = self.gap(first, second, x)
            stands[first] &= ~(gaps < -NOISE * sizes)
            stands[second] &= ~(gaps > NOISE * sizes)
        return [" and ".join(compress(self.labels, standing)) or "none" for standing in stands.T]

    def crossovers(self) -> tuple[list[Crossover], str]:
        """Where the lead changes, and who leads at the lower end."""
        if self.is_whole or self.ends[0] == self.ends[1]:
            sizes = self.sizes.tolist()
            # Halve each gap across which the lead changes, down to neighbouring whole numbers.
            while middles := [
                (a + b) // 2 for a, b in pairwise(sizes) if b - a > 1 and len(set(self.leaders(np.array([a, b])))) > 1
            ]:
                sizes = sorted([*sizes, *middles])
            edges, leaders = sizes[1:], self.leaders(np.array(sizes))
        else:
            line = scans.scan(*self.ends, self.effort)
            found = sorted(x for pair in combinations(range(len(self.curves)), 2) for x in self._crossings(*pair, line))
            edges = [x for before, x in pairwise([-np.inf, *found]) if x - before > _SAME_POINT * abs(x)]
            leaders = [self._leader_between(*ends, line) for ends in pairwise([self.ends[0], *edges, self.ends[1]])]
        changes = zip(edges, pairwise(leaders), strict=True)
        return [Crossover(x, below, above) for x, (below, above) in changes if below != above], leaders[0]

    def _crossings(self, first: int, second: int, line: Floats) -> list[float]:
        gap = partial(self.gap, first, second)
        points, gaps = scans.signed_scan(gap, line, self.effort)
        return [x for x, _ in scans.sign_changes(lambda x: gap(x)[0], points, gaps, self.effort)]

    def _leader_between(self, left: float, right: float, line: Floats) -> str:
        """The leader between two crossings, judged where the contenders are easiest to tell apart."""
        inside = line[(left < line) & (line < right)]
        points = np.append(left / 2 + right / 2, inside[:: 1 + len(inside) // 8])
        return min(self.leaders(points), key=lambda leader: (leader == "none", len(leader)))


class _Curve:
    """One contender's measure, less `offset`, against the parameter. It remembers the values it has worked out."""

    def __init__(self, model: CheckedModel, measure: str, parameter: str, values: Sequence[Fraction]) -> None:
        self.model, self.measure, self.size = model, measure, parameter if parameter in model.sizes else ""
        self.known: dict[float, float] = {}
        if self.size:
            self.response = _sharp(at_sizes(model, {parameter: values[-1]}), measure, [])
        else:
            ends = [float(min(values)), float(max(values))]
            self.response = _sharp(model, measure, [parameter] if parameter else [], ends)
        self.offset = self.response.offset

    def __call__(self, x: Floats) -> Floats:
        new = [value for value in x.tolist() if value not in self.known]
        if self.size:
            for size in progress.counted(new, "comparing size"):
                response = _sharp(at_sizes(self.model, {self.size: Fraction(size)}), self.measure, [])
                self.known[size] = to_float(response.offset - self.offset) + float(response([]))
        elif new:
            points = np.array(new)[:, None][:, : len(self.response.names)]
            self.known.update(zip(new, self.response(points).tolist(), strict=True))
        return np.array([self.known[value] for value in x.tolist()])

    def whole(self, x: Floats) -> Floats:
        """The measure itself at each point."""
        return to_float(self.offset) + self(x)


class _CurveInTime(_Curve):
    """R(t), A(t) or a complement. It may pass from near 1 to near 0, so each point keeps both it and 1 minus it."""

    def __init__(self, model: CheckedModel, measure: str, parameter: str, values: Sequence[Fraction]) -> None:
        self.term, self.parameter, self.offset = model.measures[measure].value.data, parameter, Fraction(0)
        self.model = varied(model, (), parameter, values[0]) if parameter in model.parameters else model
        self.response = Response(self.model, call(self.term), [parameter] if parameter in model.parameters else [])
        self.solved: dict[float, Floats] = {}

    def __call__(self, x: Floats) -> Floats:
        return self.parts(x)[0]

    def parts(self, x: Floats) -> Floats:
        """Three rows: the curve at each point, its complement, and their error."""
        new = [value for value in x.tolist() if value not in self.solved]
        if self.parameter in self.model.sizes:
            for size in progress.counted(new, "comparing size"):
                sized = at_sizes(self.model, {self.parameter: Fraction(size)})
                self.solved[size] = np.array(curve_values(sized, self.term, {}))
        elif new:
            found = curve_values(self.model, self.term, {self.parameter: new} if self.parameter else {})
            rows = np.broadcast_to(np.array(found).T, (len(new), 3))
            self.solved.update(zip(new, rows, strict=True))
        return np.array([self.solved[value] for value in x.tolist()]).T


def _sharp(model: CheckedModel, measure: str, parameters: list[str], ends: Sequence[float] = (0,)) -> Response:
    response = Response(model, model.measures[measure].value, parameters)
    return response.sharpened(np.array(ends)[:, None][:, : len(parameters)])


def _conclusion(
    measure: str, parameter: str, crossovers: Sequence[Crossover], first: str, maximize: bool, is_whole: bool
) -> str:
    opening = f"The {'highest' if maximize else 'lowest'} {measure} is that of {first}"
    if not crossovers:
        return f"{opening} throughout."
    spans = [f"{opening} for {parameter} below {crossovers[0].at:.10g}"]
    spans += [f"of {one.above} from there and below {following.at:.10g}" for one, following in pairwise(crossovers)]
    last = f"of {crossovers[-1].at:.10g} or more" if is_whole else f"above {crossovers[-1].at:.10g}"
    return f"{', '.join(spans)}, and of {crossovers[-1].above} for {parameter} {last}."
