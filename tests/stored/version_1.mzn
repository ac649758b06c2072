array[1..3] of int: c; array[1..3] of var bool: x;
constraint forall(unroll_1 in unroll_1_rows, i = unroll_1_i[unroll_1])(c[i] > 0 -> x[i]);

% Added by mzn-unroll: the bindings that matter, for this data only.
bool: unroll_same1 = index_set(c) = 1..3 /\
  array1d(c) = [0, 2, 0];
% stdin:2:12
set of int: unroll_1_rows = assert(unroll_same1,
  "This model was rewritten for other data (c). Rewrite it again with mzn-unroll.",
  1..1);
array[int] of int: unroll_1_i = [2];
