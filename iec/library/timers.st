(* The standard timers. They subtract readings of the clock and never compare them, so its wrap does no harm.
   In the iec dialect the call that starts a timer does not also look at it. *)

FUNCTION_BLOCK TON
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR M : BOOL; StartTime : TIME; END_VAR
IF NOT IN THEN
  Q := FALSE;
  ET := TIME#0s;
ELSIF NOT M THEN
  StartTime := TIME();
  ET := TIME#0s;
  {IF NOT defined(IEC)} Q := PT = TIME#0s; {END_IF}
ELSIF NOT Q THEN
  ET := TIME() - StartTime;
  IF ET >= PT THEN Q := TRUE; ET := PT; END_IF;
END_IF;
M := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TOF
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR M : BOOL; StartTime : TIME; END_VAR
IF IN THEN
  Q := TRUE;
  ET := TIME#0s;
ELSIF M THEN
  StartTime := TIME();
  {IF NOT defined(IEC)} Q := PT <> TIME#0s; {END_IF}
ELSIF Q THEN
  ET := TIME() - StartTime;
  IF ET >= PT THEN Q := FALSE; ET := PT; END_IF;
END_IF;
M := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TP
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR M : BOOL; StartTime : TIME; END_VAR
IF Q THEN
  ET := TIME() - StartTime;
  IF ET >= PT THEN Q := FALSE; ET := PT; END_IF;
ELSIF IN AND NOT M THEN
  StartTime := TIME();
  ET := TIME#0s;
  {IF defined(IEC)} Q := TRUE; {ELSE} Q := PT <> TIME#0s; {END_IF}
END_IF;
IF NOT Q AND NOT IN THEN ET := TIME#0s; END_IF;
M := IN;
END_FUNCTION_BLOCK
