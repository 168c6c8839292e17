#import "common.typ": *

#let title = "Steepest descent and Newton’s method on five test functions"
#set document(title: title, author: if facts.author == "" { () } else { facts.author }, date: none)
#set page(paper: "a4", margin: (x: 2cm, top: 2cm, bottom: 2.2cm), numbering: "1")
#set text(font: "New Computer Modern", size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.5em, below: 0.9em)
#set math.mat(delim: "[", column-gap: 0.9em)
#set math.vec(delim: "[")
#set math.cases(gap: 0.45em)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: caption => block(width: 100%, text(size: 9pt, caption))

#align(center)[
  #text(size: 15pt, weight: "bold", title)

  CS1.404 Optimization Methods
  #if facts.author != "" [\ #text(size: 11pt, facts.author)]
]

#include "findings.typ"
#pagebreak()
#include "methods.typ"
#include "derivatives.typ"
#include "minima.typ"
#include "failures.typ"
#include "maps.typ"
#include "plots.typ"
#pagebreak(weak: true)
#include "readings.typ"
