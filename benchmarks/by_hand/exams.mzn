% The example with its guard placed as a careful modeller would place it.
enum Course;
int: students;
array[1..students] of set of Course: takes;
array[Course] of var 1..20: slot;
constraint forall(s in 1..students, a, b in takes[s] where a < b)(slot[a] != slot[b]);
solve satisfy;
