"""From a user's formula to a sympy tree. The text is matched against a grammar, and nothing is evaluated.

sum = product {("+" | "−") product}      product = signed {("*" | "/") signed}
signed = {"+" | "−"} power               power = atom ["^" signed]
atom = number | name | function "(" sum ")" | "(" sum ")"
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any, NoReturn, TypeAlias

import sympy

from reference.arithmetic.exact import read_parameter
from reference.errors import InputError

#: An unevaluated sympy expression.
Tree: TypeAlias = Any

MAX_LENGTH = 2000
MAX_DEPTH = 30
XI = sympy.Symbol("xi")
NAME = re.compile(r"[^\W\d]\w*")
#: The names that cannot be parameters.
RESERVED = {"xi": XI, "ξ": XI, "i": sympy.I, "I": sympy.I, "j": sympy.I, "pi": sympy.pi, "π": sympy.pi}

_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:[iIj](?!\w))?|{NAME.pattern}|\S")
_SPELLINGS = str.maketrans({"−": "-", "·": "*", "×": "*", "²": "^2"})


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(text.translate(_SPELLINGS).replace("**", "^"))


def tidy(text: str) -> str:
    """A well-formed formula without its spaces, and with one spelling of each operator."""
    return "".join(_tokens(text))


def parse(field: str, text: str, functions: Collection[str]) -> Tree:
    """The tree of `text`, which may call `functions`. Decimals are exact. An InputError names `field`."""
    if len(text) > MAX_LENGTH:
        raise InputError(field, f"is longer than {MAX_LENGTH} characters; give so long a formula as a Python function")
    parser = _Parser(field, _tokens(text), functions)
    tree = parser.sum()
    parser.expect("", "an operator (+ - * / ^)")
    return tree


def _negated(tree: Tree) -> Tree:
    return sympy.Mul(sympy.S.NegativeOne, tree, evaluate=False)


class _Parser:
    def __init__(self, field: str, tokens: list[str], functions: Collection[str]) -> None:
        self.field, self.tokens, self.functions = field, [*tokens, ""], functions
        self.position = self.depth = 0

    def sum(self) -> Tree:
        terms = [self.product()]
        while operator := self.accept("+", "-"):
            terms.append(self.product() if operator == "+" else _negated(self.product()))
        return sympy.Add(*terms, evaluate=False)

    def product(self) -> Tree:
        factors = [self.signed()]
        while operator := self.accept("*", "/"):
            factors.append(self.signed() if operator == "*" else sympy.Pow(self.signed(), -1, evaluate=False))
        return sympy.Mul(*factors, evaluate=False)

    def signed(self) -> Tree:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(self.field, f"is nested more than {MAX_DEPTH} deep; simplify it")
        if sign := self.accept("+", "-"):
            tree = self.signed() if sign == "+" else _negated(self.signed())
        else:
            tree = self.atom()
            if self.accept("^"):
                tree = sympy.Pow(tree, self.signed(), evaluate=False)
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if self.accept("("):
            return self.bracketed()
        token = self.tokens[self.position]
        if re.match(r"\.?[0-9]", token):
            self.position += 1
            number = sympy.Rational(*read_parameter(self.field, token.rstrip("iIj")).as_integer_ratio())
            return sympy.Mul(number, sympy.I, evaluate=False) if token[-1] in "iIj" else number
        if not NAME.fullmatch(token):
            self.fail("a number, a name or (")
        self.position += 1
        if not self.accept("("):
            return RESERVED[token] if token in RESERVED else sympy.Symbol(token)
        if token not in self.functions:
            raise InputError(
                self.field,
                f"{token[:40]!r} is not a function; write * for a product, or use one of {', '.join(self.functions)}",
            )
        return sympy.Function(token)(self.bracketed(), evaluate=False)

    def bracketed(self) -> Tree:
        tree = self.sum()
        self.expect(")", "an operator or )")
        return tree

    def accept(self, *tokens: str) -> str:
        token = self.tokens[self.position]
        if token not in tokens:
            return ""
        self.position += 1
        return token

    def expect(self, token: str, wanted: str) -> None:
        if self.tokens[self.position] != token:
            self.fail(wanted)
        self.position += 1

    def fail(self, wanted: str) -> NoReturn:
        before, token = "".join(self.tokens[: self.position])[-30:], self.tokens[self.position]
        place = f"after {before!r}" if before else "at the start"
        raise InputError(self.field, f"needs {wanted} {place}, but " + (f"has {token[:20]!r}" if token else "ends"))
