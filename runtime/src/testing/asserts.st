// What a test in Structured Text calls. A failed assertion ends the test, and names its line.

// Runs the test again after one more cycle of the application. Without this call, the test ends.
{attribute 'external'}
FUNCTION TEST_CONTINUE : BOOL
END_FUNCTION

{attribute 'external'}
FUNCTION ASSERT : BOOL
VAR_INPUT condition : BOOL; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION ASSERT_EQUAL : BOOL
VAR_INPUT actual, expected : LINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION ASSERT_NEAR : BOOL
VAR_INPUT actual, expected, tolerance : LREAL; END_VAR
END_FUNCTION

FUNCTION ASSERT_TEXT : BOOL
VAR_INPUT actual, expected : STRING(255); END_VAR
    ASSERT_TEXT := ASSERT_TEXT_AT(ADR(actual), ADR(expected));
END_FUNCTION

{attribute 'external'}
FUNCTION ASSERT_TEXT_AT : BOOL
VAR_INPUT actual, expected : POINTER TO BYTE; END_VAR
END_FUNCTION
