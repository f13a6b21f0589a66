// An operator who starts the motor every 15 s, and stops it 9 s later.
PROGRAM Plant
VAR
    tripped : BOOL; // set it to trip the overload relay
    tick : INT;     // in cycles of 10 ms
END_VAR
start := tick >= 100 AND tick < 130;
stop_ok := tick < 1000 OR tick >= 1030;
overload_ok := NOT tripped;
tick := (tick + 1) MOD 1500;
END_PROGRAM
