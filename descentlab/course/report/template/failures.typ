#import "common.typ": *

= Which methods failed, and why

@iterations shows the cost of every run. The failures have three causes, which the next three
subsections work out.

#captioned(
  [Iterations. \* Did not converge to a minimum. † Reached a minimum that is local but not global.],
  ([Case], [Function], [Start], ..facts.methods.map(m => m.replace("-", "-\n"))),
  case-numbers.map(case => {
    let first = runs-of(case).first()
    ([#case], first.function, start(first), ..runs-of(case).map(run => marked(run, whole(run.nit))))
  }),
  size: 8pt,
  inset: (x: 0.5em, y: 0.36em),
  align: (column, _) => horizon + if column in (1, 2) { left } else { right },
) <iterations>

== Root of square: the Newton step cubes $x$ <cubing>

#let escapes = facts.escapes
#let pure = escapes.filter(run => run.method == "Pure")
#methods-in(escapes) diverged from #listed(escapes.map(start)) (#cases-in(escapes)). The Hessian is
diagonal, so the full Newton step acts on each coordinate by itself:
$
  x_k <- x_k - (x_k (1 + x_k^2)^(-1 slash 2)) / (1 + x_k^2)^(-3 slash 2)
  = x_k - x_k (1 + x_k^2) = -x_k^3.
$
After $j$ steps the size of a coordinate is $abs(x_k)^(3^j)$. It converges cubically if
$abs(x_k) < 1$ and diverges if $abs(x_k) > 1$; at exactly 1 it alternates between $plus.minus 1$, in
an unstable cycle that rounding breaks. Far out, $f$ is nearly linear, so the quadratic model is
nearly flat and puts its minimum far beyond the true one. From #start(run-of(15, "Pure")) both
coordinates are below 1, and Pure reaches the #outcome(run-of(15, "Pure")) in
#run-of(15, "Pure").nit iterations.

#let small(value) = if value != 0 and calc.abs(value) < 0.01 { scientific(value) } else { fixed(value) }
#captioned(
  [The iterates of Pure, and the lowest eigenvalue of $H$ at each point that it stepped from.],
  ($j$, ..pure.map(run => ([$x$ in case #run.case], $lambda_min$)).flatten()),
  range(calc.max(..pure.map(run => run.path.len()))).map(j => (
    [#j],
    ..pure.map(run => (
      if j < run.path.len() [(#run.path.at(j).map(small).join(", "))] else [],
      if j < run.nit { small(run.lowest_eigenvalues.at(j)) } else [],
    )),
  )),
  align: right,
) <escapes>

*Why the Levenberg-Marquardt shift does not help.* The shift is added only if $lambda_min <= 0$. Here
$lambda_min = min_k (1 + x_k^2)^(-3 slash 2)$ is positive at every $x$, however tiny it becomes
(@escapes). The shift fired #escapes.map(run => run.shifts).sum() times in these runs, so the method
takes exactly the steps of Pure. The direction is sound and only its length is wrong, which is what
a line search mends: in case~14, Damped reaches the #outcome(run-of(14, "Damped")) in
#run-of(14, "Damped").nit iterations and Combined in #run-of(14, "Combined").nit.

*Beyond our stop.* That holds only up to $norm(x) = 10^100$, where we stop a run as diverged. Code
that follows the pseudo-code literally goes on, and in floating point the course's Hessian then
rounds to exactly 0, since $x_k^(-3)$ is below the smallest number from about $10^108$. Pure
then raises NumPy's "Singular matrix". Levenberg-Marquardt sees $lambda_min = 0$, so its shift does
fire, but a step of length 10 no longer changes so large an $x$, and it runs to the iteration limit.

== Styblinski-Tang at the origin: a negative Hessian <uphill>

#let (pure, damped, shifted, combined) = facts.methods.slice(2).map(method => run-of(10, method))
At the origin (case~10) every entry of $g$ is 2.5 and $H = -16 I$. Newton's direction is then
$
  d = -H^(-1) g = g / 16, wide phi'(0) = g^top d = norm(g)^2 / 16 = 25/16 > 0.
$
It points uphill: the quadratic model is concave, and Newton's step goes to its maximum.

- *Pure* takes that step, to #fixed(pure.first_x.first(), decimals: 5) in each coordinate. It seeks
  any zero of the gradient, and after #pure.nit iterations it has converged to the #pure.verdict at
  #fixed(pure.x.first(), decimals: 6), where $f = #fixed(pure.fun)$ and the eigenvalues of $H$ are
  #fixed(pure.lowest_eigenvalue). The gradient test passes, and only the Hessian reveals the failure.
- *Damped* searches along the same $d$. For $0 < t <= 1$ we have
  $phi(t) - phi(0) >= t thin phi'(0) slash 2$, far above the $0.001 thin t thin phi'(0)$ that Armijo
  allows. The search shrinks $t$ until $x$ no longer moves, and the run stops after #damped.nit
  iterations with the verdict "#outcome(damped)".
- *Levenberg-Marquardt* adds $mu = 16.1$, which leaves $0.1 I$ and the downhill direction
  $d = -10g$. Its full step lands at #fixed(shifted.first_x.first(), decimals: 1) in each coordinate,
  where $H$ is positive definite, and it reaches the #outcome(shifted) in #shifted.nit iterations.
  *Combined* shortens that step, and reaches the #outcome(combined) in #combined.nit.

== Rosenbrock: too badly conditioned for steepest descent <conditioning>

#let valley = facts.rosenbrock
#let kappa-value = valley.eigenvalues.last() / valley.eigenvalues.first()
#methods-in(valley.unfinished) reached the iteration limit in #cases-in(valley.unfinished). Near the
minimum $x^* = (1, 1, 1, 1)$, a step of steepest descent multiplies the error $x - x^*$ by
$I - t H$, and so multiplies its part along the $i$-th eigenvector by $1 - t lambda_i$. There
$
  lambda_min = #fixed(valley.eigenvalues.first(), decimals: 4), wide
  lambda_max = #fixed(valley.eigenvalues.last(), decimals: 1), wide
  kappa = lambda_max / lambda_min approx #whole(kappa-value).
$
The steep walls of the valley hold the typical step near $2 slash lambda_max$, while progress along
its floor needs steps near $1 slash lambda_min$. The best fixed step shrinks the error by only
$
  (kappa - 1) / (kappa + 1) = #fixed((kappa-value - 1) / (kappa-value + 1), decimals: 5)
$
per iteration, so that each tenfold gain takes about
$(kappa slash 2) ln 10 approx #whole(kappa-value / 2 * calc.ln(10))$ iterations. The runs show a pace
of this order (@pace), and 10,000 iterations do not buy enough tenfold gains.

#captioned(
  [Steepest descent on Rosenbrock at the limit. The pace is measured over the last fifth of the run.],
  ([Case], [Method], $norm(g)$, $norm(x - x^*)$, [Iterations per tenfold gain]),
  valley.unfinished.sorted(key: run => run.method).map(run => (
    [#run.case], run.method, scientific(run.grad_norm), scientific(run.distance),
    whole(run.per_decade),
  )),
  align: (right, left, right, right, right),
) <pace>

#let newtons = runs.filter(run => run.function == "Rosenbrock" and run.success).map(run => run.nit)
These runs are slow but sound. With the limit raised to #whole(valley.unhurried_limit) in
#cases-in(valley.unhurried),
#listed(valley.unhurried.map(run => [#run.method ends at the #outcome(run) after #whole(run.nit) iterations])).
Multiplying by $H^(-1)$ removes the conditioning, and the Newton variants need between
#calc.min(..newtons) and #calc.max(..newtons) iterations in these cases.

== Local and global minima <local>

Every method here uses only local information, so a converged run proves a local minimum and no
more. Trid and root of square are strictly convex and have no other kind. @local-minima lists the
runs that stopped above the global value. Rosenbrock is a sum of squares with $f(1, 1, 1, 1) = 0$,
so that point is global; in four variables it has a second minimum, which the positive $lambda_min$
in the table confirms.

#let locals = runs.filter(run => run.local)
#let same-end(a, b) = a.case == b.case and a.x.map(fixed) == b.x.map(fixed)
#captioned(
  [The runs that ended at a minimum that is not global.],
  ([Case], [End point], $f$, [Global $f$], $lambda_min$, [Methods]),
  locals.dedup(key: run => (run.case, run.x.map(fixed))).map(first => (
    [#first.case], vector(first.x), fixed(first.fun), fixed(first.global_fun),
    fixed(first.lowest_eigenvalue),
    {
      let group = locals.filter(run => same-end(run, first))
      if group.len() == facts.methods.len() [all six] else { group.map(run => box(run.method)).join(", ") }
    },
  )),
  size: 8pt,
  columns: (auto,) * 5 + (1fr,),
  align: (right, left, right, right, right, left),
) <local-minima>

A long first step can carry a run into another basin. In case~11 Backtracking's first step, from
$t = 10$, lands at #fixed(run-of(11, "Backtracking").first_x.first()) in each coordinate and the run
ends at the #outcome(run-of(11, "Backtracking")), while Pure stays at the
#outcome(run-of(11, "Pure")) beside the start.
