FUNCTION CheckBounds : DINT
VAR_INPUT index, lower, upper : DINT; END_VAR
CheckBounds := LIMIT(lower, index, upper);
END_FUNCTION
FUNCTION CheckDivReal : REAL
VAR_INPUT divisor : REAL; END_VAR
CheckDivReal := SEL(divisor = 0, divisor, 1);
END_FUNCTION
FUNCTION CheckDivDInt : DINT
VAR_INPUT divisor : DINT; END_VAR
CheckDivDInt := SEL(divisor = 0, divisor, 1);
END_FUNCTION
FUNCTION CheckRangeSigned : DINT
VAR_INPUT value, lower, upper : DINT; END_VAR
CheckRangeSigned := LIMIT(lower, value, upper);
END_FUNCTION
{attribute 'no_check'}
FUNCTION Unchecked : INT
VAR percent : INT(0..100); many : INT := 200; END_VAR
Unchecked := percent := many;
END_FUNCTION
PROGRAM main
VAR v : ARRAY[1..3] OF INT := [10, 20, 30]; nine : INT := 9; zero : REAL; none : INT; END_VAR
//= INT := v[nine] -> 30
//= REAL := 7.0 / zero -> 7.0
//= INT := nine / none -> 9
//= INT(0..5) := nine -> 5
//= INT := Unchecked() -> 200
END_PROGRAM
