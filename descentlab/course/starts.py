# The assignment's 17 cases, in its order. It lists the first one twice.
STARTS: dict[str, list[list[float]]] = {
    "trid_function": [[-2, -2], [-2, -2]],
    "three_hump_camel_function": [[-2, 1], [2, -1], [-2, -1], [2, 1]],
    "rosenbrock_function": [[2, 2, 2, -2], [2, -2, -2, 2], [-2, 2, 2, 2], [3, 3, 3, 3]],
    "styblinski_tang_function": [[0, 0, 0, 0], [3, 3, 3, 3], [-3, -3, -3, -3], [3, -3, 3, -3]],
    "func_1": [[3, 3], [-0.5, 0.5], [-3.5, 0.5]],
}
