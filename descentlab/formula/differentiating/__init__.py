"""From the scalar tree to exact derivatives, with SymPy."""
