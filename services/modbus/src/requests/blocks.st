// One-off Modbus requests and raw serial ports. None of these blocks waits.

// Function 1 to 6, 15 or 16 to a device of plc.toml. A coil is one element of `values` or `result`, 0 or 1.
FUNCTION_BLOCK MODBUS_REQUEST EXTENDS SOFTPIO_JOB
VAR_INPUT
    device : STRING;
    unit : INT := -1; // Another unit on the device's line, or 0 for a broadcast. -1 is the device's own.
    function_code : BYTE := 3;
    address : UINT;
    count : UINT := 1;
    values : ARRAY[0..124] OF WORD;
END_VAR
VAR_OUTPUT
    exception : BYTE;
    result : ARRAY[0..124] OF WORD;
END_VAR
VAR_TEMP
    n : DINT;
END_VAR
    IF starts('modbus.request') THEN
        exception := 0;
        IF count > 125 THEN
            busy := FALSE;
            error := TRUE;
            message := 'the count is at most 125';
        ELSE
            SOFTPIO_ADD_TEXT(ticket, ADR(device), SIZEOF(device));
            SOFTPIO_ADD_INT(ticket, unit);
            SOFTPIO_ADD_INT(ticket, BYTE_TO_LINT(function_code));
            SOFTPIO_ADD_INT(ticket, address);
            IF function_code <= 4 THEN
                SOFTPIO_ADD_INT(ticket, count);
            ELSIF function_code <= 6 THEN
                SOFTPIO_ADD_INT(ticket, WORD_TO_LINT(values[0]));
            ELSE
                FOR n := 0 TO UINT_TO_DINT(count) - 1 DO
                    SOFTPIO_ADD_INT(ticket, WORD_TO_LINT(values[n]));
                END_FOR
            END_IF
            SOFTPIO_SEND(ticket);
        END_IF
    ELSIF ends() THEN
        exception := LINT_TO_BYTE(SOFTPIO_GET_INT(ticket, 0));
        IF exception <> 0 THEN
            done := FALSE;
            error := TRUE;
            SOFTPIO_GET_TEXT(ticket, 1, ADR(message), SIZEOF(message));
        ELSE
            FOR n := 1 TO SOFTPIO_POLL(ticket) - 1 DO
                result[n - 1] := LINT_TO_WORD(SOFTPIO_GET_INT(ticket, n));
            END_FOR
        END_IF
    END_IF
    release();
END_FUNCTION_BLOCK

// Sends `size` bytes. The port is written like '/dev/ttyS1?baud=9600&format=8N1'.
FUNCTION_BLOCK SERIAL_WRITE EXTENDS SOFTPIO_JOB
VAR_INPUT
    port : STRING(200);
    data : POINTER TO BYTE;
    size : UDINT;
END_VAR
    IF starts('serial.write') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(port), SIZEOF(port));
        SOFTPIO_ADD_BYTES(ticket, data, size);
        SOFTPIO_SEND(ticket);
    ELSE
        ends();
    END_IF
    release();
END_FUNCTION_BLOCK

// Waits for bytes, or for all up to a terminator, and takes at most `size`. If there is room, a zero follows them.
FUNCTION_BLOCK SERIAL_READ EXTENDS SOFTPIO_JOB
VAR_INPUT
    port : STRING(200);
    data : POINTER TO BYTE;
    size : UDINT;
    terminator : INT := -1;
    timeout : TIME := T#1s;
END_VAR
VAR_OUTPUT
    length : UDINT;
END_VAR
    IF starts('serial.read') THEN
        length := 0;
        SOFTPIO_ADD_TEXT(ticket, ADR(port), SIZEOF(port));
        SOFTPIO_ADD_INT(ticket, size);
        SOFTPIO_ADD_INT(ticket, terminator);
        SOFTPIO_ADD_INT(ticket, REAL_TO_LINT(1000.0 * TIME_TO_REAL(timeout) / TIME_TO_REAL(T#1s)));
        SOFTPIO_SEND(ticket);
    ELSIF ends() THEN
        length := MIN(SOFTPIO_GET_BYTES(ticket, 0, data, size), size);
        IF length < size THEN
            data[length] := 0;
        END_IF
    END_IF
    release();
END_FUNCTION_BLOCK
