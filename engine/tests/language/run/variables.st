//! cycles 2
TYPE
  Level : (hi := 10, none := 0);
  Step : (first := 3, second := first + 2, third := Step.second * 2);
  Mode : (Fill, Drain);
  Other : (Drain, Idle);
  Row : ARRAY[1..2] OF INT := [4, 5];
  Seven : INT := 7;
  Point : STRUCT x : INT := 1; y : INT := 2; END_STRUCT;
END_TYPE
VAR_GLOBAL x : INT := 5; later : INT := x + 1; END_VAR
VAR_GLOBAL CONSTANT N : INT := 2; TABLE : ARRAY[0..N] OF INT := [N(3), 9]; END_VAR
FUNCTION Fresh : INT
VAR v : ARRAY[1..2] OF Point; END_VAR
VAR_STAT calls : INT; END_VAR
v[2].y := v[2].y + 1;
calls := calls + 1;
Fresh := v[2].y * 10 + calls;
END_FUNCTION
FUNCTION Origin : Point
Origin.x := 8;
END_FUNCTION
FUNCTION Length : INT
VAR_IN_OUT CONSTANT text : STRING; END_VAR
Length := LEN(text);
END_FUNCTION
FUNCTION Describe : DINT
VAR_INPUT what : ANY; END_VAR
Describe := what.diSize * 100 + TO_DINT(what.TypeClass);
IF what.TypeClass = __SYSTEM.TYPE_CLASS.TYPE_STRING THEN what.pValue^ := 65; END_IF;
END_FUNCTION
FUNCTION Corner : INT
VAR_IN_OUT grid : ARRAY[*, *] OF INT; END_VAR
Corner := grid[UPPER_BOUND(grid, 1), LOWER_BOUND(grid, 2)];
END_FUNCTION
FUNCTION_BLOCK Sensor
VAR raw AT %I* : INT; lamp AT %Q* : BOOL; END_VAR
lamp := raw > 3;
END_FUNCTION_BLOCK
VAR_CONFIG
  main.sensor.raw AT %IW4 : INT;
  main.sensor.lamp AT %QX1.2 : BOOL;
END_VAR
PROGRAM main
VAR_EXTERNAL later : INT; END_VAR
VAR
  x : INT := 1; level : Level; mode : Mode := Mode.Drain; inline : (off, on := 4) := on; rows : ARRAY[0..1] OF Row;
  seven : Seven; grid : ARRAY[1..2, 5..7] OF INT := [1, 2, 3, 4, 5, 6]; text : STRING(10) := 'abc'; p : Point;
  percent : INT(5..9); link : REFERENCE TO INT REF= x; pointer_to_x : POINTER TO INT := ADR(x); sensor : Sensor;
  word AT %MW4 : WORD := 16#1234; whole AT %QB0 : BOOL; input AT %IW4 : INT := 4;
END_VAR
//= INT := x * 100 + .x * 10 + GVL.x -> 155
//= INT := later -> 6
//= main.level -> none
//= INT := Step.third -> 10
//= BOOL := mode = Drain AND Drain = mode -> TRUE
//= main.inline -> on
//= main.rows -> [[4, 5], [4, 5]]
//= main.seven -> 7
//= main.percent -> 5
//= INT := TABLE[1] * 10 + TABLE[N] -> 39
//= INT := Fresh() -> 32
//= INT := Origin().x * 10 + Origin().y -> 82
//= INT := Length('abcd') -> 4
//= DINT := Describe(text) -> 1116
//= main.text -> 'Abc'
//= INT := Corner(grid) -> 4
//= INT := link + pointer_to_x^ -> 2
p := (x := 1, y := x + 5);
//= main.p -> (x := 1, y := 6)
//= BYTE := %MB8 -> 52
%MD16 := 16#12345678;
//= %MW32 -> 22136
whole := TRUE;
//= %QB0 -> 1
sensor();
//= %QX1.2 -> TRUE
END_PROGRAM
// ----
//! cycles 2
FUNCTION_BLOCK Counter
VAR_OUTPUT count AT %M* : INT := 20; END_VAR
count := count + 1;
END_FUNCTION_BLOCK
PROGRAM main
VAR configured, declared : Counter; END_VAR
configured();
declared();
//= main.configured.count -> 42
//= main.declared.count -> 22
//= %MW1 -> 42
END_PROGRAM
VAR_CONFIG
  main.declared.count AT %MW2 : INT;
  main.configured.count AT %MW1 : INT := 40;
END_VAR
