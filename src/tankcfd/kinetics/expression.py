"""Arithmetic in model files, parsed into a tree. Nothing that a user wrote is ever run as Python."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from tankcfd.reading.text import did_you_mean

MAX_LENGTH = 2000
MAX_NESTING = 30
MAX_DEPTH = 100
MAX_SIZE = 5000
"""Operations in one expression, once the terms that it names are written out."""

FUNCTIONS = {
    **dict.fromkeys(("abs", "exp", "log", "log10", "sqrt", "tanh"), 1),
    **dict.fromkeys(("inhibition", "max", "min", "monod", "pow"), 2),
}
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{NAME.pattern}|\*\*|\S")


@dataclass(frozen=True)
class Expression:
    """A "number", a "species", a "parameter", one of + - * / ^, "negative", or a function of `operands`."""

    operation: str
    operands: tuple["Expression", ...] = ()
    value: float = 0.0
    name: str = ""
    offset: int = field(default=0, compare=False, repr=False)
    """Where in its text it stands."""
    size: int = field(default=1, compare=False, repr=False)
    depth: int = field(default=1, compare=False, repr=False)

    def walk(self) -> Iterator["Expression"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def names(self, kind: str) -> list[str]:
        """The species, or the parameters, that it depends on."""
        return list(dict.fromkeys(part.name for part in self.walk() if part.operation == kind))


class ExpressionError(Exception):
    """A fault `offset` characters into an expression's text."""

    def __init__(self, cause: str, offset: int, cure: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.offset, self.cure = cause, offset, cure


def parse(text: str, known: Mapping[str, Expression]) -> Expression:
    """The tree of `text`, with each name replaced by what `known` has for it."""
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression is longer than {MAX_LENGTH} characters", 0, "name parts under `terms:`")
    parser = _Parser(text, known)
    tree = parser.sum()
    parser.expect("")
    return tree


def _join(operation: str, offset: int, *operands: Expression) -> Expression:
    size, depth = 1 + sum(part.size for part in operands), 1 + max(part.depth for part in operands)
    if size > MAX_SIZE or depth > MAX_DEPTH:
        cure = f"with its terms written out it may have {MAX_SIZE} operations, in chains of up to {MAX_DEPTH}"
        raise ExpressionError("the expression is too large", offset, cure)
    return Expression(operation, operands, offset=offset, size=size, depth=depth)


class _Parser:
    """Recursive descent, with the precedence of mathematics: -a^b^c is -(a^(b^c))."""

    def __init__(self, text: str, known: Mapping[str, Expression]) -> None:
        found = [(match.group(), match.start()) for match in _TOKEN.finditer(text)]
        self.tokens = [("", len(text.rstrip())), *reversed(found)]
        self.known = known
        self.nesting = 0

    def next_is(self, *tokens: str) -> bool:
        return self.tokens[-1][0] in tokens

    def expect(self, wanted: str) -> None:
        token, offset = self.tokens.pop()
        if token == wanted:
            return
        if not token:
            raise ExpressionError("a bracket is never closed", offset, 'add ")"')
        if token == "(" or token[0].isalnum():
            cure = "write * to multiply; a number with a unit belongs under `parameters:`"
            raise ExpressionError(f'an operator is missing before "{token}"', offset, cure)
        raise self.unexpected(token, offset)

    def unexpected(self, token: str, offset: int) -> ExpressionError:
        cure = "an expression has numbers (with a decimal point), names, + - * / ^, brackets and functions"
        return ExpressionError(f"{token!r} cannot stand here" if token else "the expression ends early", offset, cure)

    def sum(self) -> Expression:
        tree = self.product()
        while self.next_is("+", "-"):
            tree = _join(*self.tokens.pop(), tree, self.product())
        return tree

    def product(self) -> Expression:
        tree = self.factor()
        while self.next_is("*", "/"):
            tree = _join(*self.tokens.pop(), tree, self.factor())
        return tree

    def factor(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise ExpressionError(f"the expression is nested more than {MAX_NESTING} deep", self.tokens[-1][1])
        if self.next_is("+", "-"):
            sign, offset = self.tokens.pop()
            tree = _join("negative", offset, self.factor()) if sign == "-" else self.factor()
        else:
            tree = self.atom()
            if self.next_is("^", "**"):
                tree = _join("^", self.tokens.pop()[1], tree, self.factor())
        self.nesting -= 1
        return tree

    def atom(self) -> Expression:
        token, offset = self.tokens.pop()
        if token == "(":
            tree = self.sum()
            self.expect(")")
            return tree
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(float(token)):
                raise ExpressionError(f"the number {token} is too large", offset)
            return Expression("number", value=float(token), offset=offset)
        if not NAME.fullmatch(token):
            raise self.unexpected(token, offset)
        if self.next_is("("):
            return self.call(token, offset)
        if token not in self.known:
            cure = did_you_mean(token, self.known) or "it is no species, parameter or earlier term"
            raise ExpressionError(f'unknown name "{token}"', offset, cure)
        return self.known[token]

    def call(self, name: str, offset: int) -> Expression:
        if name not in FUNCTIONS:
            cure = "write * to multiply" if name in self.known else f"there are {', '.join(sorted(FUNCTIONS))}"
            raise ExpressionError(f'"{name}" is not a function', offset, cure)
        operands: list[Expression] = []
        while not operands or self.next_is(","):
            self.tokens.pop()
            operands.append(self.sum())
        self.expect(")")
        while name in ("min", "max") and len(operands) > 2:
            operands[:2] = [_join(name, offset, *operands[:2])]
        if len(operands) != FUNCTIONS[name]:
            wanted = "one argument" if FUNCTIONS[name] == 1 else "two arguments"
            raise ExpressionError(f"{name} takes {wanted}, not {len(operands)}", offset)
        if name in ("monod", "inhibition"):
            concentration, half = operands
            return _join(
                "/", offset, concentration if name == "monod" else half, _join("+", offset, half, concentration)
            )
        return _join("^" if name == "pow" else name, offset, *operands)
