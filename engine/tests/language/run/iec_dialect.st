//! dialect iec
//! cycles 8
FUNCTION_BLOCK Bump
VAR_IN_OUT n : INT; flag : BOOL; END_VAR
n := n + 1;
flag := NOT flag;
END_FUNCTION_BLOCK
FUNCTION Half : INT
VAR_INPUT n : INT; END_VAR
ENO := n MOD 2 = 0;
Half := n / 2;
END_FUNCTION
PROGRAM main
VAR
  n, falls, first_on, kept : INT; up : CTU; fall : F_TRIG; on : TON; half_way : REAL := 2.5; zero : REAL; text : STRING;
  band : HYSTERESIS; area : INTEGRAL; ramp : RAMP; bump, alone : Bump; ok : BOOL := TRUE; one : BYTE := 1;
  start AT %IX0.0 : BOOL; level AT %IW0 : INT := 255; lamp AT %QX0.1 : BOOL;
END_VAR
up(CU := n MOD 2 = 0, R := FALSE, PV := 2);
//= main.up.CV -> 2
//= main.up.R -> FALSE
fall(CLK := FALSE);
falls := falls + BOOL_TO_INT(fall.Q);
//= main.falls -> 1
on(IN := TRUE, PT := T#0s);
IF NOT on.Q THEN first_on := n + 1; END_IF;
//= main.first_on -> 1
//= BOOL := TRUE OR TRUE XOR TRUE -> TRUE
//= INT := REAL_TO_INT(half_way) -> 2
//= UINT := REAL_TO_UINT(zero - 1.0) -> 0
//= DINT := TIME_TO_DINT(T#1s500ms) -> 1
//= REAL := TIME_TO_REAL(T#1s500ms) -> 1.5
//= TIME := REAL_TO_TIME(half_way) -> T#2s500ms
//= TIME := T#1ms - T#1500us -> T#-500us
//= UDINT := SIZEOF(text) -> 127
//= STRING := REAL_TO_STRING(3.0) -> '3'
//= STRING := WORD_TO_STRING(255) -> '16#ff'
//= BOOL := STRING_TO_BOOL('1') -> TRUE
//= REAL := 1.0 / zero -> inf
//= WORD := SHL(one, 9) -> 0
//= WORD := INT_TO_BCD(1234) -> 4660
band(XIN1 := 5.0, XIN2 := 3.0, EPS := 1.0);
//= main.band.Q -> TRUE
area(RUN := TRUE, XIN := 2.0, CYCLE := T#500ms);
//= main.area.XOUT -> 8.0
ramp(RUN := n > 0, X0 := 10.0, X1 := 20.0, TR := T#8s, CYCLE := T#1s);
//= main.ramp.XOUT -> 17.5
IF n < 3 THEN bump(n := kept, flag := lamp); END_IF;
alone();
//= INT := kept * 100 + alone.n -> 308
//= %QX0.1 -> TRUE
Half(EN := TRUE, n := 3, ENO => ok);
//= main.ok -> FALSE
//= main.start -> FALSE
//= main.level -> 255
n := n + 1;
END_PROGRAM
