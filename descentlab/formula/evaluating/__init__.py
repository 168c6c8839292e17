"""From expressions to numbers: in floats, on arrays, in more digits, or in fractions."""
