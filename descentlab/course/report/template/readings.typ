#import "common.typ": *

= Two readings of the pseudo-code

The pseudo-code can be read in two ways in two places, and both choices change answers. Every case
was run again under each other reading.

#let comparison(others, ours-title, other-title) = {
  let pairs = others.map(other => (run-of(other.case, other.method), other))
  let moved = pairs.filter(((ours, other)) => {
    ours.success != other.success or ours.x.zip(other.x).any(((a, b)) => calc.abs(a - b) > 5e-3)
  })
  let total(side, function) = {
    let group = pairs.map(pair => pair.at(side)).filter(run => run.function == function)
    whole(group.map(run => run.nit).sum())
  }
  let reached(side) = pairs.filter(pair => pair.at(side).success).len()
  let end(run) = [#vector(run.x), #outcome(run)]
  [
    That changes where the run ends in #cases-in(moved.map(pair => pair.first())). The other reading
    reaches a minimum in #reached(1) of the #pairs.len() cases, against #reached(0) for ours.
  ]
  captioned(
    [Where #others.first().method ends differently.],
    ([Case], [#ours-title (ours)], other-title),
    moved.map(((ours, other)) => ([#ours.case], end(ours), end(other))),
    size: 8.5pt,
    align: (right, left, left),
  )
  let functions = others.map(run => run.function).dedup()
  captioned(
    [Iterations of #others.first().method, summed over each function's cases.],
    ([Reading], ..functions),
    (ours-title, other-title).enumerate().map(((side, name)) => (
      name, ..functions.map(function => total(side, function)),
    )),
    size: 8.5pt,
    align: (column, _) => if column == 0 { left } else { right },
  )
}

== Where Bisection starts

The pseudo-code sets $t = 1$ once, before the first iteration. We keep to that: each later search
starts from the last accepted $t$, and only the bracket $[0, 10^6]$ is reset. The other reading
restarts every search from $t = 1$ (`warm_start=False` in `algos.py`). The search accepts the first
trial that meets both conditions, so a different first trial gives a different step.
#comparison(facts.restarted_bisection, [Last accepted $t$], [Restart from 1])

== Where Combined starts

The pseudo-code has Combined backtrack, and leaves its first step open. We use Backtracking's own first step, $t = 10$. The other
reading starts from $t = 1$, as Damped does (`first_step=1`).
#comparison(facts.combined_from_one, [From $t = 10$], [From $t = 1$])

The first step also sets the rate of convergence. Near a minimum $f$ is almost quadratic, so along
Newton's direction $phi(t) - phi(0) approx t(1 - t slash 2) thin phi'(0)$, and Armijo accepts any
$t <= 1.998$. From 10 the first such step is $10 times 0.75^6 approx 1.78$, which overshoots and
multiplies the error by $1 - t approx -0.78$: convergence is only linear. From 1 the full Newton
step is accepted, and convergence is quadratic.
