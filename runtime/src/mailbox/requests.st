// Requests from Structured Text to softpio's services, from which the services' function blocks are made.
// None of these waits. Open a request, add its arguments and send it; poll it in later cycles; then close it.

// Returns a ticket, or 0 if too many requests are open. The name is a service and an operation: 'mqtt.publish'.
FUNCTION SOFTPIO_OPEN : DINT
VAR_INPUT name : STRING; END_VAR
    SOFTPIO_OPEN := SOFTPIO_OPEN_AT(ADR(name), SIZEOF(name));
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_OPEN_AT : DINT
VAR_INPUT name : POINTER TO BYTE; size : UDINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_ADD_INT : BOOL
VAR_INPUT ticket : DINT; value : LINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_ADD_REAL : BOOL
VAR_INPUT ticket : DINT; value : LREAL; END_VAR
END_FUNCTION

// Adds the text of a STRING, given as ADR(s) and SIZEOF(s).
{attribute 'external'}
FUNCTION SOFTPIO_ADD_TEXT : BOOL
VAR_INPUT ticket : DINT; text : POINTER TO BYTE; size : UDINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_ADD_BYTES : BOOL
VAR_INPUT ticket : DINT; bytes : POINTER TO BYTE; size : UDINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_SEND : BOOL
VAR_INPUT ticket : DINT; END_VAR
END_FUNCTION

// -1 while there is no answer, -2 if the request failed, else how many values the answer has.
{attribute 'external'}
FUNCTION SOFTPIO_POLL : DINT
VAR_INPUT ticket : DINT; END_VAR
END_FUNCTION

// The values of an answer count from 0.
{attribute 'external'}
FUNCTION SOFTPIO_GET_INT : LINT
VAR_INPUT ticket : DINT; index : DINT; END_VAR
END_FUNCTION

{attribute 'external'}
FUNCTION SOFTPIO_GET_REAL : LREAL
VAR_INPUT ticket : DINT; index : DINT; END_VAR
END_FUNCTION

// Fills a STRING, given as ADR(s) and SIZEOF(s), with a value or with the reason for a failure.
// Returns the length of the whole text, which may be more than there was room for.
{attribute 'external'}
FUNCTION SOFTPIO_GET_TEXT : UDINT
VAR_INPUT ticket : DINT; index : DINT; text : POINTER TO BYTE; size : UDINT; END_VAR
END_FUNCTION

// Returns the length of the whole value, which may be more than there was room for.
{attribute 'external'}
FUNCTION SOFTPIO_GET_BYTES : UDINT
VAR_INPUT ticket : DINT; index : DINT; bytes : POINTER TO BYTE; size : UDINT; END_VAR
END_FUNCTION

// A request that has been sent is still carried out.
{attribute 'external'}
FUNCTION SOFTPIO_CLOSE : BOOL
VAR_INPUT ticket : DINT; END_VAR
END_FUNCTION

// What the services' blocks extend.
// A rising edge of `execute` starts a job. `done` or `error` then stays TRUE until `execute` falls, and for at least
// one call.
FUNCTION_BLOCK SOFTPIO_JOB
VAR_INPUT
    execute : BOOL;
END_VAR
VAR_OUTPUT
    busy : BOOL;
    done : BOOL;
    error : BOOL;
    message : STRING(120);
END_VAR
VAR
    ticket : DINT;
    started : BOOL;
END_VAR

METHOD PROTECTED starts : BOOL
VAR_INPUT
    name : STRING;
END_VAR
    IF NOT busy THEN
        IF ticket <> 0 THEN
            SOFTPIO_CLOSE(ticket);
            ticket := 0;
        END_IF
        starts := execute AND NOT started;
        IF starts OR NOT execute THEN
            done := FALSE;
            error := FALSE;
        END_IF
    END_IF
    started := execute AND (started OR starts);
    IF starts THEN
        message := '';
        ticket := SOFTPIO_OPEN(name);
        busy := ticket <> 0;
        IF NOT busy THEN
            starts := FALSE;
            error := TRUE;
            message := 'too many requests are open';
        END_IF
    END_IF
END_METHOD

// TRUE in the call that finds the job done. Its answer can be fetched until the next call.
METHOD PROTECTED ends : BOOL
VAR
    outcome : DINT;
END_VAR
    IF busy THEN
        outcome := SOFTPIO_POLL(ticket);
        busy := outcome = -1;
        error := outcome = -2;
        done := outcome >= 0;
        ends := done;
        IF error THEN
            SOFTPIO_GET_TEXT(ticket, 0, ADR(message), SIZEOF(message));
        END_IF
    END_IF
END_METHOD

METHOD PROTECTED release
    IF NOT busy AND ticket <> 0 THEN
        SOFTPIO_CLOSE(ticket);
        ticket := 0;
    END_IF
END_METHOD
END_FUNCTION_BLOCK
