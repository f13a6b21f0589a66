(* Util: mathematical blocks. *)

FUNCTION_BLOCK LIN_TRAFO
VAR_INPUT IN, IN_MIN, IN_MAX, OUT_MIN, OUT_MAX : REAL; END_VAR
VAR_OUTPUT OUT : REAL; ERROR : BOOL; END_VAR
ERROR := IN_MIN = IN_MAX OR IN < MIN(IN_MIN, IN_MAX) OR IN > MAX(IN_MIN, IN_MAX);
IF NOT ERROR THEN OUT := OUT_MIN + (IN - IN_MIN) * (OUT_MAX - OUT_MIN) / (IN_MAX - IN_MIN); END_IF;
END_FUNCTION_BLOCK

(* TM is the time since the last call, in milliseconds. *)
FUNCTION_BLOCK INTEGRAL
VAR_INPUT IN : REAL; TM : DWORD; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : REAL; OVERFLOW : BOOL; END_VAR
VAR_TEMP sum : REAL; END_VAR
IF RESET THEN
  OUT := 0.0;
  OVERFLOW := FALSE;
ELSIF NOT OVERFLOW THEN
  sum := OUT + IN * DWORD_TO_REAL(TM) / 1000.0;
  OVERFLOW := NOT (ABS(sum) <= 3.402823E38);
  IF NOT OVERFLOW THEN OUT := sum; END_IF;
END_IF;
END_FUNCTION_BLOCK

(* The slope over the last four samples, for each second. The first call fills them, as RESET does. *)
FUNCTION_BLOCK DERIVATIVE
VAR_INPUT IN : REAL; TM : DWORD; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : REAL; END_VAR
VAR x1, x2, x3, t1, t2 : REAL; has_run : BOOL; END_VAR
VAR_TEMP t0 : REAL; END_VAR
t0 := DWORD_TO_REAL(TM);
IF RESET OR NOT has_run THEN
  OUT := 0.0;
  x1 := x2 := x3 := IN;
  t1 := t2 := t0;
  has_run := TRUE;
ELSIF TM > 0 THEN
  OUT := 1000.0 * (3.0 * (IN - x3) + x1 - x2) / (3.0 * t0 + 4.0 * t1 + 3.0 * t2);
  x3 := x2; x2 := x1; x1 := IN;
  t2 := t1; t1 := t0;
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK STATISTICS_INT
VAR_INPUT IN : INT; RESET : BOOL; END_VAR
VAR_OUTPUT MN : INT := 32767; MX : INT := -32768; AVG : INT; END_VAR
VAR sum, count : LINT; END_VAR
IF RESET THEN
  MN := 32767; MX := -32768; AVG := 0;
  sum := count := 0;
ELSE
  sum := sum + IN;
  count := count + 1;
  MN := MIN(MN, IN); MX := MAX(MX, IN); AVG := LINT_TO_INT(sum / count);
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK STATISTICS_REAL
VAR_INPUT IN : REAL; RESET : BOOL; END_VAR
VAR_OUTPUT MN : REAL := 3.402823E38; MX : REAL := -3.402823E38; AVG : REAL; END_VAR
VAR sum, count : LREAL; END_VAR
IF RESET THEN
  MN := 3.402823E38; MX := -3.402823E38; AVG := 0.0;
  sum := count := 0.0;
ELSE
  sum := sum + IN;
  count := count + 1.0;
  MN := MIN(MN, IN); MX := MAX(MX, IN); AVG := LREAL_TO_REAL(sum / count);
END_IF;
END_FUNCTION_BLOCK

(* The variance of all values since RESET, by Welford's method. *)
FUNCTION_BLOCK VARIANCE
VAR_INPUT IN : REAL; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : REAL; END_VAR
VAR count, mean, squares : LREAL; END_VAR
VAR_TEMP distance : LREAL; END_VAR
IF RESET THEN
  count := mean := squares := OUT := 0.0;
ELSE
  count := count + 1.0;
  distance := IN - mean;
  mean := mean + distance / count;
  squares := squares + distance * (IN - mean);
  OUT := LREAL_TO_REAL(squares / count);
END_IF;
END_FUNCTION_BLOCK

TYPE POINT : STRUCT X, Y : INT; END_STRUCT END_TYPE

(* ERR is 1 if the points are not sorted by X, 2 if IN is outside them, and 4 if N is not from 2 to 11. *)
FUNCTION_BLOCK CHARCURVE
VAR_INPUT IN : INT; N : BYTE; END_VAR
VAR_IN_OUT P : ARRAY[0..10] OF POINT; END_VAR
VAR_OUTPUT OUT : INT; ERR : BYTE; END_VAR
VAR_TEMP i, last : INT; END_VAR
last := N - 1;
IF last < 1 OR last > 10 THEN ERR := 4; OUT := 0; RETURN; END_IF;
FOR i := 1 TO last DO
  IF P[i].X <= P[i - 1].X THEN ERR := 1; OUT := 0; RETURN; END_IF;
END_FOR;
IF IN < P[0].X OR IN > P[last].X THEN
  ERR := 2;
  OUT := SEL(IN < P[0].X, P[last].Y, P[0].Y);
  RETURN;
END_IF;
i := 1;
WHILE P[i].X < IN DO i := i + 1; END_WHILE;
ERR := 0;
OUT := LINT_TO_INT(P[i - 1].Y + TO_LINT(IN - P[i - 1].X) * (P[i].Y - P[i - 1].Y) / (P[i].X - P[i - 1].X));
END_FUNCTION_BLOCK
