PROGRAM main
VAR
  n : DINT := 300; less : SINT := -1; half : REAL := 2.5; many : REAL := 40000.0; zero : REAL; nan : LREAL;
  vast : LREAL := 1.0E19; low : LREAL := -3.0E9; third : REAL := 0.1; narrow : REAL; wide : LREAL; p : POINTER TO DINT;
END_VAR
nan := SQRT(zero - 1.0);
//= SINT := DINT_TO_SINT(n) -> 44
//= UINT := less -> 65535
//= BOOL := TO_BOOL(n - 44) -> TRUE
//= DINT := TIME_TO_DINT(T#1s500ms) -> 1500
//= INT := REAL_TO_INT(half) -> 3
//= INT := REAL_TO_INT(2.0 - half) -> -1
//= INT := REAL_TO_INT(2.5) -> 3
//= INT := REAL_TO_INT(many) -> -25536
//= UINT := REAL_TO_UINT(zero - 1.0) -> 65535
//= TIME := REAL_TO_TIME(half) -> T#3ms
//= DINT := LREAL_TO_DINT(nan) -> 0
//= DINT := LREAL_TO_DINT(vast) -> 0
//= DINT := LREAL_TO_DINT(low) -> -2147483648
//= LINT := LREAL_TO_LINT(nan) -> -9223372036854775808
//= ULINT := LREAL_TO_ULINT(vast) -> 10000000000000000000
//= DINT := TRUNC(-half) -> -2
//= INT := TRUNC_INT(half) -> 2
//= DINT := TRUNC(-low) -> -2147483648
//= INT := TRUNC(half * 2.0) + less -> 4
wide := narrow := 0.1;
//= main.wide -> 0.10000000149011612
//= UINT := WORD_BCD_TO_UINT(16#1234) -> 1234
//= WORD := UINT_TO_BCD_WORD(1234) -> 4660
p := TO_LWORD(ADR(n));
//= DINT := p^ -> 300
END_PROGRAM
