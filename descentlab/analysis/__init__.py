"""What can be proved about a formula. It runs no method, and docs/analyse.md gives the proofs.

A request becomes a SymPy function with exact numbers and a domain. That is made simpler, by
splitting sums, changing variables and taking off monotone outer functions. On what is left, rules
solve ∇f = 0, classify each point and bound f. A rule answers only what it has proved or refuted,
and returns its evidence as data. An auditor then tries to contradict each claim.

Nothing here reads a clock. Work is bounded by counting it, and a rule that would need more raises
`Undecided`, so the answers are the same on every machine. The one limit in seconds is the caller's:
`api/analysis_worker.py` runs `stages/whole.py` in a process that it can kill.

A part imports only from those above it in this list. The first three and the last load no SymPy.

reasons.py   the rules' names, and the one place that words them
findings.py  the results, as plain data
request.py   what is asked, and in which order
exact/       exact numbers and expressions: signs, bounds, limits, and how they are written
solving/     every real solution of some equations
rules/       the theorems: kinds of point, convexity, growth, the global minimum
reducing/    makes a function simpler, and carries the answers back
stages/      a stage for each question; start at `whole.py`
audit/       the auditor, which imports only the first three
"""
