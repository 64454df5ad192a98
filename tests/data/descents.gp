\\ Seeded curves with torsion, for comparison with PARI's descents. Needs random_curves.gp.
smooth(k) = (-1)^random(2) * prod(i = 1, k, prime(1 + random(25)));
with_two_torsion(i) =
{
  my(E = [], k = 1 + random(4), c, d);
  while (#E == 0, c = smooth(k); d = smooth(k);
    E = iferr(ellinit([
      [0, signed(5000), 0, signed(10^6), 0],
      [0, c + d, 0, c * d, 0],
      [0, 0, 0, c * d, 0],
      [0, 0, 0, -c^2, 0],
      [0, signed(40) * c, 0, signed(40) * c^2, 0],
      [0, 2^random(6) * signed(30), 0, 2^random(9) * 3^random(5) * d, 0],
      [0, 0, 0, 0, c^3],
      with_torsion([3, 5, 7, 9, 10, 12, 13, 14][1 + random(8)], signed(60) / (1 + random(30)))
    ][1 + i % 8]), error, []));
  ellminimalmodel(E);
}
with_odd_torsion(i, size) =
{
  my(E = [], t);
  while (#E == 0, t = signed(size) / (1 + random(size));
    E = iferr(ellinit([
      [signed(3 * size) * 3^random(2), 0, signed(3 * size) * 3^random(4) * (1 + random(7))^2, 0, 0],
      [0, 0, signed(size^2), 0, 0],
      with_torsion(4, t), with_torsion(6, t), with_torsion(8, t / 2)
    ][1 + i % if (i % 3, 4, 5)]), error, []));
  ellminimalmodel(E);
}
\\ The exponent of l in the analytic order of Sha, on a curve of analytic rank 0.
sha_order(E, l) = valuation(round(lfun(E, 1) / ellbsd(E)), l);
