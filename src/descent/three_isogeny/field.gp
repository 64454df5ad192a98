\\ A basis of the numbers of Q(sqrt(D)) whose ideals are cubes outside some primes, modulo cubes.
\\ The only roots of unity must be 1 and -1.
cube_classes(D, primes) = {
  my(K = bnfinit('x^2 - D, 1), T = class_primes(K, primes), S = above(K, primes), P = concat(S, T));
  my(numbers = [small(K, u, 1, P, 3) | u <- bnfunits(K, P)[1][^-1]]);
  my(orders = matrix(#T + 1, #numbers, i, j, if(i <= #T, nfeltval(K, numbers[j], T[i]))));
  foreach(Vec(lift(matker(orders * Mod(1, 3)))), exponents,
    my(c = coefficients(K, small(K, nffactorback(K, numbers, exponents), 1, S, 3)));
    say("number", c * denominator(c)^3));
  say("end", [0]);
}
