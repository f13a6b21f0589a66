(* The memory, string and time helpers of CODESYS's and TwinCAT's system libraries that programs use most. *)

TYPE
  PVOID : POINTER TO BYTE;
  XINT : DINT;
  UXINT : UDINT;
  XWORD : DWORD;
  HRESULT : DINT;
  T_MaxString : STRING(255);
  SYSTIME : ULINT;
  RTS_IEC_RESULT : UDINT;
  RTS_IEC_HANDLE : POINTER TO BYTE;
  RTS_IEC_SIZE : UDINT;
  ST_LibVersion : STRUCT iMajor, iMinor, iBuild, iRevision : UINT; nFlags : DWORD; sVersion : STRING(23); END_STRUCT;
END_TYPE

(* Tc2_System. They give the number of bytes, or 0 and do nothing if an address is 0. *)

FUNCTION MEMCPY : UDINT
VAR_INPUT destAddr, srcAddr : PVOID; n : UDINT; END_VAR
IF destAddr = 0 OR srcAddr = 0 THEN RETURN; END_IF;
__MEMCOPY(destAddr, srcAddr, n);
MEMCPY := n;
END_FUNCTION

FUNCTION MEMMOVE : UDINT
VAR_INPUT destAddr, srcAddr : PVOID; n : UDINT; END_VAR
MEMMOVE := MEMCPY(destAddr, srcAddr, n);
END_FUNCTION

FUNCTION MEMSET : UDINT
VAR_INPUT destAddr : PVOID; fillByte : USINT; n : UDINT; END_VAR
IF destAddr = 0 THEN RETURN; END_IF;
__MEMFILL(destAddr, fillByte, n);
MEMSET := n;
END_FUNCTION

(* -1, 0 or 1 as the first is less than, equal to or greater than the second. 16#FF if an input is 0. *)
FUNCTION MEMCMP : DINT
VAR_INPUT pBuf1, pBuf2 : PVOID; n : UDINT; END_VAR
MEMCMP := SEL(pBuf1 = 0 OR pBuf2 = 0 OR n = 0, SysMemCmp(pBuf1, pBuf2, n), 16#FF);
END_FUNCTION

(* SysMem *)

FUNCTION SysMemCpy : PVOID
VAR_INPUT {attribute 'alias' := 'dwDest'} pDest : PVOID; {attribute 'alias' := 'dwSrc'} pSrc : PVOID;
  {attribute 'alias' := 'dwCount'} udiCount : UDINT; END_VAR
MEMCPY(pDest, pSrc, udiCount);
SysMemCpy := pDest;
END_FUNCTION

FUNCTION SysMemMove : PVOID
VAR_INPUT pDest, pSrc : PVOID; udiCount : UDINT; END_VAR
SysMemMove := SysMemCpy(pDest, pSrc, udiCount);
END_FUNCTION

FUNCTION SysMemSet : PVOID
VAR_INPUT {attribute 'alias' := 'dwDest'} pDest : PVOID; {attribute 'alias' := 'bCharacter'} udiValue : UDINT;
  {attribute 'alias' := 'dwCount'} udiCount : UDINT; END_VAR
MEMSET(pDest, UDINT_TO_USINT(udiValue), udiCount);
SysMemSet := pDest;
END_FUNCTION

FUNCTION SysMemCmp : DINT
VAR_INPUT pBuffer1, pBuffer2 : PVOID; udiCount : UDINT; END_VAR
VAR i : UDINT; END_VAR
WHILE i < udiCount AND_THEN pBuffer1[i] = pBuffer2[i] DO i := i + 1; END_WHILE;
IF i < udiCount THEN SysMemCmp := SEL(pBuffer1[i] < pBuffer2[i], 1, -1); END_IF;
END_FUNCTION

(* Reverses the bytes of each of udiCount values of udiSize bytes. *)
FUNCTION SysMemForceSwap : DINT
VAR_INPUT pbyBuffer : PVOID; udiSize, udiCount : UDINT; END_VAR
VAR n, i : UDINT; held : BYTE; END_VAR
FOR n := 1 TO udiCount DO
  FOR i := 1 TO udiSize / 2 DO
    held := pbyBuffer[i - 1];
    pbyBuffer[i - 1] := pbyBuffer[udiSize - i];
    pbyBuffer[udiSize - i] := held;
  END_FOR;
  pbyBuffer := pbyBuffer + udiSize;
END_FOR;
SysMemForceSwap := UDINT_TO_DINT(udiSize * udiCount);
END_FUNCTION

(* It swaps only on a big-endian target. *)
FUNCTION SysMemSwap : DINT
VAR_INPUT pbyBuffer : PVOID; diSize, diCount : DINT; END_VAR
END_FUNCTION

FUNCTION SysMemAllocData : PVOID
VAR_INPUT szComponent : STRING; udiSize : UDINT; pResult : POINTER TO RTS_IEC_RESULT; END_VAR
SysMemAllocData := __SYSTEM.Allocate(udiSize);
IF pResult <> 0 THEN pResult^ := SEL(SysMemAllocData = 0, 0, 16#11); END_IF;
END_FUNCTION

FUNCTION SysMemFreeData : RTS_IEC_RESULT
VAR_INPUT szComponent : STRING; pMemory : PVOID; END_VAR
IF pMemory = 0 THEN SysMemFreeData := 2; ELSE __SYSTEM.Free(pMemory); END_IF;
END_FUNCTION

(* SysTime: the clock that the timers read. *)

FUNCTION SysTimeGetMs : UDINT
SysTimeGetMs := TO_UDINT(LTIME() / LTIME#1ms);
END_FUNCTION

FUNCTION SysTimeGetUs : RTS_IEC_RESULT
VAR_IN_OUT pUsTime : SYSTIME; END_VAR
pUsTime := TO_ULINT(LTIME() / LTIME#1us);
END_FUNCTION

FUNCTION SysTimeGetNs : RTS_IEC_RESULT
VAR_IN_OUT pUsTime : SYSTIME; END_VAR
pUsTime := TO_ULINT(LTIME());
END_FUNCTION

(* Tc2_Utilities and Tc2_Math *)

FUNCTION F_ToASC : BYTE
VAR_INPUT str : STRING; END_VAR
F_ToASC := str[0];
END_FUNCTION

FUNCTION F_ToCHR : STRING
VAR_INPUT c : BYTE; END_VAR
F_ToCHR[0] := c;
END_FUNCTION

FUNCTION F_ToUCase : T_MaxString
VAR_INPUT in : T_MaxString; END_VAR
VAR i : INT; END_VAR
FOR i := 0 TO LEN(in) - 1 DO F_ToUCase[i] := SEL(in[i] >= 16#61 AND in[i] <= 16#7A, in[i], in[i] - 32); END_FOR;
END_FUNCTION

FUNCTION F_ToLCase : T_MaxString
VAR_INPUT in : T_MaxString; END_VAR
VAR i : INT; END_VAR
FOR i := 0 TO LEN(in) - 1 DO F_ToLCase[i] := SEL(in[i] >= 16#41 AND in[i] <= 16#5A, in[i], in[i] + 32); END_FOR;
END_FUNCTION

FUNCTION F_LTrim : T_MaxString
VAR_INPUT in : T_MaxString; END_VAR
VAR blanks : INT; END_VAR
WHILE in[blanks] = 32 DO blanks := blanks + 1; END_WHILE;
F_LTrim := RIGHT(in, LEN(in) - blanks);
END_FUNCTION

FUNCTION F_RTrim : T_MaxString
VAR_INPUT in : T_MaxString; END_VAR
VAR length : INT; END_VAR
length := LEN(in);
WHILE length > 0 AND_THEN in[length - 1] = 32 DO length := length - 1; END_WHILE;
F_RTrim := LEFT(in, length);
END_FUNCTION

FUNCTION LEN2 : UDINT
VAR_INPUT pSTRING : PVOID; END_VAR
WHILE pSTRING <> 0 AND_THEN pSTRING[LEN2] <> 0 DO LEN2 := LEN2 + 1; END_WHILE;
END_FUNCTION

(* FALSE if the text had to be cut. *)
FUNCTION STRNCPY : BOOL
VAR_INPUT pDst, pSrc : PVOID; nDstSize : UDINT; END_VAR
VAR_OUTPUT nSrcLen, nDstLen : UDINT; END_VAR
IF pDst = 0 OR pSrc = 0 OR nDstSize = 0 THEN RETURN; END_IF;
nSrcLen := LEN2(pSrc);
nDstLen := MIN(nSrcLen, nDstSize - 1);
__MEMCOPY(pDst, pSrc, nDstLen);
pDst[nDstLen] := 0;
STRNCPY := nDstLen = nSrcLen;
END_FUNCTION

FUNCTION LTRUNC : LREAL
VAR_INPUT lr_in : LREAL; END_VAR
LTRUNC := SEL(ABS(lr_in) < 4.6E15, lr_in, LINT_TO_LREAL(TRUNC_LINT(lr_in)));
END_FUNCTION

FUNCTION FLOOR : LREAL
VAR_INPUT lr_in : LREAL; END_VAR
FLOOR := LTRUNC(lr_in);
IF FLOOR > lr_in THEN FLOOR := FLOOR - 1.0; END_IF;
END_FUNCTION

FUNCTION CEIL : LREAL
VAR_INPUT lr_in : LREAL; END_VAR
CEIL := LTRUNC(lr_in);
IF CEIL < lr_in THEN CEIL := CEIL + 1.0; END_IF;
END_FUNCTION

FUNCTION FRAC : LREAL
VAR_INPUT lr_in : LREAL; END_VAR
FRAC := lr_in - LTRUNC(lr_in);
END_FUNCTION

FUNCTION LMOD : LREAL
VAR_INPUT lr_Value, lr_Arg : LREAL; END_VAR
LMOD := lr_Value - lr_Arg * LTRUNC(lr_Value / lr_Arg);
END_FUNCTION

(* CAA Memory. Its MemMove takes the source first. *)
NAMESPACE MEM

FUNCTION MemMove : BOOL
VAR_INPUT pSource, pDestination : PVOID; uiNumberOfBytes : UINT; END_VAR
MemMove := MEMCPY(pDestination, pSource, uiNumberOfBytes) > 0;
END_FUNCTION

FUNCTION MemFill : BOOL
VAR_INPUT pMemoryBlock : PVOID; uiLength : UINT; byFillValue : BYTE; END_VAR
MemFill := MEMSET(pMemoryBlock, byFillValue, uiLength) > 0;
END_FUNCTION

(* 0 if they are equal, else the place of the first difference, counted from 1. *)
FUNCTION Compare : UINT
VAR_INPUT pMemoryBlockA, pMemoryBlockB : PVOID; uiNumberOfBytes : UINT; END_VAR
VAR i : UINT; END_VAR
WHILE i < uiNumberOfBytes AND_THEN pMemoryBlockA[i] = pMemoryBlockB[i] DO i := i + 1; END_WHILE;
IF i < uiNumberOfBytes THEN Compare := i + 1; END_IF;
END_FUNCTION

FUNCTION LowByte : BYTE
VAR_INPUT wValue : WORD; END_VAR
LowByte := wValue.%B0;
END_FUNCTION

FUNCTION HighByte : BYTE
VAR_INPUT wValue : WORD; END_VAR
HighByte := wValue.%B1;
END_FUNCTION

FUNCTION LowWord : WORD
VAR_INPUT dwValue : DWORD; END_VAR
LowWord := dwValue.%W0;
END_FUNCTION

FUNCTION HighWord : WORD
VAR_INPUT dwValue : DWORD; END_VAR
HighWord := dwValue.%W1;
END_FUNCTION

FUNCTION PackBytesToWord : WORD
VAR_INPUT byHighByte, byLowByte : BYTE; END_VAR
PackBytesToWord := SHL(byHighByte, 8) OR byLowByte;
END_FUNCTION

FUNCTION PackWordsToDword : DWORD
VAR_INPUT wHighWord, wLowWord : WORD; END_VAR
PackWordsToDword := SHL(TO_DWORD(wHighWord), 16) OR wLowWord;
END_FUNCTION

FUNCTION ReverseBYTEsInWORD : WORD
VAR_INPUT wInput : WORD; END_VAR
ReverseBYTEsInWORD := ROL(wInput, 8);
END_FUNCTION

FUNCTION ReverseWORDsInDWORD : DWORD
VAR_INPUT dwInput : DWORD; END_VAR
ReverseWORDsInDWORD := ROL(dwInput, 16);
END_FUNCTION

FUNCTION ReverseBYTEsInDWORD : DWORD
VAR_INPUT dwInput : DWORD; END_VAR
ReverseBYTEsInDWORD := PackWordsToDword(ROL(dwInput.%W0, 8), ROL(dwInput.%W1, 8));
END_FUNCTION

END_NAMESPACE
