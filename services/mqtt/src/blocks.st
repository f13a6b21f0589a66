// Publishes one message for each rising edge of `execute`. `done` means that the message is in the controller's
// queue, which sends it when the broker can be reached.
FUNCTION_BLOCK MQTT_PUBLISH EXTENDS SOFTPIO_JOB
VAR_INPUT
    topic : STRING(255);
    payload : STRING(1023);
    data : POINTER TO BYTE; // If it is set, `size` bytes from here are sent instead of `payload`.
    size : UDINT;
    qos : USINT := 1;
    retained : BOOL;
END_VAR
    IF starts('mqtt.publish') THEN
        SOFTPIO_ADD_TEXT(ticket, ADR(topic), SIZEOF(topic));
        IF data = 0 THEN
            SOFTPIO_ADD_TEXT(ticket, ADR(payload), SIZEOF(payload));
        ELSE
            SOFTPIO_ADD_BYTES(ticket, data, size);
        END_IF
        SOFTPIO_ADD_INT(ticket, qos);
        SOFTPIO_ADD_INT(ticket, BOOL_TO_LINT(retained));
        SOFTPIO_SEND(ticket);
    ELSE
        ends();
    END_IF
    release();
END_FUNCTION_BLOCK

// Listens to `filter` while `enable` is TRUE. `received` is TRUE for one cycle for each message, and the other outputs
// keep that message until the next.
FUNCTION_BLOCK MQTT_SUBSCRIBE
VAR_INPUT
    enable : BOOL;
    filter : STRING(255);
    data : POINTER TO BYTE; // If it is set, up to `size` bytes of each payload are also copied here.
    size : UDINT;
END_VAR
VAR_OUTPUT
    received : BOOL;
    topic : STRING(255);
    payload : STRING(1023);
    length : UDINT; // Of the whole payload in bytes, which may be more than there was room for.
    retained : BOOL; // The broker kept this message from before the subscription.
    error : BOOL;
    message : STRING(120);
END_VAR
VAR
    ticket, answer : DINT;
    listening : BOOL;
    subscribed : STRING(255);
END_VAR
    received := FALSE;
    IF NOT enable OR filter <> subscribed THEN
        SOFTPIO_CLOSE(ticket);
        ticket := 0;
        listening := FALSE;
        error := FALSE;
        subscribed := filter;
    END_IF

    IF ticket <> 0 THEN
        answer := SOFTPIO_POLL(ticket);
        IF answer = -1 THEN
            RETURN;
        END_IF
        error := answer = -2;
        listening := NOT error;
        received := answer > 0;
        IF error THEN
            SOFTPIO_GET_TEXT(ticket, 0, ADR(message), SIZEOF(message));
        ELSIF received THEN
            SOFTPIO_GET_TEXT(ticket, 0, ADR(topic), SIZEOF(topic));
            SOFTPIO_GET_TEXT(ticket, 1, ADR(payload), SIZEOF(payload));
            length := SOFTPIO_GET_BYTES(ticket, 2, data, SEL(data = 0, size, 0));
            retained := SOFTPIO_GET_INT(ticket, 3) <> 0;
        END_IF
        SOFTPIO_CLOSE(ticket);
        ticket := 0;
    END_IF

    IF enable THEN
        ticket := SOFTPIO_OPEN(SEL(listening, 'mqtt.subscribe', 'mqtt.receive'));
        SOFTPIO_ADD_TEXT(ticket, ADR(subscribed), SIZEOF(subscribed));
        // The instance's address tells it from others with the same filter.
        SOFTPIO_ADD_INT(ticket, TO_LINT(ADR(ticket)));
        SOFTPIO_SEND(ticket);
    END_IF
END_FUNCTION_BLOCK
