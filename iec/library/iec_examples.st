(* The control blocks that the standard gives as examples, and MATIEC has in its library. In the iec dialect a TIME
   converts to seconds. *)

FUNCTION_BLOCK HYSTERESIS
VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
VAR_OUTPUT Q : BOOL; END_VAR
Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK

FUNCTION_BLOCK INTEGRAL
VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
Q := NOT R1;
XOUT := SEL(R1, SEL(RUN, XOUT, XOUT + XIN * TIME_TO_REAL(CYCLE)), X0);
END_FUNCTION_BLOCK

(* The slope of a line that is fitted through the last four samples. *)
FUNCTION_BLOCK DERIVATIVE
VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT XOUT : REAL; END_VAR
VAR past : ARRAY[1..3] OF REAL; END_VAR
XOUT := SEL(RUN, 0.0, (3.0 * (XIN - past[3]) + past[1] - past[2]) / (10.0 * TIME_TO_REAL(CYCLE)));
past[3] := SEL(RUN, XIN, past[2]);
past[2] := SEL(RUN, XIN, past[1]);
past[1] := XIN;
END_FUNCTION_BLOCK

(* Outside AUTO, the integral is set so that the output is KP * X0, and going back to AUTO makes no step. *)
FUNCTION_BLOCK PID
VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
VAR_OUTPUT XOUT : REAL; END_VAR
VAR deviation : REAL; area : INTEGRAL; slope : DERIVATIVE; END_VAR
deviation := PV - SP;
area(AUTO, NOT AUTO, deviation, TR * (X0 - deviation), CYCLE);
slope(AUTO, deviation, CYCLE);
XOUT := KP * (deviation + area.XOUT / TR + slope.XOUT * TD);
END_FUNCTION_BLOCK

(* Goes from X0 to X1 in the time TR. *)
FUNCTION_BLOCK RAMP
VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
VAR origin : REAL; elapsed : TIME; END_VAR
BUSY := RUN AND elapsed < TR;
IF BUSY THEN
  XOUT := origin + (X1 - origin) * TIME_TO_REAL(elapsed) / TIME_TO_REAL(TR);
  elapsed := elapsed + CYCLE;
ELSIF RUN THEN
  XOUT := X1;
ELSE
  XOUT := origin := X0;
  elapsed := T#0s;
END_IF;
END_FUNCTION_BLOCK
