// The state of sequential function charts. The compiler declares and calls these blocks.

// The time since the chart last ran.
FUNCTION_BLOCK __SfcClock
VAR_OUTPUT elapsed : TIME; END_VAR
VAR last, now : TIME; started : BOOL; END_VAR
now := TIME();
IF started THEN elapsed := now - last; END_IF
last := now;
started := TRUE;
END_FUNCTION_BLOCK

// A call carries out what the transitions have decided.
FUNCTION_BLOCK __SfcStep
VAR_INPUT
    x : BOOL;         // active now
    _x : BOOL;        // active after the next call
    t : TIME;         // time since entry; it keeps its value when the step ends
    leaving : BOOL;   // a transition after it has fired
    arriving : BOOL;  // a transition before it has fired
    reenters : BOOL := TRUE;  // leaving and arriving at once counts as an exit and an entry
    elapsed : TIME;
END_VAR
VAR_OUTPUT entered, exited : BOOL; END_VAR
entered := _x AND (NOT x OR leaving AND reenters);
exited := x AND (NOT _x OR leaving AND reenters);
IF _x AND (NOT x OR leaving) THEN
    t := T#0ms;
ELSIF _x THEN
    t := t + elapsed;
END_IF
x := _x;
leaving := FALSE;
arriving := FALSE;
END_FUNCTION_BLOCK

// Whether an action runs, given all the steps that name it.
FUNCTION_BLOCK __SfcAction
VAR_INPUT
    hold, store, clear : BOOL;
    once : BOOL;  // P1 and P0, which have no last run
END_VAR
VAR_OUTPUT
    x : BOOL;      // it runs in this cycle
    _x : BOOL;     // it is active
    ended : BOOL;  // it has just stopped being active
END_VAR
VAR stored, held : BOOL; END_VAR
stored := (stored OR store) AND NOT clear;
ended := held;
held := (hold OR stored) AND NOT clear;
_x := held OR once AND NOT clear;
ended := ended AND NOT _x;
x := _x OR ended;
END_FUNCTION_BLOCK

// The time of SD and SL, which runs on after their step has ended.
FUNCTION_BLOCK __SfcTimer
VAR_INPUT start, clear : BOOL; limit, elapsed : TIME; END_VAR
VAR_OUTPUT running, expired : BOOL; END_VAR
VAR t : TIME; END_VAR
IF clear THEN
    running := FALSE;
    expired := FALSE;
ELSIF start AND NOT running AND NOT expired THEN
    running := TRUE;
    t := T#0ms;
ELSIF running THEN
    t := t + elapsed;
END_IF
IF running AND t >= limit THEN
    running := FALSE;
    expired := TRUE;
END_IF
END_FUNCTION_BLOCK
