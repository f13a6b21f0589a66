TYPE Tree : STRUCT //~ E0302
  left : POINTER TO Tree; right : Tree;
END_STRUCT END_TYPE
TYPE Twice : (a, b, a); END_TYPE //~ E0301
VAR_GLOBAL CONSTANT ONE : INT := TWO; TWO : INT := ONE; END_VAR //~ E0302
VAR_GLOBAL size : INT := 4; END_VAR
FUNCTION Fun : INT END_FUNCTION
FUNCTION FUN : INT END_FUNCTION //~ E0301
PROGRAM main
VAR_EXTERNAL
  size : DINT; //~ E0204
  absent : INT; //~ E0201
END_VAR
VAR
  x : INT;
  X : BOOL; //~ E0301
  unknown : Nothing; //~ E0201
  axis : AXIS_REF; //~ E0203
  power : MC_Power;
  f : Fun; //~ E0208
  empty : ARRAY[3..1] OF INT; //~ E0303
  sized : ARRAY[1..size] OF INT; //~ E0304
  bits : ARRAY[1..2] OF BIT; //~ E0303
  open : ARRAY[*] OF INT; //~ E0303
  full : ARRAY[1..2] OF INT := [1, 2, 3]; //~ E0206
  far AT %IW2048 : INT; //~ E0306
  wide AT %IX0.0 : INT; //~ E0306
  edge AT %QB4095 : INT; //~ E0306
  timer : TON := (PT := T#1s, PTT := T#1s); //~ E0202
  given : TON(PT := T#1s); //~ E0403
END_VAR
unknown.anything := power.Status + unknown[3];
END_PROGRAM
// ----
PROGRAM main
VAR vast : ARRAY[0..2000000000, 0..2000000000] OF LREAL; END_VAR //~ E0305
END_PROGRAM
// ----
PROGRAM main END_PROGRAM
CONFIGURATION c
RESOURCE r ON PLC
  TASK fast(INTERVAL := 5, PRIORITY := 1); //~ E0310
  PROGRAM one WITH fsat : main; //~ E0310
  PROGRAM two WITH fast : mian; //~ E0201
END_RESOURCE
END_CONFIGURATION
