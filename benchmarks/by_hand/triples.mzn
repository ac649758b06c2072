% The example with its guard placed as a careful modeller would place it.
int: n;
array[1..n] of var 1..2: colour;
constraint forall(a in 1..n, b in a..n, c in b..n where a^2 + b^2 = c^2)(
  colour[a] != colour[b] \/ colour[b] != colour[c] \/ colour[c] != colour[a]);
solve satisfy;
