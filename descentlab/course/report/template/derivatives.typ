#import "common.typ": *

#let pd(i) = $(partial f) / (partial x_#i)$
#let pdd(i) = $(partial^2 f) / (partial x_#i^2)$
#let pdx(i, j) = $(partial^2 f) / (partial x_#i partial x_#j)$

= Jacobians and Hessians

Throughout, $n$ is the number of variables.

== Trid

$ f(x) = sum_(i=1)^n (x_i - 1)^2 - sum_(i=2)^n x_(i-1) x_i. $

The variable $x_k$ occurs in one square, $(x_k - 1)^2$, and in at most two products:
$x_(k-1) x_k$ if $k > 1$, and $x_k x_(k+1)$ if $k < n$. Differentiating those terms,
$
  pd(k) = cases(
    2(x_1 - 1) - x_2 & quad k = 1,
    2(x_k - 1) - x_(k-1) - x_(k+1) & quad 1 < k < n,
    2(x_n - 1) - x_(n-1) & quad k = n,
  )
$
With the convention $x_0 = x_(n+1) = 0$ the middle line covers all three. Each entry is linear, with
coefficient 2 on $x_k$ and $-1$ on its neighbours, so the Hessian is constant and tridiagonal:
$
  H = mat(2, -1, , ; -1, 2, dots.down, ; , dots.down, dots.down, -1; , , -1, 2), wide
  "and for" n = 2: quad J = mat(2x_1 - x_2 - 2, 2x_2 - x_1 - 2), quad H = mat(2, -1; -1, 2).
$

== Three-Hump Camel

$ f(x) = 2x_1^2 - 1.05 x_1^4 + x_1^6 / 6 + x_1 x_2 + x_2^2. $

Only the last two terms hold $x_2$. Term by term,
$
  pd(1) = 4x_1 - 4.2 x_1^3 + x_1^5 + x_2, wide pd(2) = x_1 + 2x_2.
$
Differentiating each of these by $x_1$ and by $x_2$,
$
  J = mat(4x_1 - 4.2 x_1^3 + x_1^5 + x_2, x_1 + 2x_2), wide
  H = mat(4 - 12.6 x_1^2 + 5x_1^4, 1; 1, 2).
$

== Styblinski-Tang

$ f(x) = sum_(i=1)^n s(x_i), wide s(u) = 1/2 (u^4 - 16u^2 + 5u). $

The function is separable: $x_k$ occurs only in $s(x_k)$, so there are no boundary terms and every
mixed derivative vanishes. From $s'(u) = 1/2 (4u^3 - 32u + 5)$ and $s''(u) = 1/2 (12u^2 - 32)$,
$
  pd(k) = 2x_k^3 - 16x_k + 2.5, wide H = op("diag")(6x_1^2 - 16, dots, 6x_n^2 - 16).
$

== Rosenbrock

$ f(x) = sum_(i=1)^(n-1) r_i, wide r_i = 100(x_(i+1) - x_i^2)^2 + (x_i - 1)^2. $

The term $r_i$ depends on $x_i$ and $x_(i+1)$ alone. By the chain rule,
$
  (partial r_i) / (partial x_i) = 200(x_(i+1) - x_i^2)(-2x_i) + 2(x_i - 1), wide
  (partial r_i) / (partial x_(i+1)) = 200(x_(i+1) - x_i^2).
$
So $x_k$ gets the first expression from $r_k$, which exists if $k < n$, and the second from
$r_(k-1)$, which exists if $k > 1$:
$
  pd(k) = cases(
    -400x_1 (x_2 - x_1^2) + 2(x_1 - 1) & quad k = 1,
    -400x_k (x_(k+1) - x_k^2) + 2(x_k - 1) + 200(x_k - x_(k-1)^2) & quad 1 < k < n,
    200(x_n - x_(n-1)^2) & quad k = n,
  )
$
Expanding $-400x_k (x_(k+1) - x_k^2) = 400x_k^3 - 400x_k x_(k+1)$ and differentiating again,
$
  pdd(k) = cases(
    1200x_1^2 - 400x_2 + 2 & quad k = 1,
    1200x_k^2 - 400x_(k+1) + 202 & quad 1 < k < n,
    200 & quad k = n,
  )
  wide pdx(k, k+1) = -400x_k,
$
and every other entry is zero. For the four variables of the test cases,
$
  H = mat(
    1200x_1^2 - 400x_2 + 2, -400x_1, 0, 0;
    -400x_1, 1200x_2^2 - 400x_3 + 202, -400x_2, 0;
    0, -400x_2, 1200x_3^2 - 400x_4 + 202, -400x_3;
    0, 0, -400x_3, 200
  ).
$

== Root of square

$ f(x) = sqrt(1 + x_1^2) + sqrt(1 + x_2^2). $

This is separable too. The chain rule gives the first derivative, and the quotient rule the second:
$
  pd(k) = (2x_k) / (2 sqrt(1 + x_k^2)) = x_k / sqrt(1 + x_k^2), wide
  pdd(k) = (sqrt(1 + x_k^2) - x_k^2 slash sqrt(1 + x_k^2)) / (1 + x_k^2) = 1 / (1 + x_k^2)^(3 slash 2).
$
Hence
$
  J = mat(display(x_1 / sqrt(1 + x_1^2)), display(x_2 / sqrt(1 + x_2^2))), wide
  H = mat((1 + x_1^2)^(-3 slash 2), 0; 0, (1 + x_2^2)^(-3 slash 2)).
$
