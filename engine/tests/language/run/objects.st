INTERFACE Named EXTENDS __SYSTEM.IQueryInterface
PROPERTY Name : STRING GET END_GET END_PROPERTY
END_INTERFACE
INTERFACE Animal EXTENDS Named
METHOD Legs : INT END_METHOD
END_INTERFACE
INTERFACE Flier EXTENDS __SYSTEM.IQueryInterface
METHOD Wings : INT END_METHOD
END_INTERFACE
FUNCTION_BLOCK ABSTRACT Base IMPLEMENTS Animal
VAR_INPUT weight : INT; END_VAR
VAR_OUTPUT runs : INT; END_VAR
PROPERTY Name : STRING GET Name := 'base'; END_GET END_PROPERTY
METHOD ABSTRACT Legs : INT END_METHOD
METHOD Feet : INT
VAR_INPUT weight : INT; END_VAR
Feet := Legs() * 100 + THIS^.weight * 10 + weight;
END_METHOD
METHOD Me : REFERENCE TO Base
Me REF= THIS^;
END_METHOD
ACTION Rest
runs := 0;
END_ACTION
runs := runs + 1;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Dog EXTENDS Base
METHOD Legs : INT Legs := 4; END_METHOD
runs := runs + 10;
END_FUNCTION_BLOCK
FUNCTION_BLOCK FINAL Hen EXTENDS Base IMPLEMENTS Flier
PROPERTY Name : STRING GET Name := CONCAT(SUPER^.Name, ' hen'); END_GET END_PROPERTY
METHOD Legs : INT Legs := 2; END_METHOD
METHOD Wings : INT Wings := THIS.Legs(); END_METHOD
SUPER^();
END_FUNCTION_BLOCK
PROGRAM helper
VAR_OUTPUT count : INT; END_VAR
METHOD Bump : INT
Bump := count := count + 5;
END_METHOD
count := count + 1;
END_PROGRAM
PROGRAM main
VAR dog : Dog; hen : Hen; any : Animal := dog; named : Named; flier : Flier; base : REFERENCE TO Base; p : POINTER TO Hen; END_VAR
dog(weight := 3);
hen();
//= INT := dog.runs * 100 + hen.runs -> 1001
//= INT := dog.Feet(5) -> 435
base REF= dog;
base();
//= INT := dog.runs -> 20
dog.Rest(weight := 6);
//= INT := dog.runs + dog.weight -> 6
//= INT := hen.Me().Legs() -> 2
//= STRING := any.Name -> 'base'
//= BOOL := __QUERYINTERFACE(any, flier) OR flier <> 0 -> FALSE
named := any := hen;
//= STRING := named.Name -> 'base hen'
//= INT := SEL(__QUERYINTERFACE(named, flier), 0, flier.Wings()) -> 2
//= BOOL := __QUERYPOINTER(flier, p) AND p = ADR(hen) -> TRUE
helper();
//= INT := helper.Bump() -> 6
END_PROGRAM
