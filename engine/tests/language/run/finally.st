VAR_GLOBAL log : STRING(200); END_VAR
FUNCTION Say
VAR_INPUT text : STRING; END_VAR
log := CONCAT(log, text);
END_FUNCTION
FUNCTION Early : INT
VAR_INPUT leave : BOOL; END_VAR
__TRY
  __TRY
    Early := 1;
    IF leave THEN RETURN; END_IF;
    Say('a');
  __FINALLY
    Say('i');
  __ENDTRY
  Say('b');
__FINALLY
  Early := Early + 10;
__ENDTRY
Early := Early + 100;
END_FUNCTION
PROGRAM main
VAR i, k : INT; END_VAR
//= INT := Early(TRUE) -> 11
//= INT := Early(FALSE) -> 111
//= STRING := log -> 'iaib'
log := '';
FOR i := 1 TO 9 DO
  __TRY
    FOR k := 1 TO 9 DO IF k = 1 THEN CONTINUE; END_IF; EXIT; END_FOR;
    CASE i OF 1: CONTINUE; 3: EXIT; END_CASE;
    Say('t');
  __FINALLY
    Say(TO_STRING(10 * i + k));
  __ENDTRY
  Say('.');
END_FOR;
//= STRING := log -> '12t22.32'
log := '';
__TRY
  again: Say('j');
  IF LEN(log) < 2 THEN JMP again; END_IF;
  WHILE TRUE DO JMP out; END_WHILE;
__FINALLY
  Say('f');
__ENDTRY
Say('skipped');
out:
//= STRING := log -> 'jjf'
END_PROGRAM
