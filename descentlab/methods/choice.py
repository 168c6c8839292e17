"""Several methods chosen together, with constants that each takes if it has them."""

from collections.abc import Mapping
from typing import Any

from ..core.solver import Method
from .table import COURSE_NAMES, find_method

CONDITIONS = tuple(COURSE_NAMES.values())


def course_label(method: str | Method) -> str:
    """A method's name in a command's output: the assignment's own, if it has one."""
    name = find_method(method).name
    return COURSE_NAMES.get(name, name) if isinstance(method, str) else name


def own_constants(
    methods: Mapping[str, Method], constants: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """For each method, those `constants` that it has. One that none has is an error."""
    theirs = {label: list(method.numeric_constants()) for label, method in methods.items()}
    for name in constants:
        if not any(name in names for names in theirs.values()):
            lists = (f"{label} has {', '.join(names) or 'none'}" for label, names in theirs.items())
            raise ValueError(f"no chosen method has the constant {name!r}: {'; '.join(lists)}")
    return {
        label: {name: constants[name] for name in names if name in constants}
        for label, names in theirs.items()
    }
