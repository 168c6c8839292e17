#import "common.typ": *

#let share(name, method, verdict) = {
  let found = facts.maps.at(name).at(method).at(verdict, default: 0)
  [#fixed(100 * found, decimals: 1)%]
}
// Two maps share a page, and the last fills the next.
#let map(name, caption) = figure(
  image("map-" + name + ".pdf", width: if name.starts-with("styblinski") { 100% } else { 68% }),
  caption: caption,
)

== Under which circumstances: every start <maps>

Seventeen starts only hint at where a method fails. In each map below, every pixel is a real run
from that point, on a grid of $200 times 200$ starts, and its colour says where the run ended.

#let camel = "three-hump-camel"
*Three-Hump Camel.* Here $H = mat(h, 1; 1, 2)$ with $h = 4 - 12.6 x_1^2 + 5 x_1^4$, so
$det H = 2h - 1$ depends on $x_1$ alone, and is negative for $0.56 < abs(x_1) < 1.48$. One Newton
step lands on the line $x_2 = -x_1 slash 2$, at an $x_1$ that does not depend on $x_2$, which is why
the pattern is vertical. From two bands inside that range Pure converges to a saddle
(#share(camel, "Pure", "saddle") of the starts). Damped meets an uphill direction in nearly the same
bands, and stops (#share(camel, "Damped", "uphill-direction")). The shift removes both failures. The
assignment's starts all have $abs(x_1) = 2$, outside the bands, so its table shows neither.

#map(camel, [Three-Hump Camel: where each start ends.])

#let root = "root-of-square"
*Root of square.* $H$ is positive definite everywhere, but its eigenvalues $(1 + x_k^2)^(-3 slash 2)$
fall so fast that the full step maps $x_k$ to $-x_k^3$. Pure and Levenberg-Marquardt therefore
converge exactly inside the square $abs(x_1), abs(x_2) < 1$, which is
#share(root, "Pure", "minimum") of this window, and diverge outside it. Damped has the same
direction and a line search, and converges from #share(root, "Damped", "minimum") of the starts.

#map(root, [Root of square: where each start ends.])

#let tang = "styblinski-tang"
*Styblinski-Tang.* $H$ is diagonal with entries $6 x_k^2 - 16$, which are negative for
$abs(x_k) < 1.63$. Pure treats each coordinate by itself and seeks any zero of the gradient, so its
map is a grid: a cross of starts leads to the four saddles (#share(tang, "Pure", "saddle")) and its
centre to the maximum (#share(tang, "Pure", "maximum")). Damped stops uphill from
#share(tang, "Damped", "uphill-direction") of the starts, in the same cross. Beside the lines where
an entry of $H$ is zero the step is huge, which makes the thin stripes. Levenberg-Marquardt reaches
one of the four minima from #share(tang, "Levenberg-Marquardt", "minimum").

#map(tang, [
  Styblinski-Tang in two variables: where each start ends. The marks are the first two coordinates
  of the assignment's starts.
])
