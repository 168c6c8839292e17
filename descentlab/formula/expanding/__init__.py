"""From the parsed tree, with its sums, parameters and matrices, to one of scalar variables."""
