"""Whether `analyse` finds the best L of a course's functions, shifted and scaled.

If L is the best constant of g, that of c·g(a·x + b) + d·x is |c|·a²·L.
"""

import argparse
import math
import random
from typing import NamedTuple

from descentlab import analyse

from .measure import print_table

# Each in u, with the supremum of |g″|.
FUNCTIONS = {
    "softplus": ("ln(1 + e^({u}))", 1 / 4),
    "logistic": ("1/(1 + e^(-({u})))", math.sqrt(3) / 18),
    "tanh": ("tanh({u})", 4 * math.sqrt(3) / 9),
    "ln cosh": ("ln(cosh({u}))", 1),
    "atan": ("atan({u})", 3 * math.sqrt(3) / 8),
    "ln(1 + u^2)": ("ln(1 + ({u})^2)", 2),
    "Gaussian": ("e^(-({u})^2)", 2),
    "u^2 + 3 sin^2 u": ("({u})^2 + 3 sin({u})^2", 8),
}
_FACTORS = {"1": 1, "2": 2, "-1": -1, "1/3": 1 / 3, "-5/2": -2.5, "0.1": 0.1, "40": 40}
_FACTORS |= {"pi": math.pi, "1/sqrt(2)": 0.5**0.5}
_SHIFTS = ("0", "1", "-3", "1/2", "0.37", "pi", "-sqrt(2)", "ln(2)", "100")
_REMAINDERS = ("0", "0", "7", "x", "-x/2 + 1")


class Drawn(NamedTuple):
    text: str
    lipschitz: float


def draw(name: str, seed: int) -> Drawn:
    rng = random.Random(f"{name} {seed}")
    template, lipschitz = FUNCTIONS[name]
    a, c = rng.choices(list(_FACTORS), k=2)
    shift = rng.choice(_SHIFTS)
    u = rng.choice([f"({a})*x + ({shift})", f"({a})*(x - ({shift}))"])
    text = f"({c})*({template.format(u=u)}) + ({rng.choice(_REMAINDERS)})"
    return Drawn(text, abs(_FACTORS[c]) * _FACTORS[a] ** 2 * lipschitz)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1_000, help="tuning used lower ones")
    parser.add_argument("--count", type=int, default=25, help="for each function")
    flags = parser.parse_args()
    rows = []
    for name in FUNCTIONS:
        counts = {"best": 0, "undecided": 0, "false": 0}
        for seed in range(flags.first_seed, flags.first_seed + flags.count):
            text, lipschitz = draw(name, seed)
            found = analyse(text).lipschitz
            if found is not None and math.isclose(found, lipschitz):
                counts["best"] += 1
            else:
                counts["undecided" if found is None else "false"] += 1
                print(f"{found} for {text}")
        rows.append([name, *counts.values()])
    print_table(["", "the best L", "undecided", "false"], rows)


if __name__ == "__main__":
    main()
