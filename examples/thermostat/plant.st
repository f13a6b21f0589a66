VAR_GLOBAL RETAIN
    setpoint : REAL := 60.0;
END_VAR

// A water bath that loses heat to a room at 20 degrees.
PROGRAM Plant
VAR
    stuck : BOOL; // set it to weld the heater's contactor shut
    water : REAL := 20.0;
END_VAR
IF heater OR stuck THEN
    water := water + 0.1;
END_IF
water := water - (water - 20.0) * 0.001;
temperature := water;
END_PROGRAM
