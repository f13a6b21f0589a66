{warning 'old'} //~ W0014
VAR_GLOBAL g : INT; {info 'rename it'} END_VAR //~ N0015
PROGRAM main
{text 'compiled'} //~ N0015
{warning disable C0195} {warning restore C0195}
{IF defined(Site)} {error 'no'} {ELSE}
  {error 'define Site'} //~ E0013
{END_IF}
{IF defined(variable: g)}
  {IF defined(Site)} {error 'no'} {END_IF}
  {warning 'uses g'} //~ W0014
{ELSE}
  {error 'no'}
{END_IF}
END_PROGRAM
// ----
//! dialect iec
PROGRAM main
{warning 'this is no C (at all);'} //~ W0014
END_PROGRAM
