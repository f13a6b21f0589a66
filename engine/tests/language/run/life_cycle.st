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
// ----
FUNCTION_BLOCK Base
VAR calls : INT; END_VAR
{attribute 'call_after_init'} METHOD First END_METHOD
{attribute 'call_after_init'} METHOD Second END_METHOD
{attribute 'call_after_global_init_slot' := '60000'} METHOD Third END_METHOD
METHOD Count : INT
VAR_INST n : INT := 5; END_VAR
Count := n := n + 1;
END_METHOD
END_FUNCTION_BLOCK
FUNCTION_BLOCK Derived EXTENDS Base
{attribute 'call_after_init'} METHOD First calls := calls + 1; END_METHOD
{attribute 'call_after_init'} METHOD Second calls := calls + 10; END_METHOD
{attribute 'call_after_global_init_slot' := '60000'} METHOD Third calls := calls + 100; END_METHOD
METHOD Count : INT
VAR_INST n : INT; END_VAR
Count := n := 10 * SUPER^.Count();
END_METHOD
END_FUNCTION_BLOCK
PROGRAM main
VAR d : Derived; END_VAR
d.Count();
//= main.d.calls -> 111
//= main.d.__Count__n -> 60
//= main.d.__Base__Count__n -> 6
END_PROGRAM
// ----
TYPE Point : STRUCT x : INT; y : INT := 7; END_STRUCT; Row : ARRAY[1..2] OF Point; Level : INT := 5; END_TYPE
PROGRAM main
VAR points : Row; row : POINTER TO Row; level : POINTER TO Level; text : POINTER TO STRING(255); next : POINTER TO INT; END_VAR
points := [(x := 1)];
//= main.points -> [(x := 1, y := 7), (x := 0, y := 7)]
row := __NEW(Row);
level := __NEW(Level);
//= INT := 10 * row^[2].y + level^ -> 75
text := __NEW(STRING(255));
next := __NEW(INT);
MEMSET(text, 65, 255);
//= INT := next^ -> 0
END_PROGRAM
