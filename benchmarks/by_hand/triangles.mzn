% The example with its guard placed as a careful modeller would place it.
int: n;
array[1..n, 1..n] of 0..1: edge;
array[1..n] of var 1..3: colour;
constraint forall(i, j in 1..n where edge[i,j] = 1, k in 1..n where edge[j,k] = 1 /\ edge[i,k] = 1)(
  colour[i] != colour[j] \/ colour[j] != colour[k]);
solve satisfy;
