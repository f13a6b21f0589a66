FUNCTION Shout
VAR_IN_OUT text : STRING(5); END_VAR
text[0] := text[0] - 32;
END_FUNCTION
PROGRAM main
VAR s : STRING := 'abcde'; w : WSTRING := "äbc"; long : STRING(300); i : INT; name : STRING := 'pump'; END_VAR
//= STRING := LEFT(s, 9) -> 'abcde'
//= STRING := RIGHT(s, -1) -> ''
//= STRING := MID(s, 2, 5) -> 'e'
//= STRING := CONCAT(MID(s, 2, 0), MID(s, 0, 1)) -> ''
//= STRING := MID(STR := s, POS := 2, LEN := 3) -> 'bcd'
//= STRING := MID(IN := s, L := 1, P := 2) -> 'b'
//= INT := FIND(s, 'cd') * 100 + FIND(s, 'x') * 10 + FIND(s, '') -> 300
//= STRING := CONCAT(INSERT(s, '-', 0), INSERT(s, '-', 5)) -> '-abcdeabcde-'
//= STRING := CONCAT(INSERT(s, '-', -1), INSERT(s, '-', 6)) -> 'abcdeabcde'
//= STRING := DELETE(s, 2, 1) -> 'cde'
//= STRING := DELETE(s, 2, 0) -> 'bcde'
//= STRING := REPLACE(s, 'XY', 2, 0) -> 'XYbcde'
//= STRING := REPLACE('abc', 'XY', 2, 5) -> 'abc'
//= BOOL := 'ab' < LEFT(s, 3) AND LEFT(s, 3) < 'b' AND s < 'ä' -> TRUE
//= WSTRING := WCONCAT(WRIGHT(w, 1), WLEFT(w, 1)) -> "cä"
//= INT := WFIND(w, "bc") -> 2
//= WORD := w[0] -> 228
FOR i := 0 TO 299 DO long[i] := 120; END_FOR;
//= INT := LEN(long) -> 255
//= INT := LEN(CONCAT(long, 'y')) -> 255
//= STRING := Standard.LEFT(s, 1) -> 'a'
Shout(name);
//= main.name -> 'Pump'
END_PROGRAM
