PROGRAM main
VAR a : ARRAY[0..3] OF BYTE := [1, 2, 3, 4]; b : ARRAY[0..3] OF BYTE; text : T_MaxString; p : PVOID; END_VAR
//= UDINT := MEMCPY(ADR(b), ADR(a), SIZEOF(a)) -> 4
//= DINT := MEMCMP(ADR(a), ADR(b), 4) -> 0
SysMemMove(ADR(b[1]), ADR(b), 3);
//= main.b -> [1, 1, 2, 3]
//= DINT := SysMemCmp(ADR(a), ADR(b), 4) -> 1
//= UINT := MEM.Compare(ADR(a), ADR(b), 4) -> 2
MEM.MemMove(pSource := ADR('ok'), pDestination := ADR(text), uiNumberOfBytes := 3);
//= main.text -> 'ok'
SysMem.SysMemSet(ADR(a), 9, 2);
SysMemForceSwap(ADR(a), 4, 1);
//= main.a -> [4, 3, 9, 9]
//= UDINT := MEMSET(p, 0, 4) -> 0
//= DWORD := MEM.ReverseBYTEsInDWORD(16#01020304) -> 67305985
//= STRING := F_ToUCase(F_RTrim(F_LTrim('  a-z  '))) -> 'A-Z'
//= LREAL := FLOOR(-2.5) + CEIL(2.25) + LMOD(7.5, 2) -> 1.5
END_PROGRAM
// ----
PROGRAM main
VAR version : ST_LibVersion := (iMajor := 1, sVersion := '1.0.9'); short : STRING(3); copied : UDINT; END_VAR
//= UDINT := LEN2(ADR(version.sVersion)) -> 5
//= BOOL := STRNCPY(ADR(short), ADR(version.sVersion), SIZEOF(short), nDstLen => copied) -> FALSE
//= main.short -> '1.0'
//= main.copied -> 3
END_PROGRAM
// ----
PROGRAM main
//= LREAL := CEIL(0.0) -> 0.0
//= LREAL := CEIL(-1.5) + 10.0 * CEIL(1.5) -> 19.0
END_PROGRAM
