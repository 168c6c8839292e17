// The facts from the runs, and how their numbers and tables are set.

#let facts = json("facts.json")
#let runs = facts.runs
#let runs-of(case) = runs.filter(run => run.case == case)
#let run-of(case, method) = runs-of(case).find(run => run.method == method)
#let ended(verdict) = runs.filter(run => run.verdict == verdict)
#let case-numbers = runs.map(run => run.case).dedup()

#let grad = $nabla f$

#let whole(n) = {
  let digits = str(int(calc.round(n))).clusters().rev()
  digits.chunks(3).map(group => group.rev().join()).rev().join(",")
}

#let scientific(value, digits: 1) = {
  if value == 0 { return $0$ }
  let exponent = calc.floor(calc.log(calc.abs(value)))
  let scaled = int(calc.round(calc.abs(value) / calc.pow(10.0, exponent - digits)))
  if scaled >= calc.pow(10, digits + 1) { (scaled, exponent) = (calc.quo(scaled, 10), exponent + 1) }
  let mantissa = (if value < 0 { "−" }) + str(scaled).first() + "." + str(scaled).slice(1)
  box[#mantissa#h(0.1em)×#h(0.1em)10#super(typographic: false, size: 0.7em, str(exponent))]
}

#let fixed(value, decimals: 3) = {
  if calc.abs(value) >= 1e6 { return scientific(value) }
  let scaled = int(calc.round(calc.abs(value) * calc.pow(10, decimals)))
  let digits = "0" * calc.max(0, decimals + 1 - str(scaled).len()) + str(scaled)
  let sign = if value < 0 and scaled > 0 { "−" }
  sign + digits.slice(0, -decimals) + "." + digits.slice(-decimals)
}

#let vector(x, decimals: 3) = [(#x.map(v => fixed(v, decimals: decimals)).join(", "))]
#let start(run) = box[(#run.start.map(str).join(", "))]
#let listed(items) = items.dedup().map(item => [#item]).join(", ", last: " and ")
#let methods-in(group) = listed(group.map(run => run.method))
#let cases-in(group) = {
  let numbers = group.map(run => run.case).dedup()
  [case#if numbers.len() > 1 [s]~#listed(numbers)]
}

#let outcome(run) = {
  if run.success { return if run.local [local minimum] else [global minimum] }
  run.verdict.replace("-", " ")
}

#let failed-fill = rgb("#fbdccb")
#let local-fill = rgb("#dfecf6")
#let marked(run, body) = table.cell(
  fill: if not run.success { failed-fill } else if run.local { local-fill },
  [#body#if not run.success [#h(0.1em)\*] else if run.local [#h(0.1em)†]],
)

#let ruled(header, rows, size: 9pt, columns: none, ..options) = {
  set text(size: size)
  set par(justify: false, leading: 0.4em)
  table(
    columns: if columns == none { header.len() } else { columns },
    stroke: none,
    inset: (x: 0.6em, y: 0.36em),
    ..options,
    table.hline(stroke: 0.8pt),
    table.header(..header.map(strong)),
    table.hline(stroke: 0.4pt),
    ..rows.flatten(),
    table.hline(stroke: 0.8pt),
  )
}

#let captioned(caption, ..arguments) = figure(ruled(..arguments), caption: caption, kind: table)
