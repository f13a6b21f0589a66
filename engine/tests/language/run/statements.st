FUNCTION Note : INT
VAR_INPUT digit : INT; END_VAR
trail := trail * 10 + digit;
END_FUNCTION
FUNCTION Two : INT
VAR_INPUT a : INT; b : INT := 7; END_VAR
VAR_OUTPUT twice : INT; odd : BOOL := TRUE; END_VAR
Two := a + b;
twice := twice + 2 * a;
END_FUNCTION
FUNCTION Factorial : DINT
VAR_INPUT n : DINT; END_VAR
IF n < 2 THEN Factorial := 1; RETURN; END_IF;
Factorial := n * Factorial(n - 1);
END_FUNCTION
VAR_GLOBAL trail : INT; END_VAR
PROGRAM main
VAR CONSTANT SIGN : INT := 15; END_VAR
VAR i, n, last, step, twice : INT; a, b, c, even : BOOL; d : DWORD := 16#12345678; u : UINT; small : BYTE; END_VAR
i.SIGN := TRUE;
//= INT := i -> -32768
//= BYTE := d.%B0 -> 120
//= WORD := d.%W1 -> 4660
//= BOOL := d.%X3 -> TRUE
FOR i := 1 TO 3 DO END_FOR;
//= INT := i -> 4
FOR i := 3 TO 1 DO n := 99; END_FOR;
//= INT := i + n -> 3
step := -2;
FOR i := 5 TO 1 BY step DO END_FOR;
//= INT := i -> -1
last := 2;
FOR i := 1 TO last DO last := 5; n := n + 1; END_FOR;
//= INT := n -> 5
FOR u := 3 TO 1 BY -1 DO n := n + 1; END_FOR;
//= INT := n -> 8
FOR small := 250 TO 255 DO n := n + 1; IF small = 1 THEN EXIT; END_IF; END_FOR;
//= INT := n -> 16
b := TRUE;
c := TRUE;
a S= b R= c;
//= BOOL := a AND NOT b -> TRUE
IF b := (i = 6) THEN n := 0; END_IF;
//= BOOL := b AND n = 0 -> TRUE
again: n := n + 1;
IF n < 3 THEN JMP again; END_IF;
JMP done;
n := 100;
done:
//= INT := n -> 3
Two(b := Note(1), a := Note(2));
//= main.b -> TRUE
//= INT := trail -> 12
FOR i := 1 TO 2 DO n := Two(a := 4, twice => twice, NOT odd => even); END_FOR;
//= INT := n * 100 + twice -> 1108
//= BOOL := even -> FALSE
//= DINT := Factorial(10) -> 3628800
//= INT := Two(EN := FALSE, a := 1, ENO => a) -> 0
//= BOOL := a -> FALSE
END_PROGRAM
