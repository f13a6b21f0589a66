(* Util: signal generators, and measuring a frequency. *)

(* It starts high. Each phase is timed from the call that flips OUT, and OUT freezes while it is disabled. *)
FUNCTION_BLOCK BLINK
VAR_INPUT ENABLE : BOOL; TIMELOW, TIMEHIGH : TIME; END_VAR
VAR_OUTPUT OUT : BOOL; END_VAR
VAR has_run : BOOL; flipped_at : TIME; END_VAR
IF ENABLE AND (NOT has_run OR TIME() - flipped_at >= SEL(OUT, TIMELOW, TIMEHIGH)) THEN
  OUT := NOT OUT;
  flipped_at := TIME();
  has_run := TRUE;
END_IF;
END_FUNCTION_BLOCK

TYPE GEN_MODE :
  (TRIANGLE, TRIANGLE_POS, SAWTOOTH_RISE, SAWTOOTH_FALL, RECTANGLE, SINE, COSINE, SINUS := 5, COSINUS := 6);
END_TYPE

(* One period takes PERIOD if BASE is set, else CYCLES calls. *)
FUNCTION_BLOCK GEN
VAR_INPUT
  MODE : GEN_MODE;
  BASE : BOOL;
  PERIOD : TIME := T#1s;
  CYCLES : INT := 1000;
  AMPLITUDE : INT;
  RESET : BOOL;
END_VAR
VAR_OUTPUT OUT : INT; END_VAR
VAR CONSTANT TURN : LREAL := 6.283185307179586; END_VAR
VAR since : __SYSTEM.Stopwatch; position : LINT; END_VAR
VAR_TEMP length : LINT; phase, wave : LREAL; END_VAR
since();
length := SEL(BASE, INT_TO_LINT(CYCLES), TIME_TO_LINT(PERIOD));
IF RESET OR length <= 0 THEN position := OUT := 0; RETURN; END_IF;
position := (position + SEL(BASE, 0, TIME_TO_LINT(since.last_call))) MOD length;
phase := LINT_TO_LREAL(position) / LINT_TO_LREAL(length);
position := position + SEL(BASE, 1, 0);
CASE MODE OF
  TRIANGLE: wave := 1.0 - ABS(4.0 * phase - 2.0);
  TRIANGLE_POS: wave := 1.0 - ABS(2.0 * phase - 1.0);
  SAWTOOTH_RISE: wave := 2.0 * phase - 1.0;
  SAWTOOTH_FALL: wave := 1.0 - 2.0 * phase;
  RECTANGLE: wave := SEL(phase < 0.5, -1.0, 1.0);
  SINE: wave := SIN(TURN * phase);
  COSINE: wave := COS(TURN * phase);
END_CASE;
OUT := LREAL_TO_INT(wave * AMPLITUDE);
END_FUNCTION_BLOCK

(* The mean frequency in Hz over the last PERIODS periods. VALID drops after three periods without a rise. *)
FUNCTION_BLOCK FREQ_MEASURE
VAR_INPUT IN : BOOL; PERIODS : INT(1..10) := 1; RESET : BOOL; END_VAR
VAR_OUTPUT OUT : REAL; VALID : BOOL; END_VAR
VAR rise : R_TRIG; rises : ARRAY[0..10] OF TIME; known : INT; END_VAR
VAR_TEMP n, i : INT; END_VAR
rise(CLK := IN);
n := LIMIT(1, PERIODS, 10);
IF RESET THEN
  OUT := 0.0;
  VALID := FALSE;
  known := 0;
ELSIF rise.Q THEN
  FOR i := 10 TO 1 BY -1 DO rises[i] := rises[i - 1]; END_FOR;
  rises[0] := TIME();
  known := MIN(known + 1, 11);
  VALID := known > n AND rises[0] <> rises[n];
  IF VALID THEN OUT := 1000.0 * n / TIME_TO_REAL(rises[0] - rises[n]); END_IF;
ELSIF VALID AND TIME_TO_REAL(TIME() - rises[0]) * OUT > 3000.0 THEN
  VALID := FALSE;
  known := 0;
END_IF;
END_FUNCTION_BLOCK
