#import "common.typ": *

= The methods

Write $g = grad(x)$ for the gradient and $H = nabla^2 f(x)$ for the Hessian. The Jacobian of a
scalar function is the row vector $J = g^top$. Every method repeats $x <- x + t d$ with a direction
$d$ and a step $t$, until $norm(g)_2 <= 10^(-6)$ or for 10,000 iterations. Along the direction,
$phi(t) = f(x + t d)$ has the slope $phi'(0) = g^top d$, and the searches test two conditions:
$
  "Armijo:" quad phi(t) <= phi(0) + 0.001 thin t thin phi'(0), wide
  "curvature:" quad phi'(t) >= 0.1 thin phi'(0).
$

#captioned(
  [The six methods.],
  ([Method], [Direction], [Step]),
  (
    ([Backtracking], $d = -g$, [from $t = 10$, multiply by 0.75 until Armijo holds]),
    ([Bisection], $d = -g$, [bisect $[0, 10^6]$ until both conditions hold]),
    ([Pure], $H d = -g$, $t = 1$),
    ([Damped], $H d = -g$, [as Backtracking, from $t = 1$]),
    ([Levenberg-Marquardt], $(H + mu I) d = -g$, $t = 1$),
    ([Combined], $(H + mu I) d = -g$, [as Backtracking, from $t = 10$]),
  ),
  align: left,
)

The shift is $mu = 0.1 - lambda_min (H)$ when $lambda_min (H) <= 0$, and $mu = 0$ otherwise. Nothing
else is added: no step is clipped, and a run that fails is reported as it ended. A run counts as
diverged once $norm(x) > 10^100$. Where a run converges, the eigenvalues of $H$ tell what kind of
point it found.
