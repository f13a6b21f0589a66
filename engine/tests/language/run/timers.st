// Each cycle shifts Q into a word, so the lowest bit is the last cycle.
//! cycles 10
PROGRAM main
VAR
  n : INT; on, at_once, stretched : TON; off : TOF; pulse, held : TP; long : LTON; clock : RTC;
  q_on, q_off, q_pulse, q_stretched, q_long : WORD; first : BOOL; ets : ARRAY[0..9] OF TIME;
END_VAR
on(IN := n < 7, PT := T#25ms, ET => ets[n]);
at_once(IN := TRUE, PT := T#0s);
stretched(IN := TRUE, PT := SEL(n < 2 OR n > 6, T#50ms, T#30ms));
off(IN := n = 2 OR n = 3, PT := T#30ms);
pulse(IN := n MOD 2 = 1, PT := T#30ms);
held(IN := TRUE, PT := T#30ms);
long(IN := TRUE, PT := LTIME#15000us);
clock(EN := TRUE, PDT := DT#2026-01-31-08:00:00);
IF n = 0 THEN first := at_once.Q AND NOT off.Q; END_IF;
q_on := SHL(q_on, 1) OR TO_WORD(on.Q);
q_off := SHL(q_off, 1) OR TO_WORD(off.Q);
q_pulse := SHL(q_pulse, 1) OR TO_WORD(pulse.Q);
q_stretched := SHL(q_stretched, 1) OR TO_WORD(stretched.Q);
q_long := SHL(q_long, 1) OR TO_WORD(long.Q);
n := n + 1;
//= main.first -> TRUE
//= main.ets -> [T#0ms, T#10ms, T#20ms, T#25ms, T#25ms, T#25ms, T#25ms, T#0ms, T#0ms, T#0ms]
//= BOOL := q_on = 2#0001111000 -> TRUE
//= BOOL := q_off = 2#0011111000 -> TRUE
//= BOOL := q_pulse = 2#0111011101 -> TRUE
//= BOOL := q_stretched = 2#0000011111 -> TRUE
//= BOOL := q_long = 2#0011111111 -> TRUE
//= main.off.ET -> T#30ms
//= main.held.ET -> T#30ms
//= main.clock.CDT -> DT#2026-01-31-08:00:00
END_PROGRAM
