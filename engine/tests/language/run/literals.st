PROGRAM main
VAR short : STRING(3); wide : WSTRING := "größe €"; END_VAR
short := 'abcde';
//= main.short -> 'abc'
//= REAL := 7 / 2 -> 3.0
//= REAL := 7 / 2.0 -> 3.5
//= INT := 40000 -> -25536
//= DINT := 1_000 + 2#101 + 8#67 + 16#FF -> 1315
//= DWORD := DWORD#16#FF -> 255
//= LREAL := 1.5e+9 -> 1500000000.0
//= LREAL := 0.1 -> 0.1
//= LREAL := REAL#0.1 -> 0.10000000149011612
//= LINT := -9223372036854775808 -> -9223372036854775808
//= LINT := 2000000000 + 2000000000 -> 4000000000
//= BOOL := 1 -> TRUE
//= WORD := NOT 15 -> 65520
//= INT := LEN(UTF8#'ö') -> 2
//= INT := LEN('ö') -> 1
//= BOOL := 'ö' = 'ö' -> TRUE
//= INT := WLEN(wide) -> 7
//= STRING := '$$$'$R$T$P$41$L$N' -> '$$$'$R$T$PA$N$N'
//= TIME := T#100s12ms -> T#1m40s12ms
//= TIME := T#49d17h2m47s295ms -> T#49d17h2m47s295ms
//= TIME := T#1.5s -> T#1s500ms
//= UDINT := DATE_TO_UDINT(D#1970-1-2) -> 86400
END_PROGRAM
