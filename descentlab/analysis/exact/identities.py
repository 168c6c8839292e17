"""Factors and cancels expressions in which e⁻ˣ, eˣ and e²ˣ must be seen as powers of one thing."""

import math
from collections import defaultdict

import sympy

from . import algebra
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
    expression = algebra.with_exponentials(expression)
    expression = expression.replace(_is_wave_of_affine, _split_wave)
    return expression.replace(_is_exponential_of_affine, _split_exponential)


def as_powers(expression: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """With each exponential as a whole power of a new symbol, and what those symbols stand for."""
    rates: dict[Expr, dict[Expr, Expr]] = defaultdict(dict)
    for call in algebra.in_order(expression.atoms(sympy.exp)):
        rate, rest = call.exp.as_coeff_Mul(rational=True)
        rates[rest][call] = rate
    if algebra.ONE in rates:
        rates[algebra.ONE][sympy.E] = algebra.ONE
    powers: dict[Expr, Expr] = {}
    meanings = {}
    for number, (rest, rate_of) in enumerate(rates.items()):
        base = sympy.Symbol(f"exponential {number}")
        steps = math.lcm(*(rate.q for rate in rate_of.values()))
        meanings[base] = sympy.exp(rest / steps)
        powers |= {call: base ** (rate * steps) for call, rate in rate_of.items()}
    return expression.xreplace(powers), meanings


def cancelled(expression: Expr) -> Expr:
    """In factors, with those that are common to its top and its bottom taken out."""
    in_powers, meanings = as_powers(split_up(expression))
    return algebra.substituted(algebra.factor(in_powers), meanings)
