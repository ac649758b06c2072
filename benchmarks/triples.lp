% The triples problem in answer set programming. Only its grounding is timed.
number(1..n).
square(N, N * N) :- number(N).
total(A, B, A * A + B * B) :- number(A), B = A..n.
triple(A, B, C) :- total(A, B, S), square(C, S).
{ red(N) } :- number(N).
:- triple(A, B, C), red(A), red(B), red(C).
:- triple(A, B, C), not red(A), not red(B), not red(C).
