TYPE
  Pair : STRUCT a : BYTE; b : DINT; END_STRUCT;
  Nine : STRUCT a, b, c, d, e, f, g, h, i : BIT; END_STRUCT;
  Split : STRUCT a : BIT; b : BYTE; c : BIT := TRUE; END_STRUCT;
  Texts : STRUCT a : BYTE; b : WSTRING(2); c : STRING(2); END_STRUCT;
  Longer EXTENDS Pair : STRUCT c : INT := 7; END_STRUCT;
  Overlay : UNION w : WORD; b : BYTE; x : BOOL; END_UNION;
END_TYPE
{attribute 'pack_mode' := '0'} TYPE Pack0 : STRUCT a : BYTE; b : DINT; c : BYTE; d : INT; END_STRUCT END_TYPE
{attribute 'pack_mode' := '2'} TYPE Pack2 : STRUCT a : BYTE; b : DINT; c : BYTE; d : INT; END_STRUCT END_TYPE
{attribute 'pack_mode' := '8'} TYPE Pack8 : STRUCT a : BYTE; b : DINT; c : BYTE; d : INT; END_STRUCT END_TYPE
INTERFACE Face END_INTERFACE
FUNCTION_BLOCK Faced IMPLEMENTS Face
VAR a : BYTE; list : ARRAY[1..5] OF INT; END_VAR
VAR CONSTANT size : UDINT := SIZEOF(list); END_VAR
VAR_TEMP t : LINT; END_VAR
VAR_STAT s : LINT; END_VAR
END_FUNCTION_BLOCK
PROGRAM main
VAR bits : Nine; parted : Split; long : Longer; short : Pair; u : Overlay; f : Faced; p : POINTER TO LREAL; END_VAR
//= UDINT := SIZEOF(Pair) -> 8
//= ULINT := XSIZEOF(STRING(10)) -> 11
//= UDINT := SIZEOF(bits) -> 2
//= UDINT := SIZEOF(parted) -> 3
//= UDINT := SIZEOF(Texts) -> 12
//= UDINT := SIZEOF(Pack0) * 10000 + SIZEOF(Pack2) * 100 + SIZEOF(Pack8) -> 81012
//= UDINT := SIZEOF(f) -> 20
//= UDINT := f.size -> 10
//= UDINT := SIZEOF(p) + SIZEOF(Face) + SIZEOF(__XWORD) -> 12
//= UDINT := SIZEOF(p^) -> 8
bits.b := bits.i := TRUE;
//= main.bits -> (a := FALSE, b := TRUE, c := FALSE, d := FALSE, e := FALSE, f := FALSE, g := FALSE, h := FALSE, i := TRUE)
//= BOOL := parted.c -> TRUE
long.b := 5;
short := long;
//= main.long -> (a := 0, b := 5, c := 7)
//= main.short -> (a := 0, b := 5)
u.w := 16#1234;
//= BYTE := u.b -> 52
//= BOOL := u.x = TRUE -> TRUE
END_PROGRAM
