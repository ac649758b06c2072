% The example with its guard placed as a careful modeller would place it.
int: nodes;
int: arcs;
int: goods;
array[1..arcs] of 1..nodes: tail;
array[1..arcs] of 1..nodes: head;
array[1..goods, 1..arcs] of var 0..9: flow;
constraint forall(g in 1..goods, v in 1..nodes)(
  sum(a in 1..arcs where head[a] = v)(flow[g,a]) = sum(a in 1..arcs where tail[a] = v)(flow[g,a]));
solve satisfy;
