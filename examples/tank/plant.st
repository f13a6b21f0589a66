// Stands in for the tank: it follows the outputs and drives the level input.
PROGRAM Plant
VAR CONSTANT
    CYCLE : REAL := 0.01;   // seconds
    INFLOW : REAL := 20.0;  // percent a second
    OUTFLOW : REAL := 5.0;  // percent a second, at a level of 1 %
END_VAR
VAR
    contents : REAL;        // percent
    blocked : BOOL;         // set it to see the dry-run alarm
END_VAR

IF pump AND NOT blocked THEN
    contents := contents + INFLOW * CYCLE;
END_IF
IF drain THEN
    contents := contents - OUTFLOW * SQRT(contents) * CYCLE;
END_IF
contents := LIMIT(0.0, contents, 100.0);
level := contents;
END_PROGRAM
