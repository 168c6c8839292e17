"""Named signs choose a text's language, and nothing in a comment counts."""

import pytest

from descentlab.formula import languages, read_number
from descentlab.formula.languages import Language, language_of, shows
from descentlab.formula.reading.parameters import Parameters

SIGNS = {
    Language.PYTHON: (
        *languages.PYTHON_HEADERS,
        languages.PYTHON_IMPORT,
        *languages.PYTHON_WORDS,
        *languages.PYTHON_INDICES,
    ),
    Language.MATLAB: languages.MATLAB_HEADERS
    + languages.MATLAB_OPERATORS
    + languages.MATLAB_ARRAYS
    + (languages.MATLAB_FILE,),
    Language.WOLFRAM: (*languages.WOLFRAM_CALLS, languages.WOLFRAM_PART, languages.WOLFRAM_LIMITS),
    Language.MATHEMATICS: (languages.GOAL, languages.LATEX, languages.MATLAB_ENTRY),
}
EVERY_SIGN = [(language, sign) for language, signs in SIGNS.items() for sign in signs]


def chosen(text):
    return language_of(text, Parameters(None, read_number))


@pytest.mark.parametrize(
    ("language", "sign"), EVERY_SIGN, ids=[sign.name for _, sign in EVERY_SIGN]
)
def test_each_signs_example_shows_it_and_gets_its_language(language, sign):
    assert shows(sign.example, [sign])
    assert chosen(sign.example) is language


@pytest.mark.parametrize(
    ("language", "text"),
    [
        (Language.WOLFRAM, "(* {} *) Exp[-2 x]"),
        (Language.MATLAB, "%{{\n{}\n%}}\nsum(x.^2)"),
        (Language.PYTHON, "x[0]*x[1]  # {}"),
    ],
)
def test_no_sign_counts_in_a_comment(language, text):
    examples = [sign.example.partition("\n")[0] for _, sign in EVERY_SIGN]
    assert {chosen(text.format(example)) for example in examples} == {language}
