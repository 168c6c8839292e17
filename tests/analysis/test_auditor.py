"""The auditor withdraws what a rule gets wrong. Each test makes one rule unsound on purpose."""

import pytest
import sympy

from descentlab.analysis.audit import audit_all
from descentlab.analysis.exact import bounds, inequalities, points, signs
from descentlab.analysis.findings import Answer
from descentlab.analysis.reasons import Proof, Rule
from descentlab.analysis.reducing import direct
from descentlab.analysis.rules import forms, growth, kinds, least, not_convex, witnesses
from descentlab.analysis.solving import exact_route
from descentlab.analysis.stages import eigenvalues, shape, whole
from descentlab.api.analyse import Analysis, prepared


def in_this_process(text):
    formula, asked = prepared(text)
    reports = []
    whole.run(asked.request, reports.append)
    findings = reports[-1]
    assert not findings.lost
    audit_all(findings, asked.request)
    return Analysis(formula, findings, asked)


def changed(module, name, change):
    return module, name, change(getattr(module, name))


def last_kind(analysis):
    return analysis.points[-1].kind != "undecided"


UNSOUND = {
    "a root is lost": (
        "x^4 - 2x^2 + x/5",
        changed(exact_route, "polynomial_roots", lambda sound: lambda *a: sound(*a)[1:]),
        lambda found: found.complete,
    ),
    "a root is wrong": (
        "x^2 - x",
        changed(
            exact_route, "polynomial_roots", lambda sound: lambda *a: [r + 1 for r in sound(*a)]
        ),
        lambda found: found.points,
    ),
    "the domain is ignored": (
        "x^3 - 3x + ln(x) - ln(x)",
        (points.Point, "is_in", lambda *_: True),
        (inequalities, "is_never_zero", lambda *_: False),
        lambda found: len(found.points) == 2,
    ),
    "an inflection is a minimum": (
        "x^3",
        (kinds, "_by_derivatives", lambda *_: kinds.Kind("minimum")),
        last_kind,
    ),
    "a flat minimum is a saddle": (
        "x^4",
        (kinds, "_by_derivatives", lambda *_: kinds.Kind("saddle")),
        last_kind,
    ),
    "a semidefinite H is enough": (
        "x^2 + x^2 y + y^3",
        (kinds, "_by_bound", lambda *_: kinds.Kind("minimum")),
        lambda found: any(own.x == (0, 0) and own.kind != "undecided" for own in found.points),
    ),
    "the eigenvalues are off": (
        "x^2 + x y + y^2",
        changed(
            direct, "spectrum", lambda sound: lambda *a: sound(*a)._replace(eigenvalues=(1.0, 2.0))
        ),
        lambda found: found.points,
    ),
    "convexity is assumed": (
        "x^4 - x^2 y + y^2 + y^4",
        (shape, "convexity", lambda *_: Answer(True, Proof(Rule.LINEAR))),
        lambda found: found.convex,
    ),
    "semidefinite leading terms are enough": (
        "(x - y)^2",
        (forms, "is_definite", lambda *_: True),
        (witnesses, "search", lambda _: witnesses.Witnesses()),
        (growth, "_by_squares", lambda _: growth.Growth()),
        lambda found: found.coercive,
    ),
    "every limit is -inf": (
        "exp(x) + exp(x y)",
        (
            witnesses,
            "search",
            lambda f: witnesses.Witnesses(dict.fromkeys(f.variables, -witnesses.T)),
        ),
        lambda found: found.bounded_below is False,
    ),
    "the highest minimum is global": (
        "x^4 - 2x^2 + x/5",
        (
            least,
            "_lowest",
            lambda _, candidates: [
                max(candidates, key=lambda p: signs.approximate(*p.values.values()))
            ],
        ),
        lambda found: found.has_global_minimum,
    ),
    "a bound term by term is wrong": (
        "x^3 + x",
        (bounds, "bounds", lambda *_: bounds.Range(sympy.Integer(-5), sympy.oo)),
        (growth, "_by_ends", lambda _: growth.Growth()),
        (witnesses, "search", lambda _: witnesses.Witnesses()),
        lambda found: found.bounded_below,
    ),
    "L is too small": (
        "x^2 + x y + y^2",
        changed(eigenvalues, "_eigenvalues", lambda sound: lambda matrix: sound(matrix)[:1]),
        lambda found: found.lipschitz,
    ),
    "a witness is taken on trust": (
        "x^2",
        (
            not_convex,
            "negative_curvature",
            lambda *_: Answer(False, Proof(Rule.LINEAR), witness=(("1",),)),
        ),
        lambda found: found.convex is False,
    ),
}


@pytest.mark.parametrize("name", UNSOUND)
def test_an_unsound_rule_is_caught(name, monkeypatch):
    text, *changes, is_claimed = UNSOUND[name]
    sound = in_this_process(text).findings
    assert (sound.contradictions, sound.is_decided()) == ([], True)
    for change in changes:
        monkeypatch.setattr(*change)
    found = in_this_process(text)
    assert found.findings.contradictions
    assert not is_claimed(found)


@pytest.mark.parametrize("text", ["x + x^x", "x^3/x", "x/x + x y"])
def test_a_point_that_the_domain_lacks_contradicts_nothing(text):
    findings = in_this_process(text).findings
    assert (findings.contradictions, findings.of_f.bounded.holds is None) == ([], False)
