(* The standard counters. In CODESYS they count past PV, up to the end of their type. In the iec dialect they stop
   at PV. Edges are tracked during a reset or a load too. *)

FUNCTION_BLOCK CTU
VAR_INPUT CU : BOOL; {attribute 'alias' := 'R'} RESET : BOOL; PV : WORD; END_VAR
VAR_OUTPUT Q : BOOL; CV : WORD; END_VAR
VAR M : BOOL; END_VAR
IF RESET THEN
  CV := 0;
ELSIF CU AND NOT M AND {IF defined(IEC)} CV < PV {ELSE} TO_WORD(CV + 1) > CV {END_IF} THEN
  CV := CV + 1;
END_IF;
M := CU;
Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD
VAR_INPUT CD : BOOL; {attribute 'alias' := 'LD'} LOAD : BOOL; PV : WORD; END_VAR
VAR_OUTPUT Q : BOOL; CV : WORD; END_VAR
VAR M : BOOL; END_VAR
IF LOAD THEN
  CV := PV;
ELSIF CD AND NOT M AND CV > 0 THEN
  CV := CV - 1;
END_IF;
M := CD;
Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD
VAR_INPUT
  CU, CD : BOOL;
  {attribute 'alias' := 'R'} RESET : BOOL;
  {attribute 'alias' := 'LD'} LOAD : BOOL;
  PV : WORD;
END_VAR
VAR_OUTPUT QU, QD : BOOL; CV : WORD; END_VAR
VAR MU, MD : BOOL; END_VAR
VAR_TEMP up, down : BOOL; END_VAR
up := CU AND NOT MU;
down := CD AND NOT MD;
IF RESET THEN
  CV := 0;
ELSIF LOAD THEN
  CV := PV;
ELSIF up AND NOT down AND {IF defined(IEC)} CV < PV {ELSE} TO_WORD(CV + 1) > CV {END_IF} THEN
  CV := CV + 1;
ELSIF down AND NOT up AND CV > 0 THEN
  CV := CV - 1;
END_IF;
MU := CU;
MD := CD;
QU := CV >= PV;
QD := CV <= 0;
END_FUNCTION_BLOCK
