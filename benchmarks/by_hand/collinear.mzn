% The example with its guard placed as a careful modeller would place it.
int: n;
array[1..n] of int: px;
array[1..n] of int: py;
array[1..n] of var bool: chosen;
constraint forall(i in 1..n, j in i + 1..n, k in j + 1..n
    where (px[j] - px[i]) * (py[k] - py[i]) = (px[k] - px[i]) * (py[j] - py[i]))(
  not (chosen[i] /\ chosen[j] /\ chosen[k]));
solve maximize sum(chosen);
