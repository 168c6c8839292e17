"""Finds this project's `algos.py` and `functions.py`, whoever else has a file of that name."""

import importlib
import importlib.util
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

# In a clone and in an installation alike, the two files lie beside the package.
HOME = Path(__file__).resolve().parent.parent.parent


def load(name: str) -> ModuleType:
    """Our module: under its own name if `import name` means it, else under a private one."""
    ours, alias = HOME / f"{name}.py", f"descentlab._{name}"
    if alias in sys.modules:
        return sys.modules[alias]
    if _import_would_find(name, ours):
        sys.modules[alias] = importlib.import_module(name)  # For pickles made under the alias.
        return sys.modules[alias]
    spec = importlib.util.spec_from_file_location(alias, ours)
    if not (spec and spec.loader and ours.is_file()):
        raise ImportError(f"descentlab needs its own {ours}; restore it, or install again")
    module = sys.modules[alias] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _import_would_find(name: str, ours: Path) -> bool:
    """Judged without importing, because someone else's file may do anything when it runs."""
    with suppress(ValueError, OSError):
        spec = importlib.util.find_spec(name)
        if spec and spec.origin:
            return Path(spec.origin).read_bytes() == ours.read_bytes()
    return False
