#import "common.typ": *

#let successes = runs.filter(run => run.success)
#let reliable = facts.methods.filter(m => runs.all(run => run.method != m or run.success))

#heading(numbering: none)[Findings]

Six methods ran on #case-numbers.len() cases. Of the #runs.len() runs, #successes.len() reached a minimum
and #(runs.len() - successes.len()) did not.
#if reliable.len() > 0 [Only #listed(reliable) reached a minimum in every case.]

- *#ended("iteration-limit").len() hit the iteration limit:* #methods-in(ended("iteration-limit"))
  in #cases-in(ended("iteration-limit")). Rosenbrock's valley is too badly conditioned for steepest
  descent to finish (@conditioning).
- *#ended("diverged").len() diverged:* #methods-in(ended("diverged")) in
  #cases-in(ended("diverged")). On root of square a full Newton step maps $x$ to $-x^3$ (@cubing).
- *#ended("maximum").len() converged to a maximum and #ended("uphill-direction").len() could not
  move:* #methods-in(ended("maximum") + ended("uphill-direction")) in
  #cases-in(ended("maximum") + ended("uphill-direction")), where the Hessian is negative definite
  and Newton's direction points uphill (@uphill).
- *#successes.filter(run => run.local).len() of the minima are only local.* The start and the first
  steps decide which basin a run enters (@local).

#let end-point(run) = {
  let entries = run.x.map(fixed)
  let per-line = if run.x.any(v => calc.abs(v) >= 1e6) { 1 } else { 2 }
  marked(run, entries.chunks(per-line).map(line => line.join(", ")).join([,\ ]))
}

#captioned(
  [End points to three decimals. \* Did not converge, or converged to a point that is no minimum. † A minimum that is local but not global.],
  ([Case], [Function and start], ..facts.methods),
  case-numbers.map(case => {
    let first = runs-of(case).first()
    ([#case], [#first.function\ #start(first)], ..runs-of(case).map(end-point))
  }),
  size: 7.5pt,
  columns: (auto, auto, ..(1fr,) * 6),
  inset: (x: 0.35em, y: 0.65em),
  align: (column, _) => horizon + if column == 1 { left } else { center },
) <end-points>
