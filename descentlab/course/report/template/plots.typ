#import "common.typ": *

= Convergence plots and contour plots

Each case shows $f$ and $norm(grad)$ against iterations. Once a run is long, the iteration axis is
logarithmic from 1, so that runs of 5 and of 10,000 iterations share a plot. Where $f$ stays positive
and falls far, its axis is logarithmic too, which shows a slow tail. A triangle on the frame
marks a value beyond the scale, such as a diverging $f$ or a gradient of exactly zero. Where methods
take the same steps their curves coincide. Two-variable cases add a contour plot for each method,
with arrows along the updates, zoomed in where the whole path is short. The contour levels are quantiles of $f$ over the window.

#let story(group) = {
  let outcomes = group.map(outcome).dedup()
  if outcomes.len() == 1 { return [Every method reaches #if group.first().local [a] else [the] #outcomes.first().] }
  outcomes.map(kind => [#kind for #methods-in(group.filter(run => outcome(run) == kind))])
    .join("; ")
  [.]
}

#for case in facts.distinct {
  let group = runs-of(case)
  let first = group.first()
  let twins = runs.filter(run => run.function == first.function and run.start == first.start)
  let several = group.map(outcome).dedup().len() > 1
  block(breakable: false, width: 100%, below: 1.5em)[
    #figure(
      image("case-" + str(case) + ".pdf", width: 100%),
      caption: [
        #first.function from #start(first), #cases-in(twins).
        #if several [Outcomes: ]#story(group)
      ],
    )
    #v(-0.6em)
    #align(center, ruled(
      ([Method], [End point], $f$, $norm(g)$, [Iterations], [Calls of $f$, $g$, $H$], [Outcome]),
      group.map(run => (
        run.method, vector(run.x), fixed(run.fun), scientific(run.grad_norm), whole(run.nit),
        run.calls.map(whole).join(" / "), outcome(run),
      )),
      size: 7.5pt,
      inset: (x: 0.5em, y: 0.33em),
      align: (left, right, right, right, right, right, left),
    ))
  ]
}
