// The calendar clock. It can be set and can jump, so measure lengths of time with timers or TIME() instead.

// Milliseconds since 1970, in UTC or in the controller's time zone.
{attribute 'external'}
FUNCTION SOFTPIO_CLOCK : LINT
VAR_INPUT local : BOOL; END_VAR
END_FUNCTION

// Of such a count: 0 the year, 1 the month, 2 the day, 3 the weekday.
{attribute 'external'}
FUNCTION SOFTPIO_CALENDAR : UINT
VAR_INPUT milliseconds : LINT; part : INT; END_VAR
END_FUNCTION

// The date and time in the controller's time zone.
FUNCTION RTC_NOW : DT
    RTC_NOW := UDINT_TO_DT(LINT_TO_UDINT(SOFTPIO_CLOCK(TRUE) / 1000));
END_FUNCTION

FUNCTION RTC_NOW_UTC : DT
    RTC_NOW_UTC := UDINT_TO_DT(LINT_TO_UDINT(SOFTPIO_CLOCK(FALSE) / 1000));
END_FUNCTION

// The local date and time in parts, all of one moment.
FUNCTION_BLOCK RTC_READ
VAR_OUTPUT
    Now : DT;
    Year, Month, Day, Hour, Minute, Second, Millisecond : UINT;
    Weekday : UINT; // 1 is Monday, 7 is Sunday.
END_VAR
VAR_TEMP ms : LINT; END_VAR
    ms := SOFTPIO_CLOCK(TRUE);
    Now := UDINT_TO_DT(LINT_TO_UDINT(ms / 1000));
    Year := SOFTPIO_CALENDAR(ms, 0);
    Month := SOFTPIO_CALENDAR(ms, 1);
    Day := SOFTPIO_CALENDAR(ms, 2);
    Weekday := SOFTPIO_CALENDAR(ms, 3);
    Hour := LINT_TO_UINT(ms / 3600000 MOD 24);
    Minute := LINT_TO_UINT(ms / 60000 MOD 60);
    Second := LINT_TO_UINT(ms / 1000 MOD 60);
    Millisecond := LINT_TO_UINT(ms MOD 1000);
END_FUNCTION_BLOCK

// Seconds since 1970 in UTC, under the name that CODESYS programs use.
FUNCTION SysTimeRtcGet : DWORD
VAR_IN_OUT pResult : UDINT; END_VAR
    pResult := 0;
    SysTimeRtcGet := LINT_TO_DWORD(SOFTPIO_CLOCK(FALSE) / 1000);
END_FUNCTION

// The same in milliseconds.
FUNCTION SysTimeRtcHighResGet : UDINT
VAR_IN_OUT pTimestamp : ULINT; END_VAR
    pTimestamp := LINT_TO_ULINT(SOFTPIO_CLOCK(FALSE));
END_FUNCTION
