% The example with its guard placed as a careful modeller would place it.
int: n;
var 1..2*n*n*n: target;
constraint exists(a in 1..n, c in a + 1..n, d in c..n, b in d + 1..n where a^3 + b^3 = c^3 + d^3)(
  target = a^3 + b^3);
solve minimize target;
