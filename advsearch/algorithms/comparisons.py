"""Values that remember how they were computed, so that the search can keep an algorithm's comparisons true.

A comparison of sums of values is a linear form. Any other use of a value gives a plain fraction.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

Form = dict[int, Any]  # the sum over sets S of elements of form[S] * f(S)


class Comparison(NamedTuple):
    """The form is at most 0, or below 0 if `strict`."""

    form: frozenset[tuple[int, Any]]
    strict: bool


class WatchedValue(Fraction):
    form: Form
    tell: Callable[[Comparison], None]

    @staticmethod
    def of(value: Fraction, form: Form, tell: Callable[[Comparison], None]) -> "WatchedValue":
        watched = WatchedValue(value.numerator, value.denominator)
        watched.form = form
        watched.tell = tell
        return watched

    def __deepcopy__(self, _: object = None) -> "WatchedValue":
        return self

    __copy__ = __deepcopy__

    def __hash__(self) -> int:  # type: ignore[override]
        return super().__hash__()

    def _plus(self, other: Any, sign: int) -> Any:
        total = (Fraction.__add__ if sign > 0 else Fraction.__sub__)(self, other)
        if total is NotImplemented:
            return total
        if not hasattr(self, "form") or not (
            hasattr(other, "form") or isinstance(other, Rational) and not other
        ):
            return total
        form = dict(self.form)
        for elements, factor in getattr(other, "form", {}).items():
            form[elements] = form.get(elements, 0) + sign * factor
        return WatchedValue.of(total, form, self.tell)

    def _times(self, factor: Any) -> Any:
        if not hasattr(self, "form") or hasattr(factor, "form") or not isinstance(factor, Rational):
            return Fraction(self) * (Fraction(factor) if isinstance(factor, Fraction) else factor)
        exact = Fraction(factor)
        return WatchedValue.of(
            Fraction(self) * exact, {s: c * exact for s, c in self.form.items()}, self.tell
        )

    def _compare(self, other: Any, holds: Callable[[Any, Any], bool]) -> bool:
        """Notes on which side of `other` it lies, as strictly as the answer needs."""
        answer = holds(Fraction(self), Fraction(other) if isinstance(other, Fraction) else other)
        gap = self._plus(other, -1) if isinstance(other, Rational) else None
        if isinstance(gap, WatchedValue):
            sign = (gap.numerator > 0) - (gap.numerator < 0)
            for side in (-1, 1):
                unequal = holds is operator.eq and side == -sign
                if unequal or holds(side, 0) != answer and side * sign <= 0:
                    form = frozenset((elements, side * c) for elements, c in gap.form.items() if c)
                    self.tell(Comparison(form, strict=holds(0, 0) != answer))
        return answer

    def __add__(self, other: Any) -> Any:
        return self._plus(other, 1)

    def __sub__(self, other: Any) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: Any) -> Any:
        return self._times(-1) + other

    def __neg__(self) -> Any:
        return self._times(-1)

    def __mul__(self, other: Any) -> Any:
        return self._times(other)

    def __truediv__(self, other: Any) -> Any:
        constant = isinstance(other, Rational) and not hasattr(other, "form")
        return self._times(1 / Fraction(other)) if constant else super().__truediv__(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Any) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: Any) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: Any) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: Any) -> bool:
        return self._compare(other, operator.ge)

    def __eq__(self, other: Any) -> bool:
        return self._compare(other, operator.eq)

    def __bool__(self) -> bool:
        return not self._compare(0, operator.eq)

    def __abs__(self) -> Any:
        return self if self >= 0 else -self
