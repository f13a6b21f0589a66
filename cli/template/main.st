// A motor with start and stop buttons. The tags are declared in plc.toml.
PROGRAM PLC_PRG
VAR
    started : R_TRIG;
END_VAR

motor := (start OR motor) AND NOT stop;

started(CLK := motor);
IF started.Q THEN
    starts := starts + 1;
END_IF
END_PROGRAM
