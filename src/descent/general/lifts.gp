\\ The 4-covers above y^2 = g(x, z). See lifts.rs.

\\ The class of u modulo squares at a prime, given the units modulo a power of it that tells squares.
prime_class(K, q, units, u) = {
  my(unit, order = nfeltval(K, u, q, &unit));
  if(q.p > 2, return([order, !issquare(nfmodpr(K, unit, units))]));
  my(logs = ideallog(K, unit, units));
  concat(order, [logs[i] | i <- [1..#logs], units.cyc[i] % 2 == 0]);
}

\\ The classes of some numbers above a place, as columns. The real place is 0.
local_classes(K, p, numbers) = {
  if(p == 0, return(Mat([Col([s < 0 | s <- nfeltsign(K, u)]) | u <- numbers]) * Mod(1, 2)));
  my(P = idealprimedec(K, p));
  my(units = [if(p > 2, nfmodprinit(K, q), idealstar(K, idealpow(K, q, 1 + 2 * q.e))) | q <- P]);
  Mat([concat([prime_class(K, P[i], units[i], u) | i <- [1..#P]])~ | u <- numbers]) * Mod(1, 2);
}

\\ Generators of the completion's numbers modulo squares.
scalars(p) = if(p == 0, [-1], p == 2, [-1, 2, 5], my(n = 2); while(kronecker(n, p) >= 0, n++); [p, n]);

\\ Rows that vanish on the exponents of a product of the numbers, the last of which is taken once,
\\ if it is a scalar times a square times the value at a local point.
local_conditions(K, p, numbers, values) = {
  my(n = #numbers, free = scalars(p), C = local_classes(K, p, concat([numbers, free, values])));
  my(first = C[, n + #free + 1], own = C[, 1..n], span = C[, n + 1..#C]);
  own[, n] += first;
  for(i = #free + 1, #span, span[, i] += first);
  Vec(own~ * matker(span~));
}

\\ The lattice that makes e times its squares as small as possible at each prime.
lattice(K, e, D, primes, P) = {
  my(I = idealdiv(K, e, D));
  foreach(primes, p,
    my(Q = idealprimedec(K, p), odd(k) = vecsum([(idealval(K, I, q) + k * q.e) % 2 * q.f | q <- Q]));
    if(odd(1) < odd(0), I = idealmul(K, I, p)));
  K.zk * inverse_root(K, I, P, 2);
}

\\ Prints e, a reduced basis, and the inertia of the real points on it.
describe(K, a, e, basis, real_points) = {
  my(number = lift(nfbasistoalg(K, e)));
  number /= content(number);
  localbitprec(256 + 8 * (exponent(number) + exponent(K.pol) + exponent(basis / content(Vec(basis)))));
  my(roots = polroots(K.pol));
  my(size(r) = vecsum([abs(a * v[1] - r * v[2]) / sqrt(norml2(v)) | v <- real_points]));
  my(weights = [sqrt(abs(subst(number, 'x, r)) / size(r)) | r <- roots]);
  my(E = matrix(4, 4, i, j, subst(basis[j], 'x, roots[i]) * weights[i]), G = real(conj(E)~ * E));
  my(U = qflllgram(G / G[1, 1]), inertia = (U~ * G * U)^-1);
  my(rows = concat([Vecrev(w, 4) | w <- basis * U]));
  inertia = round((inertia + inertia~) * 2^64 / vecmin([inertia[i, i] | i <- [1..4]]));
  say("lift", concat([Vecrev(number, 4), rows / content(rows), concat(Vec(inertia))~]));
}

\\ Each place comes with some local points (x, z). The real place is the first.
lifts(g, places, points, most) = {
  my(a = g[1], primes = places[^1]);
  addprimes(primes);
  my(K = bnfinit('x^4 + g[2] * 'x^3 + a * g[3] * 'x^2 + a^2 * g[4] * 'x + a^3 * g[5], 1));
  my(D = idealadd(K, a, 'x), T = class_primes(K, primes), P = concat(above(K, primes), T));
  my(units = bnfunits(K, P), numbers = [small(K, u, 1, P, 2) | u <- units[1]]);
  numbers = concat(numbers, [small(K, bnfisprincipal(K, D, 4)[2], D, P, 2)]);

  my(n = #numbers, rows = List());
  foreach(T, q, listput(rows, vectorv(n, i, nfeltval(K, numbers[i], q) + (i == n) * idealval(K, D, q))));
  for(i = !K.r1 + 1, #places,
    my(values = [a * v[1] - 'x * v[2] | v <- points[i]]);
    foreach(local_conditions(K, places[i], numbers, values), row, listput(rows, lift(row))));
  my(solutions = Vec(lift(matker(matconcat(concat([vectorv(n)], Vec(rows)))~ * Mod(1, 2)))));
  my(first = [v | v <- solutions, v[n]]);
  if(!#first, return);

  \\ Two products that differ by a rational number give one cover.
  my(same = [concat(bnfisunit(K, c, units), 0) | c <- concat(-1, primes)]);
  my(span = matconcat(same) * Mod(1, 2), twists = []);
  foreach(solutions, v,
    my(twist = v + v[n] * first[1], wider = matconcat([span, twist * Mod(1, 2)]));
    if(matrank(wider) > matrank(span), span = wider; twists = concat(twists, [twist])));
  for(k = 0, min(2^#twists, most) - 1,
    my(exponents = (first[1] + sum(i = 1, #twists, bittest(k, i - 1) * twists[i], vectorv(n))) % 2);
    my(e = small(K, nffactorback(K, numbers, exponents), D, P, 2));
    describe(K, a, e, lattice(K, e, D, primes, P), points[1]));
}
