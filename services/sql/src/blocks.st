// Runs one SQL statement on a rising edge of `execute`, without waiting for it.
// Give it its values first, with the set methods. The get methods work for as long as `done` is TRUE.
FUNCTION_BLOCK SQL_QUERY EXTENDS SOFTPIO_JOB
VAR_INPUT
    statement : STRING(1024); // With ?1, ?2 and so on where values go.
END_VAR
VAR_OUTPUT
    rows : DINT; // Of the result, or those that were changed.
    columns : DINT;
END_VAR
VAR CONSTANT
    MOST_VALUES : DINT := 24;
END_VAR
VAR
    count : DINT;
    kinds : ARRAY[1..MOST_VALUES] OF BYTE; // 0 an integer, 1 a real, 2 a text.
    integers : ARRAY[1..MOST_VALUES] OF LINT;
    reals : ARRAY[1..MOST_VALUES] OF LREAL;
    texts : ARRAY[1..MOST_VALUES] OF STRING(255);
    result : DINT;
END_VAR
VAR_TEMP
    n : DINT;
END_VAR

METHOD set_int
VAR_INPUT number : DINT; value : LINT; END_VAR
    kinds[number] := 0;
    integers[number] := value;
    count := MAX(count, number);
END_METHOD

METHOD set_real
VAR_INPUT number : DINT; value : LREAL; END_VAR
    kinds[number] := 1;
    reals[number] := value;
    count := MAX(count, number);
END_METHOD

METHOD set_text
VAR_INPUT number : DINT; value : STRING(255); END_VAR
    kinds[number] := 2;
    texts[number] := value;
    count := MAX(count, number);
END_METHOD

// Forgets the values, before a statement that takes fewer.
METHOD clear
    count := 0;
END_METHOD

// Rows and columns count from 1. Outside the result, a value is 0 or empty.
METHOD get_int : LINT
VAR_INPUT row, column : DINT; END_VAR
    get_int := SOFTPIO_GET_INT(result, place(row, column));
END_METHOD

METHOD get_real : LREAL
VAR_INPUT row, column : DINT; END_VAR
    get_real := SOFTPIO_GET_REAL(result, place(row, column));
END_METHOD

METHOD get_text : STRING(255)
VAR_INPUT row, column : DINT; END_VAR
    IF done THEN
        SOFTPIO_GET_TEXT(result, place(row, column), ADR(get_text), SIZEOF(get_text));
    END_IF
END_METHOD

// An answer has the two counts, the columns' names, and then the values.
METHOD PRIVATE place : DINT
VAR_INPUT row, column : DINT; END_VAR
    place := SEL(row >= 1 AND row <= rows AND column >= 1 AND column <= columns, -1, 1 + row * columns + column);
END_METHOD

    IF starts('sql.query') THEN
        rows := 0;
        columns := 0;
        SOFTPIO_ADD_TEXT(ticket, ADR(statement), SIZEOF(statement));
        FOR n := 1 TO count DO
            CASE kinds[n] OF
                0: SOFTPIO_ADD_INT(ticket, integers[n]);
                1: SOFTPIO_ADD_REAL(ticket, reals[n]);
                2: SOFTPIO_ADD_TEXT(ticket, ADR(texts[n]), SIZEOF(texts[n]));
            END_CASE
        END_FOR
        SOFTPIO_SEND(ticket);
    END_IF
    IF NOT done AND result <> 0 THEN
        SOFTPIO_CLOSE(result);
        result := 0;
    END_IF
    IF ends() THEN
        result := ticket;
        ticket := 0;
        rows := LINT_TO_DINT(SOFTPIO_GET_INT(result, 0));
        columns := LINT_TO_DINT(SOFTPIO_GET_INT(result, 1));
    END_IF
    release();
END_FUNCTION_BLOCK
