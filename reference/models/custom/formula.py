"""A parsed formula as a function of ξ, in any arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import sympy

from reference.arithmetic import Arithmetic, Value, working_precision
from reference.errors import InputError
from reference.models.custom.parser import XI, Tree, parse
from reference.models.custom.region import Hazard
from reference.models.custom.sampling import FINE_BITS, Exponent, Points, lift

_LARGEST_CONSTANT = 1e300
_LARGEST_POWER = 1000
_LARGEST_ARGUMENT = 2**4096
_EXACT_BITS = 4096


def _logcosh(ar: Arithmetic, w: Value) -> Value:
    """ln cosh w, continued from the real line: its cuts are Re w = 0, |Im w| ≥ π/2."""
    folded = ar.sqrt(w * w)
    return folded + ar.log1p(ar.expm1(folded * -2) / 2)


_FUNCTIONS: dict[str, Exponent] = {
    "exp": lambda ar, w: ar.exp(w),
    "expm1": lambda ar, w: ar.expm1(w),
    "log": lambda ar, w: ar.log(w),
    "ln": lambda ar, w: ar.log(w),
    "log1p": lambda ar, w: ar.log1p(w),
    "sqrt": lambda ar, w: ar.sqrt(w),
    "sinh": lambda ar, w: ar.sinh(w),
    "cosh": lambda ar, w: ar.cosh(w),
    "tanh": lambda ar, w: ar.tanh(w),
    "logcosh": _logcosh,
    "sin": lambda ar, w: ar.sinh(w * ar.i) * -ar.i,
    "cos": lambda ar, w: ar.cosh(w * ar.i),
    "tan": lambda ar, w: ar.tanh(w * ar.i) * -ar.i,
    "atan": lambda ar, w: (ar.log1p(w * -ar.i) - ar.log1p(w * ar.i)) * ar.i / 2,
    "gamma": lambda ar, w: ar.i * 0 + ar.gamma(ar.real(w)),
}
#: The functions that hold no exponential which can grow.
_SLOW = ("log", "ln", "log1p", "sqrt", "atan")
_ATOMS: dict[Tree, Exponent] = {
    XI: lambda ar, xi: xi,
    sympy.I: lambda ar, xi: ar.i,
    sympy.pi: lambda ar, xi: ar.i * 0 + ar.pi,
}
#: f(w) has a cut where this function of w is real and at most 0.
_CUTS: dict[str, Exponent] = {
    **dict.fromkeys(("log", "ln", "sqrt"), lambda ar, w: w),
    "log1p": lambda ar, w: w + 1,
    "atan": lambda ar, w: w * w + 1,
    "logcosh": lambda ar, w: w * w + ar.pi * ar.pi / 4,
}
#: f(w) has a pole where this function of w is 0.
_POLES = {"tanh": _FUNCTIONS["cosh"], "tan": _FUNCTIONS["cos"]}


class Formula:
    """A formula in xi, callable as an Exponent. Functions and powers take their principal branches.

    `names` are the parameters that it uses, and `hazards` its operations that can be singular, innermost first.
    """

    def __init__(self, field: str, text: str, parameters: Mapping[str, Fraction]) -> None:
        self._field, self._parameters = field, parameters
        tree = parse(field, text, _FUNCTIONS)
        self.names = {symbol.name for symbol in tree.free_symbols - {XI}}
        for name in sorted(self.names - parameters.keys()):
            raise InputError(name[:40], f"is used in {field}, but has no value; add {name[:40]}=… (the variable is xi)")
        self.is_constant = XI not in tree.free_symbols
        self.hazards: list[Hazard] = []
        self._arguments: list[Exponent] = []
        self._function = self._compile(tree)

    def __call__(self, ar: Arithmetic, xi: Value) -> Value:
        return self._function(ar, xi)

    def check_towers(self, points: Points) -> None:
        """Raise InputError for an exponential of an exponential, on which mpmath would exhaust the memory."""
        with working_precision("arb", FINE_BITS) as ar:
            for argument in self._arguments:
                if not all(abs(w) < _LARGEST_ARGUMENT for w in argument(ar, lift(ar, points))):
                    raise InputError(self._field, "holds a tower of exponentials, too large to compute; simplify it")

    def _compile(self, tree: Tree) -> Exponent:
        function = self._operation(tree)
        if XI not in tree.free_symbols and not abs(constant(function)) < _LARGEST_CONSTANT:
            raise InputError(self._field, "holds a constant that is infinite, undefined or beyond 1e300; correct it")
        return function

    def _operation(self, tree: Tree) -> Exponent:
        if (exact := self._exact(tree)) is not None:
            return lambda ar, xi: ar.i * 0 + ar.number(exact)
        if tree.is_Atom:
            return _ATOMS[tree]
        parts = [self._compile(argument) for argument in tree.args]
        if tree.is_Pow:
            return self._power(tree, *parts)
        if tree.is_Function:
            return self._call(tree, parts[0])
        combine = operator.add if tree.is_Add else operator.mul
        return lambda ar, xi: reduce(combine, (part(ar, xi) for part in parts))

    def _exact(self, tree: Tree) -> Fraction | None:
        """The value of rational arithmetic on numbers and parameters, unless it is too long to be worth holding."""
        if tree.is_Rational:
            return Fraction(int(tree.p), int(tree.q))
        if tree.is_Symbol:
            return self._parameters.get(tree.name)
        if not (tree.is_Add or tree.is_Mul or tree.is_Pow):
            return None
        parts = []
        for argument in tree.args:
            if (part := self._exact(argument)) is None:
                return None
            parts.append(part)
        bits = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in parts)
        if tree.is_Pow:
            base, power = parts
            if not base:
                return base if power > 0 else None
            return base**power.numerator if power.denominator == 1 and bits * abs(power) < _EXACT_BITS else None
        return reduce(operator.add if tree.is_Add else operator.mul, parts) if bits < _EXACT_BITS else None

    def _power(self, tree: Tree, base: Exponent, exponent: Exponent) -> Exponent:
        power, varies = self._exact(tree.exp), XI in tree.base.free_symbols
        if XI in tree.exp.free_symbols:
            self._arguments.append(exponent)
        elif abs(constant(exponent)) > _LARGEST_POWER:
            raise InputError(self._field, f"holds a power above {_LARGEST_POWER}; correct it")
        if power is None or power.denominator != 1:
            if varies:
                self.hazards.append(Hazard("a power", base, has_cut=True))
            return lambda ar, xi: ar.exp(ar.log(base(ar, xi)) * exponent(ar, xi))
        if varies and power < 0:
            self.hazards.append(Hazard("a division", base, has_cut=False))
        return lambda ar, xi: _whole_power(base(ar, xi), power.numerator)

    def _call(self, tree: Tree, argument: Exponent) -> Exponent:
        name, varies = tree.func.__name__, XI in tree.free_symbols
        if name == "gamma" and (varies or constant(argument).imag):
            raise InputError(self._field, "may take gamma only of a real number that does not depend on xi")
        if varies and name not in _SLOW:
            self._arguments.append(argument)
        if varies and (inner := _CUTS.get(name) or _POLES.get(name)):
            self.hazards.append(Hazard(name, lambda ar, xi: inner(ar, argument(ar, xi)), has_cut=name in _CUTS))
        return lambda ar, xi: _FUNCTIONS[name](ar, argument(ar, xi))


def constant(function: Exponent) -> complex:
    """The value of a function that ignores ξ. Arb gives up on a huge number where mpmath would compute for ever."""
    with working_precision("arb", 512) as ar:
        value = function(ar, None)
        return complex(value) if value.is_finite() else complex(math.nan)


def _whole_power(base: Value, power: int) -> Value:
    """By products, which have no cut, and which Arb can form at 0."""
    if power < 0:
        return _whole_power(1 / base, -power)
    if power < 2:
        return base if power else base * 0 + 1
    half = _whole_power(base * base, power // 2)
    return half * base if power % 2 else half
