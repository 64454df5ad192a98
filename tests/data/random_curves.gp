\\ Seeded curves for comparison with PARI: highly divisible coefficients, which reach every Kodaira
\\ type; every torsion group; and models that are not minimal or not integral.
signed(n) = random(2 * n + 1) - n;
kubert(b, c) = [1 - c, -b, -b, 0, 0];
with_torsion(kind, t) =
{
  my(d, c, m);
  if (kind == 1, return([0, signed(99), 0, signed(99), 0]));
  if (kind == 2, return([signed(20), 0, signed(99), 0, 0]));
  if (kind == 3, return(kubert(t, 0)));
  if (kind == 4, return(kubert(t, t)));
  if (kind == 5, return(kubert(t + t^2, t)));
  if (kind == 6, return(kubert(t^3 - t^2, t^2 - t)));
  if (kind == 7, c = (2*t - 1) * (t - 1); return(kubert(c, c / t)));
  if (kind == 8, c = t^2 * (t - 1); return(kubert(c * (t^2 - t + 1), c)));
  if (kind == 9, d = t^2 / (t - (t - 1)^2); c = t * (d - 1); return(kubert(c * d, c)));
  if (kind == 10, m = (3*t - 3*t^2 - 1) / (t - 1); d = m + t; c = m / (1 - t) * (d - 1);
    return(kubert(c * d, c)));
  if (kind == 11, c = signed(99); d = signed(99); return([0, c + d, 0, c * d, 0]));
  if (kind == 12, return(kubert(t^2 - 1/16, 0)));
  if (kind == 13, c = (10 - 2*t) / (t^2 - 9); return(kubert(c + c^2, c)));
  d = t * (8*t + 2) / (8*t^2 - 1); c = (2*d - 1) * (d - 1); kubert(c, c / d);
}
divisible(p) = vector(5, j, signed(20) * p^random([3, 4, 5, 7, 9][j]));
disguise(E) =
{
  my(q = () -> signed(9) / (1 + random(3)));
  ellchangecurve(E, [(1 + random(4)) / (1 + random(12)), q(), q(), q()]);
}
random_curve(i) =
{
  my(E = []);
  while (#E == 0,
    E = iferr(ellinit(if (i % 4 == 0, with_torsion(1 + i / 4 % 14, signed(12) / (1 + random(6))),
      divisible([2, 3, [2, 5, 7, 67][1 + random(4)]][i % 4]))), error, []));
  if (random(2), disguise(E), E);
}
kodaira(k) =
{
  my(names = ["I0", "II", "III", "IV"]);
  Str(if (abs(k) > 4, Str("I", abs(k) - 4), names[abs(k)]), if (k < 0, "*", ""));
}
