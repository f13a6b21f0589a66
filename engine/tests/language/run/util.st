//! cycles 101
PROGRAM main
VAR
  n : INT; blink : BLINK; blinks : DWORD; p : PD; pi, clamped : PID; fixed : PID_FIXCYCLE; scale, outside : LIN_TRAFO;
  band : HYSTERESIS; bands : BYTE; alarm : LIMITALARM; ramp, slow : RAMP_INT; ramps : ARRAY[0..2] OF INT; glide : RAMP_REAL;
  area : INTEGRAL; slope : DERIVATIVE; spread : STATISTICS_INT; curve : CHARCURVE; saw, sine : GEN; rate : FREQ_MEASURE;
  points : ARRAY[0..10] OF POINT := [(X := 0, Y := 0), (X := 250, Y := 50)]; bits : UNPACK;
END_VAR
blink(ENABLE := n < 8, TIMELOW := T#20ms, TIMEHIGH := T#30ms);
IF n < 10 THEN blinks := SHL(blinks, 1) OR TO_DWORD(blink.OUT); END_IF;
//= BOOL := blinks = 2#1110011111 -> TRUE
p(ACTUAL := 1, SET_POINT := 4, KP := 2);
//= main.p.Y -> 6.0
pi(ACTUAL := 1, SET_POINT := 4, KP := 2, TN := 1);
//= INT := TO_INT(pi.Y * 100) -> 1200
clamped(ACTUAL := 1, SET_POINT := 4, KP := 2, TN := 1, Y_MAX := 7);
//= BOOL := clamped.Y = 7 AND clamped.LIMITS_ACTIVE -> TRUE
fixed(SET_POINT := 3, KP := 2, TN := 1, CYCLE := 0.5, RESET := n < 99);
//= main.fixed.Y -> 12.0
scale(IN := 5, IN_MIN := 0, IN_MAX := 10, OUT_MIN := -20, OUT_MAX := 40);
//= main.scale.OUT -> 10.0
outside(IN := 11, IN_MAX := 10);
//= main.outside.ERROR -> TRUE
IF n < 3 THEN
  band(IN := 5 + 10 * n, HIGH := 20, LOW := 10);
  bands := SHL(bands, 1) OR TO_BYTE(band.OUT);
  ramp(IN := 10, ASCEND := 4, OUT => ramps[n]);
END_IF;
//= main.bands -> 6
//= main.ramps -> [4, 8, 10]
slow(IN := 100, ASCEND := 7, TIMEBASE := T#1s);
//= main.slow.OUT -> 7
glide(IN := -100, DESCEND := 1, TIMEBASE := T#20ms);
//= main.glide.OUT -> -50.0
alarm(IN := 20, HIGH := 20, LOW := 10);
//= main.alarm.IL -> TRUE
area(IN := 2, TM := 500);
//= main.area.OUT -> 101.0
IF n < 4 THEN slope(IN := n, TM := 100); END_IF;
//= main.slope.OUT -> 10.0
IF n < 2 THEN spread(IN := 2 + 2 * n); END_IF;
//= INT := spread.MN * 100 + spread.MX * 10 + spread.AVG -> 243
curve(IN := 100, N := 2, P := points);
//= main.curve.OUT -> 20
saw(MODE := SAWTOOTH_RISE, CYCLES := 400, AMPLITUDE := 100);
//= main.saw.OUT -> -50
sine(MODE := GEN_MODE.SINUS, BASE := TRUE, PERIOD := T#4s, AMPLITUDE := 100);
//= main.sine.OUT -> 100
rate(IN := n MOD 10 = 0, PERIODS := 3);
//= main.rate.OUT -> 10.0
bits(B := PACK(1, 0, 1, 0, 0, 0, 0, 0));
//= BOOL := bits.B0 AND bits.B2 AND NOT bits.B1 -> TRUE
//= INT := BCD_TO_INT(16#49) -> 49
//= INT := BCD_TO_INT(16#4A) -> -1
//= BYTE := INT_TO_BCD(49) -> 73
//= BYTE := Util.INT_TO_BCD(100) -> 255
//= BOOL := EXTRACT(6, 2) -> TRUE
//= DWORD := PUTBIT(1, 3, TRUE) -> 9
n := n + 1;
END_PROGRAM
