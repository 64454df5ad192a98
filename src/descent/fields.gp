\\ Numbers of a field K modulo n-th powers. P is a vector of prime ideals.

above(K, primes) = concat(concat([[]], [idealprimedec(K, p) | p <- primes]));

\\ Primes that generate the class group, other than those above the given rational ones.
class_primes(K, primes) = {
  my(all = []);
  foreach(K.gen, I, all = concat(all, idealfactor(K, I)[, 1]~));
  [q | q <- Set(all), !setsearch(Set(primes), q.p)];
}

\\ A product, with its exponents taken mod n.
expanded(K, u, n) = if(type(u) != "t_MAT", u, #u && #u~, nffactorback(K, u[, 1], u[, 2] % n), 1);

\\ The inverse of the n-th root of an ideal, once its exponents at P are rounded down to multiples of n.
inverse_root(K, I, P, n) = {
  my(root, rest = idealfactorback(K, P, [idealval(K, I, q) % n | q <- P]));
  if(!idealispower(K, idealdiv(K, I, rest), n, &root), error("an ideal is no power"));
  idealinv(K, root);
}

\\ A small number in the class of u, whose ideal over I is an n-th power outside P.
small(K, u, I, P, n) = {
  my(v = expanded(K, u, n));
  nfeltmul(K, v, nfeltpow(K, idealmin(K, inverse_root(K, idealdiv(K, v, I), P, n)), n));
}

\\ The coefficients of a number on the powers of the field's variable, from the constant.
coefficients(K, u) = Vecrev(lift(nfbasistoalg(K, u)), poldegree(K.pol));

say(word, numbers) = print(word, " ", strjoin(numbers, " "));
