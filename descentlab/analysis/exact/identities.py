"""Splits exponentials and waves up, so that more of an expression cancels."""

import sympy

from . import algebra, hyperbolic
from .algebra import Expr
from .polynomials import is_affine


def _is_wave_of_affine(part: Expr) -> bool:
    return part.func in (sympy.sin, sympy.cos) and is_affine(part.args[0])


def _split_wave(call: Expr) -> Expr:
    angle = algebra.expand(call.args[0])
    return algebra.expand_angles(call.func(angle)) if angle.is_Add else call


def _is_exponential_of_affine(part: Expr) -> bool:
    return part.func is sympy.exp and is_affine(part.exp)


def _split_exponential(call: Expr) -> Expr:
    return sympy.expand_power_exp(sympy.exp(algebra.expand(call.exp)))


def split_up(expression: Expr) -> Expr:
    """With e^(x + y) as eˣeʸ, and sin(x + y) in sines and cosines of x and of y."""
    expression = hyperbolic.with_exponentials(expression)
    expression = expression.replace(_is_wave_of_affine, _split_wave)
    return expression.replace(_is_exponential_of_affine, _split_exponential)


def cancelled(expression: Expr) -> Expr:
    """In factors, with those that are common to its top and its bottom taken out."""
    return algebra.factor(split_up(expression))
