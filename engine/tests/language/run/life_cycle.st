VAR_GLOBAL log : STRING(200); END_VAR
FUNCTION Say
VAR_INPUT text : STRING; END_VAR
log := CONCAT(log, text);
END_FUNCTION
FUNCTION_BLOCK Inner
METHOD FB_Init : BOOL
VAR_INPUT bInitRetains, bInCopyCode : BOOL; END_VAR
Say(SEL(bInitRetains AND NOT bInCopyCode, '?', 'inner '));
END_METHOD
METHOD FB_Exit : BOOL
VAR_INPUT bInCopyCode : BOOL; END_VAR
Say('-inner ');
END_METHOD
END_FUNCTION_BLOCK
FUNCTION_BLOCK Base
VAR_INPUT x : INT := 1; END_VAR
VAR inner : Inner; END_VAR
METHOD FB_Init : BOOL
VAR_INPUT bInitRetains, bInCopyCode : BOOL; END_VAR
Say(CONCAT('base', TO_STRING(x), ' '));
x := 2;
END_METHOD
METHOD FB_Exit : BOOL
VAR_INPUT bInCopyCode : BOOL; END_VAR
Say('-base ');
END_METHOD
END_FUNCTION_BLOCK
{attribute 'enable_dynamic_creation'}
{attribute 'reflection'}
FUNCTION_BLOCK Derived EXTENDS Base
VAR {attribute 'instance-path'} {attribute 'noinit'} path : STRING; END_VAR
METHOD FB_Init : BOOL
VAR_INPUT bInitRetains, bInCopyCode : BOOL; n : INT; END_VAR
Say(CONCAT('derived', TO_STRING(n), ' '));
END_METHOD
{attribute 'call_after_init'}
METHOD Ready
Say(CONCAT('ready', TO_STRING(x), ' '));
END_METHOD
METHOD FB_Exit : BOOL
VAR_INPUT bInCopyCode : BOOL; END_VAR
Say('-derived ');
END_METHOD
END_FUNCTION_BLOCK
{attribute 'call_after_global_init_slot' := '49995'}
FUNCTION Early
Say('early ');
END_FUNCTION
PROGRAM main
VAR d : Derived(n := 5) := (x := 9); p : POINTER TO Base; bytes, again : POINTER TO BYTE; END_VAR
//= STRING := log -> 'early inner base1 derived5 ready9 '
//= main.d.path -> 'Device.Application.main.d'
log := '';
p := __NEW(Derived(n := 6));
__DELETE(p);
//= STRING := log -> 'inner base1 derived6 ready2 -derived -base -inner '
//= BOOL := p = 0 -> TRUE
bytes := again := __NEW(BYTE, 100);
bytes[99] := 7;
__DELETE(bytes);
bytes := __NEW(BYTE, 100);
//= BOOL := bytes = again AND bytes[99] = 0 -> TRUE
//= BOOL := __NEW(BYTE, 100000000) = 0 -> TRUE
END_PROGRAM
