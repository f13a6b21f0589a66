NAMESPACE Plant.Pumps
TYPE Kind : (Piston, Screw); END_TYPE
FUNCTION Flow : INT
Flow := 40 + Kind.Screw;
END_FUNCTION
END_NAMESPACE
{attribute 'vision'}
FUNCTION TON : INT
TON := 3;
END_FUNCTION
PROGRAM main
VAR n : INT; {attribute 'fast'} r : REAL; kind : Plant.Pumps.Kind := Plant.Pumps.Kind.Screw; END_VAR
VAR CONSTANT axes : INT := 3; END_VAR
{define COLOUR 'red'}
{IF hasvalue(COLOUR, 'red') AND NOT defined(OTHER)} n.0 := TRUE; {END_IF}
{IF defined(variable: r) AND NOT defined(variable: gone)} n.1 := TRUE; {ELSE} gone := 1; {END_IF}
{IF defined(pou: TON) AND defined(type: Plant.Pumps.Kind) AND NOT defined(task: fast)} n.2 := TRUE; {END_IF}
{IF hastype(variable: r, REAL) AND NOT hastype(variable: r, LREAL)} n.3 := TRUE; {END_IF}
{IF hasattribute(pou: TON, 'vision') AND hasattribute(variable: r, 'fast')} n.4 := TRUE; {END_IF}
{IF hasconstantvalue(axes, 2, >)} n.5 := TRUE; {END_IF}
{undefine COLOUR}
{IF defined(COLOUR)} n := 0; {END_IF}
//= main.n -> 63
//= INT := Plant.Pumps.Flow() -> 41
//= main.kind -> Screw
//= INT := TON() -> 3
END_PROGRAM
