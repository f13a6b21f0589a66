INTERFACE Shape METHOD Area : INT END_METHOD END_INTERFACE
PROGRAM main
VAR shape : Shape; END_VAR
shape.Area(); //! faults
END_PROGRAM
// ----
FUNCTION_BLOCK Plain
VAR n : INT; END_VAR
METHOD Bump n := n + 1; END_METHOD
END_FUNCTION_BLOCK
PROGRAM main
VAR p : POINTER TO Plain; END_VAR
p^.Bump(); //! faults
END_PROGRAM
// ----
PROGRAM main
VAR link : REFERENCE TO INT; END_VAR
link := 1; //! faults
END_PROGRAM
// ----
PROGRAM main
VAR p : POINTER TO DINT; n : DINT; END_VAR
n := p[2000]; //! faults
END_PROGRAM
// ----
TYPE Large : STRUCT filler : ARRAY[1..5000] OF BYTE; last : INT; END_STRUCT END_TYPE
PROGRAM main
VAR p : POINTER TO Large; END_VAR
p^.last := 1; //! faults
END_PROGRAM
// ----
FUNCTION Bump VAR_IN_OUT n : INT; END_VAR n := n + 1; END_FUNCTION
PROGRAM main
VAR p : POINTER TO INT; END_VAR
Bump(p^); //! faults
END_PROGRAM
// ----
FUNCTION_BLOCK Early
VAR_IN_OUT n : INT; END_VAR
METHOD Peek : INT
Peek := n; //! faults
END_METHOD
END_FUNCTION_BLOCK
PROGRAM main
VAR early : Early; n : INT; END_VAR
n := early.Peek();
END_PROGRAM
// ----
FUNCTION Past : INT
VAR_IN_OUT v : ARRAY[*] OF INT; END_VAR
Past := v[UPPER_BOUND(v, 1) + 1]; //! faults
END_FUNCTION
PROGRAM main
VAR v : ARRAY[1..3] OF INT; n : INT; END_VAR
n := Past(v);
END_PROGRAM
// ----
PROGRAM main
VAR v : ARRAY[1..3] OF INT; far : LINT := 4294967297; END_VAR
v[far] := 1; //! faults
END_PROGRAM
// ----
PROGRAM main
VAR p, q : POINTER TO INT; END_VAR
p := q := __NEW(INT);
__DELETE(p);
__DELETE(q); //! faults
END_PROGRAM
// ----
PROGRAM main
VAR n : INT; END_VAR
MEMCPY(ADR(n), 16#7000_0000, 2); //! faults
END_PROGRAM
