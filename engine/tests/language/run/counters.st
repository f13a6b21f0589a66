//! cycles 9
FUNCTION_BLOCK Edges
VAR_INPUT up : BOOL R_EDGE; down : BOOL F_EDGE; END_VAR
VAR_OUTPUT count : INT; END_VAR
count := count + TO_INT(up) + 100 * TO_INT(down);
END_FUNCTION_BLOCK
PROGRAM main
VAR
  n : INT; tick : BOOL; up : CTU; down, idle : CTD; both, top, beaten : CTUD; wide : CTU_DINT; long : LCTU;
  fall : F_TRIG; falls : INT; setting : SR; resetting : RS; edges : Edges;
END_VAR
tick := n MOD 2 = 0;
up(CU := tick, PV := 2);
down(CD := tick, LOAD := n = 0, PV := 3);
idle();
both(CU := tick, CD := tick AND n > 3, PV := 2);
top(CU := NOT tick, LOAD := n = 0, PV := 65534);
beaten(RESET := TRUE, LOAD := TRUE, PV := 5);
wide(CU := tick, R := n = 4, PV := 100000);
long(CU := tick);
fall(CLK := FALSE);
falls := falls + TO_INT(fall.Q);
setting(SET1 := TRUE, RESET := TRUE);
resetting(S := TRUE, R1 := TRUE);
edges(up := n > 1 AND n < 5, down := n > 1 AND n < 5);
n := n + 1;
//= main.up.CV -> 5
//= main.down.CV -> 0
//= main.idle.Q -> TRUE
//= main.both.CV -> 2
//= main.top.CV -> 65535
//= main.beaten.CV -> 0
//= main.wide.CV -> 2
//= main.long.CV -> 5
//= main.falls -> 0
//= BOOL := setting.Q1 AND NOT resetting.Q1 -> TRUE
//= main.edges.count -> 101
END_PROGRAM
// ----
//! cycles 3
FUNCTION_BLOCK Edges
VAR_INPUT up : BOOL R_EDGE; END_VAR
VAR_OUTPUT count : INT; END_VAR
ACTION Add count := count + TO_INT(up); END_ACTION
METHOD AddTen count := count + 10 * TO_INT(up); END_METHOD
Add();
AddTen();
END_FUNCTION_BLOCK
PROGRAM main
VAR edges : Edges; END_VAR
edges(up := TRUE);
//= main.edges.count -> 11
//= main.edges.up -> TRUE
END_PROGRAM
