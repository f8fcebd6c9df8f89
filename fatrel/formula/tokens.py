"""Splits a formula into numbers, names, signs and quoted text."""

import re
from typing import Literal, NamedTuple

from fatrel.inputs.errors import InputError

_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_TEXT = re.compile(r"[\"'“”„‘’][^\"'“”„‘’]*[\"'“”„‘’]")
_SIGN = re.compile(r"\*\*|<=|>=|==|!=|[-+*/^<>(),\[\]]")
# As a word processor types them. Each is one character, so offsets stay right.
_PLAIN_SIGNS = str.maketrans("−–×∙⋅÷", "--***/")
_SIGN_REMEDIES = {
    "=>": "Write >= for at least.",
    "=<": "Write <= for at most.",
    "=": "Compare with ==, and name a value with a key of its own under 'model'.",
    "²": "Write a power as x**2.",
    "³": "Write a power as x**3.",
    "%": "Write a share as a number, such as 0.05.",
}


class Token(NamedTuple):
    kind: Literal["number", "name", "sign", "text", "end"]
    text: str
    offset: int


def tokenize(formula: str) -> list[Token]:
    text = formula.translate(_PLAIN_SIGNS)
    tokens = []
    at = 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        if number := _NUMBER.match(text, at):
            token = Token("number", number.group(), at)
        elif sign := _SIGN.match(text, at):
            token = Token("sign", sign.group(), at)
        elif quoted := _TEXT.match(text, at):
            token = Token("text", quoted.group(), at)
        elif text[at].isidentifier():
            token = Token("name", text[at : _end_of_name(text, at)], at)
        else:
            remedy = "A formula holds numbers, names, functions, + - * / ** and comparisons."
            remedy = _SIGN_REMEDIES.get(text[at : at + 2]) or _SIGN_REMEDIES.get(text[at], remedy)
            raise InputError(f"unexpected {text[at]!r} in the formula", remedy, offset=at)
        tokens.append(token)
        at += len(token.text)
    return [*tokens, Token("end", "", len(text.rstrip()))]


def _end_of_name(text: str, at: int) -> int:
    """A name is an identifier, or several joined by dots as in `step.output`."""
    while at < len(text) and (
        f"_{text[at]}".isidentifier() or (text[at] == "." and text[at + 1 : at + 2].isidentifier())
    ):
        at += 1
    return at
