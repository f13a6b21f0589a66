PROGRAM main
VAR
  march : DATE := D#2024-3-1; last : DT := DT#2106-2-7-6:28:15; noon : DT := DT#2024-02-29-12:30:15; span : TIME := T#1500ms;
  three : INT := 3; fine : LTIME := LTIME#1500us; moment : LDT := LDT#2024-02-29-12:30:15.5;
END_VAR
//= TIME := march - D#2024-2-28 -> T#2d
//= TIME := D#2024-2-28 - march -> T#47d17h2m47s296ms
//= DT := noon + span -> DT#2024-02-29-12:30:16
//= DT := last + T#1s -> DT#1970-01-01-00:00:00
//= TIME := span * three / 2 -> T#2s250ms
//= TIME := 2 * span -> T#3s
//= TIME := T#0s - span -> T#49d17h2m45s796ms
//= DATE := DT_TO_DATE(noon) -> D#2024-02-29
//= TOD := DT_TO_TOD(noon) -> TOD#12:30:15
//= DT := DATE_TO_DT(march) -> DT#2024-03-01-00:00:00
//= DT := CONCAT_DATE_TOD(march, TOD#01:02:03) -> DT#2024-03-01-01:02:03
//= TIME := TOD_TO_TIME(TOD#01:00:00) -> T#1h
//= LTIME := fine + span -> LTIME#1s501ms500us
//= TIME := LTIME_TO_TIME(fine) -> T#1ms
//= LTIME := TIME_TO_LTIME(span) -> LTIME#1s500ms
//= LTIME := moment - DT_TO_LDT(noon) -> LTIME#500ms
//= LTOD := LDT_TO_LTOD(moment) -> LTOD#12:30:15.500
//= BOOL := span > fine -> TRUE
END_PROGRAM
