TYPE Door : (Shut, Wide); Lamp : (Dark, Lit); END_TYPE
{attribute 'strict'} {attribute 'qualified_only'} TYPE Gear : (Low, High); END_TYPE
PROGRAM main
VAR
  i : INT; u : UINT; d : DINT; l : LINT; s : SINT; w : WORD; r : REAL; lr : LREAL; b : BOOL; t : TIME; text : STRING(3);
  wide : WSTRING; door : Door; gear : Gear; v : ARRAY[1..3] OF INT; p : POINTER TO INT;
  percent : INT(0..100) := 200; //~ E0206
END_VAR
i := BYTE#1 + s; r := i; lr := d; u := w; w := u; i := i + i; b := 1; r := 0.1; door := 1; i := door; gear := 1;
u := s; //~ W0501
i := u; //~ W0501
r := lr; //~ W0501
r := d; //~ W0501
lr := l; //~ W0501
i := 40000; //~ W0501
text := 'abcd'; //~ W0501
i := d; //~ E0204
i := 70000; //~ E0206
d := r; //~ E0204
i := 1.5; //~ E0204
door := Lit; //~ E0204
i := b; //~ E0204
b := 2; //~ E0204
t := 5; //~ E0204
d := t; //~ E0204
text := wide; //~ E0204
p := i; //~ E0204
IF i THEN END_IF; //~ E0204
r := INT_TO_REAL(d); //~ E0204
text := text + 'a'; //~ E0205
b := b AND i; //~ E0205
b := t > i; //~ E0205
b := v = v; //~ E0205
r := r MOD 2; //~ E0205
i := LEN(wide); //~ E0205
i := i^; //~ E0205
i := v[1, 2]; //~ E0205
i := v[4]; //~ E0206
b := w.16; //~ E0206
t := T#50d; //~ E0206
gear := i; //~ E0211
gear := 5; //~ E0211
i := gear + 1; //~ E0211
gear := High; //~ E0210
i := Door;
i := Lamp; //~ E0207
i := lvel + 1; //~ E0201
i := p.x; //~ E0202
END_PROGRAM
