(* A clock that runs on from a given date and time. *)

(* Milliseconds since 1970. *)
{attribute 'external'}
FUNCTION SOFTPIO_CLOCK : LINT
VAR_INPUT local : BOOL; END_VAR
END_FUNCTION

FUNCTION_BLOCK RTC
VAR_INPUT {attribute 'alias' := 'IN'} EN : BOOL; PDT : DT; END_VAR
VAR_OUTPUT Q : BOOL; CDT : DT; END_VAR
VAR preset : DT; loaded_at : LTIME; END_VAR
IF EN AND NOT Q THEN
  preset := PDT;
  loaded_at := LTIME();
END_IF;
IF EN THEN
  CDT := preset + (LTIME() - loaded_at);
ELSE
  CDT := {IF defined(IEC)} LINT_TO_DT(SOFTPIO_CLOCK(FALSE) / 1000) {ELSE} DT#1970-01-01-00:00:00 {END_IF};
END_IF;
Q := EN;
END_FUNCTION_BLOCK
