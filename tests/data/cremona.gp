\\ Seeded curves of Cremona's tables, one JSON object a line. This needs PARI's package elldata.

quoted(v) = [Str(x) | x <- v];
has_three_isogeny(E) = #[f | f <- factor(elldivpol(E, 3))[, 1], poldegree(f) == 1] > 0;

\\ The order of Sha is given only at rank 0. Every fourth curve comes with its generators, of which the
\\ first is multiplied by a prime that is too large for a division polynomial.
describe(row, number) = {
  my(E = ellinit(row[2]), P = row[3], given = []);
  my(regulator = matdet(ellheightmatrix(E, P)), sha = if(#P, 0, round(ellL1(E) / ellbsd(E))));
  if(#P && number % 4 == 0, given = P; given[1] = ellmul(E, P[1], prime(7 + number % 5)));
  printf("{\"ainvs\": %s, \"points\": %s, ", Str(quoted(row[2])), Str(apply(quoted, given)));
  printf("\"rank\": %d, \"regulator\": %.12f, ", #P, regulator);
  printf("\"sha\": %d, \"three\": %d}\n", sha, has_three_isogeny(E));
}

\\ Whole conductors from a run of them, since the tables are read a thousand conductors at a time. Every
\\ other run keeps only the curves with an isogeny of degree 3.
sample(count, seed) = {
  my(number = 0, turn = 0);
  setrand(seed);
  while(number < count,
    my(first = 1000 * random(500) + 11 + random(700), only_three = turn++ % 2);
    forell(row, first, first + if(only_three, 40, 12),
      if(number < count && (!only_three || has_three_isogeny(ellinit(row[2]))), describe(row, number++))));
}
