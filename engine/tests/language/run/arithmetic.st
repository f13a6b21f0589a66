PROGRAM main
VAR
  top : INT := 32767; none : USINT; w : WORD := 65535; big : DINT := 2147483647; all : UDINT := 4294967295;
  minus : DINT := -1; six : ULINT := 6; less : SINT := -2; least : SINT := -128; full : USINT := 255; seven : INT := 7;
  zero : INT; huge : REAL := 3E38; one : BYTE := 1; b : BYTE := 129; d : DWORD := 1; nine : INT := 9; calls : INT;
END_VAR
//= DINT := top + 1 -> 32768
//= INT := top + 1 -> -32768
//= DINT := none - 1 -> -1
//= BOOL := w + 1 = 0 -> FALSE
//= BOOL := TO_WORD(w + 1) = 0 -> TRUE
//= DINT := INT_TO_DINT(top + 1) -> -32768
//= LINT := big + 1 -> -2147483648
//= LINT := big + LINT#1 -> 2147483648
//= BOOL := all = minus -> TRUE
//= BOOL := all > 0 -> TRUE
//= UDINT := all / 2 -> 2147483647
//= LINT := six / less -> -3
//= INT := -least -> 128
//= DINT := NOT full -> 0
//= WORD := w AND NOT 15 -> 65520
//= INT := -seven / 2 -> -3
//= INT := -seven MOD 2 -> -1
//= INT := seven MOD -2 -> 1
//= INT := seven MOD zero -> 0
//= REAL := seven / 2.0 -> 3.5
//= LREAL := seven * 0.1 -> 0.7000000000000001
//= REAL := huge * huge -> inf
//= REAL := SQRT(INT_TO_REAL(less)) -> NaN
//= LREAL := EXPT(2, less + 1) -> 0.5
//= REAL := -2.0 ** 2 -> 4.0
//= LREAL := SQRT(seven - 5) -> 1.4142135623730951
//= LREAL := SQRT(REAL#2.0) -> 1.4142135381698608
//= INT := ABS(least) -> 128
//= INT := LIMIT(seven, 5, 3) -> 3
//= INT := MAX(1, seven, 3, less) -> 7
//= UDINT := MIN(all, 5) -> 5
//= TIME := MAX(T#1s, T#2s) -> T#2s
//= STRING := MIN('b', 'abc') -> 'abc'
//= INT := MUX(seven, 10, 20, 30) -> 30
//= INT := MUX(less, 10, 20, 30) -> 30
//= STRING := MUX(one, 'a', 'bb', 'ccc') -> 'bb'
//= INT := SEL(TRUE, 1 / zero, 4) + MUX(zero, 1, 1 / zero) -> 5
//= DWORD := SHL(d, 33) -> 2
//= BYTE := SHL(one, nine) -> 0
//= WORD := SHL(one, nine) -> 512
//= BOOL := SHL(seven + 1, 14) = 0 AND SHL(seven, 14) <> 0 -> TRUE
//= INT := SHR(SINT_TO_INT(less), 1) -> -1
//= BOOL := EQ(SHL(seven + 1, 14), 0) AND EQ(0, SHL(seven + 1, 14), 0) AND NOT NE(SHL(seven + 1, 14), 0) -> TRUE
//= BOOL := LT(SHL(one, nine), 1) AND GE(0, Standard.SHL(one, nine)) AND MOVE(SHL(one, nine)) = 0 -> TRUE
//= BOOL := SHL(one, nine) + 0 = 512 AND -SHL(one, nine) = -512 AND ABS(SHL(one, nine)) = 512 -> TRUE
//= LWORD := SHL(1, nine * 4) -> 68719476736
//= BYTE := ROL(b, nine) -> 3
//= WORD := ROR(b, one) -> 192
//= BOOL := TRUE OR TRUE XOR TRUE -> FALSE
//= BOOL := GT(9, seven, 3) AND NOT GT(9, seven, 8) -> TRUE
//= INT := ADD(IN1 := 1, IN3 := seven, IN2 := 2) + SUB(IN2 := 1, IN1 := 5) -> 14
END_PROGRAM
// ----
PROGRAM main
VAR flags : WORD := 16#0401; high : DWORD := 16#8000_0000; n : INT := 10; END_VAR
//= BOOL := (flags AND SHL(1, n)) = SHL(1, n) -> TRUE
//= BOOL := (flags AND SHL(1, n + 1)) = SHL(1, n + 1) -> FALSE
//= BOOL := (flags AND NOT SHL(1, n - 10)) = 16#0400 -> TRUE
//= BOOL := high > SHL(1, n) AND -n < SHL(1, n) -> TRUE
END_PROGRAM
// ----
//! dialect iec
PROGRAM main
VAR flags : WORD := 16#0401; high : DWORD := 16#8000_0000; n : INT := 10; END_VAR
//= BOOL := (flags AND SHL(1, n)) = SHL(1, n) -> TRUE
//= BOOL := (flags AND SHL(1, n + 1)) = SHL(1, n + 1) -> FALSE
//= BOOL := (flags AND NOT SHL(1, n - 10)) = 16#0400 -> TRUE
//= BOOL := high > SHL(1, n) AND -n < SHL(1, n) -> TRUE
END_PROGRAM
