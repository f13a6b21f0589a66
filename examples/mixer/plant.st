// A vessel that fills with cold water, heats and drains.
PROGRAM Plant
IF inlet THEN
    level := level + 0.25;
    temperature := 20.0;
END_IF
IF heater THEN
    temperature := temperature + 0.1;
END_IF
IF outlet THEN
    level := MAX(level - 0.25, 0.0);
END_IF
END_PROGRAM
