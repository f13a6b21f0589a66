// A Modbus master finds %MW0 at holding register 0x4000 (16384).
VAR_GLOBAL
    setpoint AT %MW0 : INT := 80;       // fill to this level, in percent
    enabled AT %MX2.0 : BOOL := TRUE;   // bit 0 of %MW1: run one batch after another
    level_word AT %MW2 : INT;           // the level, in tenths of a percent
    batches_word AT %MW3 : UINT;        // the low 16 bits of the count
END_VAR

TYPE BatchPhase : (Idle, Filling, Settling, Draining); END_TYPE

PROGRAM PLC_PRG
VAR CONSTANT
    EMPTY : REAL := 5.0;
END_VAR
VAR
    phase : BatchPhase;
    start_button, stop_button : BOOL;   // on the operator's screen
    settle : TON;
    no_rise : TON;
    last_level : REAL;
    dry : BOOL;
END_VAR
VAR RETAIN
    pump_starts : UDINT;
END_VAR

IF start OR start_button THEN
    enabled := TRUE;
    dry := FALSE;
END_IF

// Protect the pump: while it runs, the level must rise.
no_rise(IN := pump AND level <= last_level, PT := T#2s);
last_level := level;
dry := dry OR no_rise.Q;

IF halt OR stop_button OR dry THEN
    enabled := FALSE;
END_IF
IF NOT enabled THEN
    phase := Idle;
END_IF

settle(IN := phase = Settling, PT := T#1s);
CASE phase OF
    Idle:
        IF enabled THEN
            phase := Filling;
            pump_starts := pump_starts + 1;
        END_IF
    Filling:
        IF level >= LIMIT(20, setpoint, 95) THEN
            phase := Settling;
        END_IF
    Settling:
        IF settle.Q THEN
            phase := Draining;
        END_IF
    Draining:
        IF level <= EMPTY THEN
            phase := Idle;
            batches := batches + 1;
        END_IF
END_CASE

pump := phase = Filling;
drain := phase = Draining;
level_word := REAL_TO_INT(level * 10.0);
batches_word := DINT_TO_UINT(batches);
END_PROGRAM
