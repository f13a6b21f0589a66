// Files in the controller's folder. A rising edge of `execute` starts a job, and none of these blocks waits for it.

// Replaces a file with `size` bytes from `data`, whole or not at all, or adds them to its end.
FUNCTION_BLOCK FILE_WRITE EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
    data : POINTER TO BYTE;
    size : UDINT;
    append : BOOL;
END_VAR
    IF starts(SEL(append, 'files.write', 'files.append')) THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_ADD_BYTES(ticket, data, size);
        SOFTPIO_SEND(ticket);
    END_IF
    ends();
    release();
END_FUNCTION_BLOCK

// Adds a line to the end of a text file.
FUNCTION_BLOCK FILE_APPEND_LINE EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
    line : STRING(1024);
END_VAR
    IF starts('files.append_line') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_ADD_TEXT(ticket, ADR(line), SIZEOF(line));
        SOFTPIO_SEND(ticket);
    END_IF
    ends();
    release();
END_FUNCTION_BLOCK

// Reads up to `size` bytes from `offset` into `data`, in the call that sets `done`.
FUNCTION_BLOCK FILE_READ EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
    data : POINTER TO BYTE;
    size : UDINT;
    offset : UDINT;
END_VAR
VAR_OUTPUT
    count : UDINT;
END_VAR
    IF starts('files.read_bytes') THEN
        count := 0;
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_ADD_INT(ticket, offset);
        SOFTPIO_ADD_INT(ticket, size);
        SOFTPIO_SEND(ticket);
    END_IF
    IF ends() THEN
        count := SOFTPIO_GET_BYTES(ticket, 0, data, size);
    END_IF
    release();
END_FUNCTION_BLOCK

// Reads one line of a text file, counted from 1.
FUNCTION_BLOCK FILE_READ_LINE EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
    number : UDINT := 1;
END_VAR
VAR_OUTPUT
    line : STRING(1024);
    lines : UDINT; // How many the file has.
END_VAR
    IF starts('files.read_line') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_ADD_INT(ticket, number);
        SOFTPIO_SEND(ticket);
    END_IF
    IF ends() THEN
        lines := LINT_TO_UDINT(SOFTPIO_GET_INT(ticket, 1));
        IF SOFTPIO_GET_TEXT(ticket, 0, ADR(line), SIZEOF(line)) >= SIZEOF(line) THEN
            done := FALSE;
            error := TRUE;
            message := 'the line is longer than 1024 characters';
        END_IF
    END_IF
    release();
END_FUNCTION_BLOCK

FUNCTION_BLOCK FILE_SIZE EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
END_VAR
VAR_OUTPUT
    size : LINT; // -1 if there is no such file.
END_VAR
    IF starts('files.size') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_SEND(ticket);
    END_IF
    IF ends() THEN
        size := SOFTPIO_GET_INT(ticket, 0);
    END_IF
    release();
END_FUNCTION_BLOCK

// Takes the place of any file that has the new name.
FUNCTION_BLOCK FILE_RENAME EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
    new_name : STRING(255);
END_VAR
    IF starts('files.rename') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_ADD_TEXT(ticket, ADR(new_name), SIZEOF(new_name));
        SOFTPIO_SEND(ticket);
    END_IF
    ends();
    release();
END_FUNCTION_BLOCK

FUNCTION_BLOCK FILE_DELETE EXTENDS SOFTPIO_JOB
VAR_INPUT
    name : STRING(255);
END_VAR
    IF starts('files.delete') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(name), SIZEOF(name));
        SOFTPIO_SEND(ticket);
    END_IF
    ends();
    release();
END_FUNCTION_BLOCK
