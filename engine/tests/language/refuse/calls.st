FUNCTION Swap
VAR_IN_OUT a, b : INT; END_VAR
END_FUNCTION
FUNCTION Scale : INT
VAR_INPUT x : INT; factor : INT := 2; END_VAR
END_FUNCTION
FUNCTION_BLOCK Latch
VAR_IN_OUT flag : BOOL; END_VAR
VAR inner : INT; END_VAR
END_FUNCTION_BLOCK
PROGRAM main
VAR i : INT; d : DINT; b : BOOL; t : TON; latch : Latch; END_VAR
VAR CONSTANT ONE : INT := 1; END_VAR
i := Scale(1) + Scale(x := 1) + latch.inner;
t(TRUE, T#1s);
i := Scale(); //~ E0403
i := Scale(1, 2, 3); //~ E0403
i := Scale(x := 1, x := 2); //~ E0403
i := Scale(y := 1); //~ E0202
i := LIMIT(1, 2); //~ E0403
i := Swap(i, i); //~ E0207
i := Scale; //~ E0207
Swap(i, 5); //~ E0404
Swap(i, ONE); //~ E0401
Swap(i, d); //~ E0204
latch(); //~ E0403
latch(flag := i.3); //~ E0404
t(IN => b); //~ E0403
t.Q := TRUE; //~ E0401
latch.inner := 1; //~ E0401
TON(IN := TRUE); //~ E0402
i(); //~ E0402
Missing(1, alsomissing); //~ E0201
EXIT; //~ E0406
JMP nowhere; //~ E0201
CASE i OF
  3..5: ;
  4: ; //~ E0405
  d: ; //~ E0405
END_CASE;
END_PROGRAM
// ----
PROGRAM main
ADD(IN0 := 1); //~ E0202
MUX(K := 1, IN18446744073709551615 := 2); //~ E0202
END_PROGRAM
