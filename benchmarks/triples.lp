% The triples problem in answer set programming. Only its grounding is timed.
number(1..n).
square(N, N * N) :- number(N).
triple(A, B, C) :- number(A), number(B), A <= B, square(C, A * A + B * B).
{ red(N) } :- number(N).
:- triple(A, B, C), red(A), red(B), red(C).
:- triple(A, B, C), not red(A), not red(B), not red(C).
