#import "common.typ": *

#let points = facts.stationary
#let four(value) = fixed(value, decimals: 4)

= The minima

A stationary point solves $grad = 0$. It is a strict local minimum if every eigenvalue of $H$ there
is positive, a strict local maximum if every one is negative, and a saddle if both signs occur.

== Trid

With $x_0 = x_(n+1) = 0$, the equations $grad = 0$ read $x_(k-1) - 2x_k + x_(k+1) = -2$. A sequence
whose second difference is $-2$ is a quadratic $-k^2 + a k + b$, and the two end conditions give
$b = 0$ and $a = n + 1$:
$ x_k^* = k(n + 1 - k). $
The eigenvalues of $H$ are $2 - 2 cos(j pi slash (n + 1))$ for $j = 1, dots, n$, all positive. So
$f$ is strictly convex, and this one stationary point is the global minimum. To find the value,
write $f = 1/2 x^top H x - 2 sum x_k + n$. Since $H x^*$ has every entry equal to 2,
$ f(x^*) = n - sum_(k=1)^n x_k^* = n - (n(n + 1)(n + 2)) / 6 = -(n(n + 4)(n - 1)) / 6. $
#let trid = points.trid.first()
For $n = 2$ the #trid.kind is at #vector(trid.x), with $f = #fixed(trid.fun)$ and eigenvalues
#listed(trid.eigenvalues.map(fixed)).

== Three-Hump Camel

The second equation, $x_1 + 2x_2 = 0$, gives $x_2 = -x_1 slash 2$. The first then becomes
$ x_1 (x_1^4 - 4.2 x_1^2 + 3.5) = 0, wide "so" quad x_1 = 0 quad "or" quad x_1^2 = 2.1 plus.minus sqrt(0.91). $
That makes five stationary points. Because $H_22 = 2 > 0$, none is a maximum, and the sign of
$det H = 10x_1^4 - 25.2 x_1^2 + 7$ decides between minimum and saddle. The terms $x_1^6 slash 6$
and $x_2^2$ make $f$ grow without bound in every direction, so the lowest of the minima, the origin, is global.

#captioned(
  [The stationary points of Three-Hump Camel.],
  ($x_1$, $x_2$, $f$, $det H$, [Eigenvalues of $H$], [Kind]),
  points.three-hump-camel.map(p => (
    ..p.x.map(four), four(p.fun), fixed(p.eigenvalues.product()),
    p.eigenvalues.map(fixed).join(", "), p.kind,
  )),
  align: (right, right, right, right, right, left),
)

== Styblinski-Tang

Each coordinate must solve $s'(u) = 0$, which is the cubic $u^3 - 8u + 1.25 = 0$. It has three real
roots, by Viète's formula:
$
  u_j = 2 sqrt(8/3) cos(1/3 arccos(-15/64 sqrt(3/8)) - (2 pi j) / 3), wide j = 0, 1, 2.
$

#let roots = points.styblinski-tang-roots
#let letter(u) = ($a$, $b$, $c$).at(roots.position(p => p.x.first() == u))
#captioned(
  [The stationary points of one coordinate of Styblinski-Tang.],
  ([Root], $u$, $s(u)$, $s''(u)$, [Kind]),
  roots.map(p => (
    letter(p.x.first()), fixed(p.x.first(), decimals: 6), four(p.fun),
    fixed(p.eigenvalues.first()), p.kind,
  )),
  align: (center, right, right, right, left),
)

#let total(kind) = points.styblinski-tang.filter(p => p.kind == kind).map(p => p.count).sum()
Any choice of a root for each coordinate is stationary, which makes $3^n$ points. The eigenvalues of
the diagonal Hessian are the values $s''(x_k)$, and only $b$ has a negative one. So the $2^n$ points
made of $a$ and $c$ are minima, $(b, dots, b)$ is the only maximum, and the rest are saddles. For
$n = 4$ that is #total("minimum") minima, #total("saddle") saddles and #total("maximum") maximum
(@tang-points). As $s(a) < s(c)$ and $s$ grows without bound, the global minimum is $(a, dots, a)$,
with $f = #four(roots.first().fun) thin n$.

#let entries = points.styblinski-tang.map(p => (
  [(#p.x.map(letter).join(", "))], [#p.count], fixed(p.fun), p.kind,
))
#let half = calc.ceil(entries.len() / 2)
#captioned(
  [The stationary points of Styblinski-Tang for $n = 4$. Each row stands for its permutations.],
  ([Point], [Count], $f$, [Kind]) * 2,
  range(half).map(k => entries.at(k) + entries.at(k + half, default: ([],) * 4)),
  align: (left, right, right, left) * 2,
  column-gutter: (0pt, 0pt, 0pt, 2em, 0pt),
) <tang-points>

== Root of square

#let root = points.root-of-square.first()
The entry $x_k slash sqrt(1 + x_k^2)$ vanishes only at $x_k = 0$, so the origin is the only
stationary point. The Hessian is diagonal with positive entries everywhere, so $f$ is strictly
convex and the origin is the global #root.kind, with $f = #fixed(root.fun)$ and eigenvalues
#root.eigenvalues.map(fixed).join(" and ").
