(* Util: controllers and the blocks around them. *)

(* Y = Y_OFFSET + KP * (e + sum(e * dt) / TN + TV * de / dt), with e = SET_POINT - ACTUAL and all times in seconds. *)
FUNCTION_BLOCK PID_FIXCYCLE
VAR_INPUT
  ACTUAL, SET_POINT, KP, TN, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL;
  MANUAL, RESET : BOOL;
  CYCLE : REAL;
END_VAR
VAR_OUTPUT Y : REAL; LIMITS_ACTIVE, OVERFLOW : BOOL; END_VAR
VAR area, last_error : REAL; has_run : BOOL; END_VAR
VAR_TEMP error, new_area, sum : REAL; END_VAR
error := SET_POINT - ACTUAL;
IF MANUAL OR RESET THEN
  Y := SEL(MANUAL, Y_OFFSET, Y_MANUAL);
  area := 0.0;
  LIMITS_ACTIVE := OVERFLOW := FALSE;
ELSIF OVERFLOW OR has_run AND CYCLE <= 0.0 THEN
  RETURN;
ELSE
  new_area := area + error * MAX(CYCLE, 0.0);
  sum := error;
  IF TN <> 0.0 THEN sum := sum + new_area / TN; END_IF;
  IF has_run THEN sum := sum + TV * (error - last_error) / CYCLE; END_IF;
  OVERFLOW := NOT (ABS(new_area) <= 1.0E38);
  IF OVERFLOW THEN RETURN; END_IF;
  Y := Y_OFFSET + KP * sum;
  LIMITS_ACTIVE := Y_MIN < Y_MAX AND (Y < Y_MIN OR Y > Y_MAX);
  IF LIMITS_ACTIVE THEN
    Y := LIMIT(Y_MIN, Y, Y_MAX);
  ELSIF TN <> 0.0 THEN
    area := new_area;
  END_IF;
END_IF;
last_error := error;
has_run := TRUE;
END_FUNCTION_BLOCK

(* The same, measuring the time between its calls in whole milliseconds. *)
FUNCTION_BLOCK PID
VAR_INPUT
  ACTUAL, SET_POINT, KP, TN, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL;
  MANUAL, RESET : BOOL;
END_VAR
VAR_OUTPUT Y : REAL; LIMITS_ACTIVE, OVERFLOW : BOOL; END_VAR
VAR since : __SYSTEM.Stopwatch; controller : PID_FIXCYCLE; END_VAR
since();
controller(ACTUAL, SET_POINT, KP, TN, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX, MANUAL, RESET,
           TIME_TO_REAL(since.last_call) / 1000.0, Y => Y, LIMITS_ACTIVE => LIMITS_ACTIVE, OVERFLOW => OVERFLOW);
END_FUNCTION_BLOCK

FUNCTION_BLOCK PD
VAR_INPUT
  ACTUAL, SET_POINT, KP, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL;
  MANUAL, RESET : BOOL;
END_VAR
VAR_OUTPUT Y : REAL; LIMITS_ACTIVE : BOOL; END_VAR
VAR controller : PID; END_VAR
controller(ACTUAL, SET_POINT, KP, 0.0, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX, MANUAL, RESET,
           Y => Y, LIMITS_ACTIVE => LIMITS_ACTIVE);
END_FUNCTION_BLOCK

(* A two-point controller for heating: on below LOW, off above HIGH. *)
FUNCTION_BLOCK HYSTERESIS
VAR_INPUT IN, HIGH, LOW : INT; END_VAR
VAR_OUTPUT OUT : BOOL; END_VAR
OUT := IN < LOW OR OUT AND IN <= HIGH;
END_FUNCTION_BLOCK

FUNCTION_BLOCK LIMITALARM
VAR_INPUT IN, HIGH, LOW : INT; END_VAR
VAR_OUTPUT O, U, IL : BOOL; END_VAR
O := IN > HIGH;
U := IN < LOW;
IL := NOT O AND NOT U;
END_FUNCTION_BLOCK

(* OUT follows IN by at most ASCEND or DESCEND in each TIMEBASE, or in each call if that is 0. *)
FUNCTION_BLOCK RAMP_REAL
VAR_INPUT IN, ASCEND, DESCEND : REAL; TIMEBASE : TIME; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : REAL; END_VAR
VAR since : __SYSTEM.Stopwatch; END_VAR
VAR_TEMP share : REAL := 1.0; END_VAR
since();
IF TIMEBASE <> T#0s THEN share := TIME_TO_REAL(since.last_call) / TIME_TO_REAL(TIMEBASE); END_IF;
IF NOT RESET THEN OUT := LIMIT(OUT - ABS(DESCEND) * share, IN, OUT + ABS(ASCEND) * share); END_IF;
END_FUNCTION_BLOCK

(* Steps of less than 1 add up over several calls. *)
FUNCTION_BLOCK RAMP_INT
VAR_INPUT IN, ASCEND, DESCEND : INT; TIMEBASE : TIME; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : INT; END_VAR
VAR since : __SYSTEM.Stopwatch; rest : LINT; END_VAR
VAR_TEMP base : LINT := 1; elapsed : LINT := 1; step : LINT; END_VAR
since();
IF RESET OR IN = OUT THEN rest := 0; RETURN; END_IF;
IF TIMEBASE <> T#0s THEN
  base := TIME_TO_LINT(TIMEBASE);
  elapsed := TIME_TO_LINT(since.last_call);
END_IF;
rest := rest + elapsed * ABS(SEL(IN > OUT, DESCEND, ASCEND));
step := rest / base;
rest := rest MOD base;
OUT := LINT_TO_INT(LIMIT(OUT - step, IN, OUT + step));
END_FUNCTION_BLOCK
