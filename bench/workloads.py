#!/usr/bin/env python3
"""Writes seven PLC workloads, each as Structured Text and as the same logic in plain C.

    workloads.py OUT_DIR [--seed N] [--scale N]

NAME.st has one program, instance `bench`, in a 10 ms task; `bench.sum` is its checksum.
NAME.c is the speed limit: no index checks, no watchdog, no forcing. Built with
`gcc -O2`, it takes a cycle count and prints the same checksum.
"""

import argparse
import random
from pathlib import Path

CONFIGURATION = """
CONFIGURATION config
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM bench WITH cyclic : workload;
  END_RESOURCE
END_CONFIGURATION
"""

C_HEAD = """#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
uint32_t sum, now, noise = {seed}u;
static void stir(void) {{ noise ^= noise << 13; noise ^= noise >> 17; noise ^= noise << 5; }}
static void fold(uint32_t v) {{ sum = (sum << 1 | sum >> 31) ^ v; }}
"""

C_MAIN = """
int main(int argc, char **argv) {
  for (long n = atol(argv[1]); n > 0; n--, now += 10) cycle();
  printf("%u\\n", sum);
}
"""

STIR = """noise := noise XOR SHL(noise, 13);
noise := noise XOR SHR(noise, 17);
noise := noise XOR SHL(noise, 5);
"""


def fold(value: str) -> str:
    return f"mix := ROL(mix, 1) XOR {value};\n"


def program(seed: int, variables: str, body: str, blocks: str = "") -> str:
    return (
        f"{blocks}PROGRAM workload\nVAR\n  sum : UDINT;\n  mix : DWORD;\n"
        f"  noise : DWORD := {seed};\n{variables}END_VAR\n"
        f"{body}sum := DWORD_TO_UDINT(mix);\nEND_PROGRAM\n{CONFIGURATION}"
    )


def twin(seed: int, declarations: str, body: str) -> str:
    cycle = f"__attribute__((noinline)) void cycle(void) {{\n{body}}}\n"
    return C_HEAD.format(seed=seed) + declarations + cycle + C_MAIN


def rungs(seed: int, scale: int) -> tuple[str, str]:
    """2,000 seal-in rungs over 32 inputs and each other's coils."""
    pick = random.Random(seed)
    count = 2000 * scale
    names = [f"i{n}" for n in range(32)] + [f"m{n}" for n in range(count)]
    st, c = STIR, "stir();\n"
    for n in range(32):
        st += f"i{n} := (noise AND DWORD#{1 << n}) <> DWORD#0;\n"
        c += f"i{n} = noise >> {n} & 1;\n"
    for n in range(count):
        start, permit, stop, trip = (pick.choice(p) for p in (names[:32], names, names, names[:32]))
        st += f"m{n} := ({start} AND NOT {permit} OR m{n}) AND NOT ({stop} AND {trip});\n"
        c += f"m{n} = (({start} & !{permit}) | m{n}) & !({stop} & {trip});\n"
    for n in range(0, count, 50):
        st += fold(f"BOOL_TO_DWORD(m{n})")
        c += f"fold(m{n});\n"
    variables = "".join(f"  {name} : BOOL;\n" for name in names)
    return program(seed, variables, st), twin(seed, f"bool {', '.join(names)};\n", c)


STATION_ST = """FUNCTION_BLOCK station
VAR_INPUT part : BOOL; dwell : TIME; END_VAR
VAR_OUTPUT motor : BOOL; done : DINT; END_VAR
VAR arrived : R_TRIG; work : TON; phase : INT; END_VAR
arrived(CLK := part);
work(IN := phase = 1, PT := dwell);
CASE phase OF
  0: motor := TRUE;
     IF arrived.Q THEN phase := 1; END_IF;
  1: motor := FALSE;
     IF work.Q THEN phase := 2; done := done + 1; END_IF;
  2: motor := TRUE;
     IF NOT part THEN phase := 0; END_IF;
END_CASE;
END_FUNCTION_BLOCK

"""

STATION_C = """typedef struct { bool in, q, was; uint32_t pt, et, start; } Ton;
static void ton(Ton *t) {
  if (t->in && !t->was) t->start = now;
  t->was = t->in;
  uint32_t run = now - t->start;
  t->q = t->in && run >= t->pt;
  t->et = !t->in ? 0 : t->q ? t->pt : run;
}
typedef struct { bool part, motor, clk, edge, was; int16_t phase; uint32_t dwell; int32_t done; Ton work; } Station;
static void station(Station *s) {
  s->clk = s->part; s->edge = s->clk && !s->was; s->was = s->clk;
  s->work.in = s->phase == 1; s->work.pt = s->dwell; ton(&s->work);
  switch (s->phase) {
    case 0: s->motor = true; if (s->edge) s->phase = 1; break;
    case 1: s->motor = false; if (s->work.q) { s->phase = 2; s->done++; } break;
    case 2: s->motor = true; if (!s->part) s->phase = 0; break;
  }
}
"""


def stations(seed: int, scale: int) -> tuple[str, str]:
    """300 conveyor stations: an edge, a timer and a state machine each."""
    pick = random.Random(seed)
    count = 300 * scale
    variables = "  tick : DINT;\n" + "".join(f"  s{n} : station;\n" for n in range(count))
    st = f"IF tick MOD 50 = 0 THEN\n{STIR}END_IF;\ntick := tick + 1;\n"
    c = "if (tick % 50 == 0) stir();\ntick++;\n"
    for n in range(count):
        mask, dwell = 1 << pick.randrange(32), pick.randrange(3, 90) * 10
        st += f"s{n}(part := (noise AND DWORD#{mask}) <> DWORD#0, dwell := T#{dwell}ms);\n"
        c += f"s[{n}].part = noise & {mask}u; s[{n}].dwell = {dwell}; station(&s[{n}]);\n"
    for n in range(0, count, 10):
        st += fold(f"DINT_TO_DWORD(s{n}.done)")
        c += f"fold(s[{n}].done);\n"
    declarations = f"{STATION_C}int32_t tick; Station s[{count}];\n"
    return program(seed, variables, st, STATION_ST), twin(seed, declarations, c)


LOOP_ST = """FUNCTION_BLOCK control_loop
VAR_INPUT target : REAL; END_VAR
VAR_OUTPUT level : REAL; END_VAR
VAR
  kp : REAL := 1.5; ki : REAL := 0.0625; kd : REAL := 0.25; lag : REAL := 0.03125;
  low : REAL := 0.0; high : REAL := 100.0;
  error : REAL; previous : REAL; area : REAL; drive : REAL;
END_VAR
error := target - level;
area := LIMIT(low, area + ki * error, high);
drive := LIMIT(low, kp * error + area + kd * (error - previous), high);
previous := error;
level := level + lag * (drive - level);
END_FUNCTION_BLOCK

"""

LOOP_C = """typedef struct { float target, level, kp, ki, kd, lag, low, high, error, previous, area, drive; } Loop;
static float limit(float low, float v, float high) { v = v > low ? v : low; return v < high ? v : high; }
static void control(Loop *l) {
  l->error = l->target - l->level;
  l->area = limit(l->low, l->area + l->ki * l->error, l->high);
  l->drive = limit(l->low, l->kp * l->error + l->area + l->kd * (l->error - l->previous), l->high);
  l->previous = l->error;
  l->level = l->level + l->lag * (l->drive - l->level);
}
"""


def loops(seed: int, scale: int) -> tuple[str, str]:
    """300 PID loops in REAL, each closed over a first-order plant."""
    count = 300 * scale
    variables = "  base : REAL;\n  whole : DINT;\n"
    variables += "".join(f"  l{n} : control_loop;\n" for n in range(count))
    st = STIR + "base := DINT_TO_REAL(DWORD_TO_DINT(noise AND DWORD#63));\n"
    c = "stir();\nbase = noise & 63;\n"
    for n in range(count):
        st += f"l{n}(target := base + {n % 30 + 1}.0);\n"
        c += f"l[{n}].target = base + {n % 30 + 1}.0f; control(&l[{n}]);\n"
    for n in range(0, count, 17):
        st += f"whole := TRUNC(l{n}.level * 16.0);\n" + fold("DINT_TO_DWORD(whole)")
        c += f"fold((int32_t)(l[{n}].level * 16.0f));\n"
    start = "{.kp = 1.5f, .ki = 0.0625f, .kd = 0.25f, .lag = 0.03125f, .high = 100.0f}"
    declarations = f"{LOOP_C}float base; Loop l[{count}] = {{[0 ... {count - 1}] = {start}}};\n"
    return program(seed, variables, st, LOOP_ST), twin(seed, declarations, c)


def arrays(seed: int, scale: int) -> tuple[str, str]:
    """Fills 128 samples, sorts them for a median and runs a bitwise CRC over them."""
    last = 128 * scale - 1
    variables = f"  samples : ARRAY[0..{last}] OF DINT;\n  i : DINT;\n  j : DINT;\n  held : DINT;\n  crc : DWORD;\n"
    st = f"""FOR i := 0 TO {last} DO
{STIR}samples[i] := DWORD_TO_DINT(noise AND DWORD#4095);
END_FOR;
FOR i := 1 TO {last} DO
  held := samples[i];
  j := i;
  WHILE j > 0 DO
    IF samples[j - 1] <= held THEN EXIT; END_IF;
    samples[j] := samples[j - 1];
    j := j - 1;
  END_WHILE;
  samples[j] := held;
END_FOR;
crc := DWORD#16#FFFF;
FOR i := 0 TO {last} DO
  crc := crc XOR DINT_TO_DWORD(samples[i]);
  FOR j := 1 TO 8 DO
    IF (crc AND DWORD#1) <> DWORD#0 THEN crc := SHR(crc, 1) XOR DWORD#16#A001;
    ELSE crc := SHR(crc, 1); END_IF;
  END_FOR;
END_FOR;
{fold("crc")}{fold(f"DINT_TO_DWORD(samples[{last // 2}])")}"""
    c = f"""for (int i = 0; i <= {last}; i++) {{ stir(); samples[i] = noise & 4095; }}
for (int i = 1; i <= {last}; i++) {{
  int32_t held = samples[i]; int j = i;
  for (; j > 0 && samples[j - 1] > held; j--) samples[j] = samples[j - 1];
  samples[j] = held;
}}
uint32_t crc = 0xFFFF;
for (int i = 0; i <= {last}; i++) {{
  crc ^= samples[i];
  for (int j = 0; j < 8; j++) crc = crc & 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
}}
fold(crc); fold(samples[{last // 2}]);
"""
    return program(seed, variables, st), twin(seed, f"int32_t samples[{last + 1}];\n", c)


def strings(seed: int, scale: int) -> tuple[str, str]:
    """Builds 20 telegrams such as `ID=7;W=1234;OK` and parses the weight out again."""
    count = 20 * scale
    variables = "  i : DINT;\n  line : STRING;\n  field : STRING;\n  offset : INT;\n"
    st = f"""FOR i := 1 TO {count} DO
{STIR}line := CONCAT('ID=', DINT_TO_STRING(i));
line := CONCAT(line, ';W=');
line := CONCAT(line, DINT_TO_STRING(DWORD_TO_DINT(noise AND DWORD#65535)));
line := CONCAT(line, ';OK');
offset := FIND(line, 'W=');
field := RIGHT(line, LEN(line) - offset - 1);
field := LEFT(field, FIND(field, ';') - 1);
{fold("DINT_TO_DWORD(STRING_TO_DINT(field))")}END_FOR;
"""
    c = f"""for (int i = 1; i <= {count}; i++) {{
  char digits[12];
  stir();
  strcpy(line, "ID="); sprintf(digits, "%d", i); strcat(line, digits); strcat(line, ";W=");
  sprintf(digits, "%d", noise & 65535); strcat(line, digits); strcat(line, ";OK");
  strcpy(field, strstr(line, "W=") + 2);
  *strchr(field, ';') = 0;
  fold(atoi(field));
}}
"""
    return program(seed, variables, st), twin(seed, "char line[81], field[81];\n", c)


OBJECTS_ST = """TYPE sample : STRUCT value : DINT; next : POINTER TO sample; END_STRUCT END_TYPE

INTERFACE filter
METHOD apply : DINT VAR_INPUT x : DINT; END_VAR END_METHOD
END_INTERFACE

FUNCTION_BLOCK smoother IMPLEMENTS filter
VAR level : DINT; END_VAR
METHOD apply : DINT VAR_INPUT x : DINT; END_VAR
level := level + (x - level) / 8;
apply := level;
END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK limiter IMPLEMENTS filter
VAR last : DINT; rate : DINT := 300; END_VAR
METHOD apply : DINT VAR_INPUT x : DINT; END_VAR
last := last + LIMIT(-rate, x - last, rate);
apply := last;
END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK peak EXTENDS smoother
VAR highest : DINT; END_VAR
METHOD apply : DINT VAR_INPUT x : DINT; END_VAR
highest := MAX(highest - 1, SUPER^.apply(x));
apply := highest;
END_METHOD
END_FUNCTION_BLOCK

"""

OBJECTS_C = """typedef struct Sample { int32_t value; struct Sample *next; } Sample;
typedef struct Filter { const struct Class *class; int32_t first, second; } Filter;
typedef struct Class { int32_t (*apply)(Filter *, int32_t); } Class;
static int32_t smooth(Filter *f, int32_t x) { return f->first += (x - f->first) / 8; }
static int32_t limit(Filter *f, int32_t x) {
  int32_t step = x - f->first > -f->second ? x - f->first : -f->second;
  return f->first += step < f->second ? step : f->second;
}
static int32_t hold(Filter *f, int32_t x) {
  int32_t level = smooth(f, x);
  return f->second = level > f->second - 1 ? level : f->second - 1;
}
const Class smoother = {smooth}, limiter = {limit}, peak = {hold};
"""


def objects(seed: int, scale: int) -> tuple[str, str]:
    """Walks a linked list of 240 samples, and filters each through an interface to one of three blocks."""
    pick = random.Random(seed)
    count = 240 * scale
    kinds = [pick.choice(("smoother", "limiter", "peak")) for _ in range(count)]
    order = pick.sample(range(count), count)
    variables = "".join(f"  f{n} : {kind};\n" for n, kind in enumerate(kinds)) + (
        f"  filters : ARRAY[0..{count - 1}] OF filter;\n  samples : ARRAY[0..{count - 1}] OF sample;\n"
        "  head : POINTER TO sample;\n  p : POINTER TO sample;\n  i : DINT;\n"
    )
    st, c = "IF head = 0 THEN\n", "if (!head) {\n"
    for n, place in enumerate(order):
        st += f"filters[{n}] := f{n}; samples[{place}].next := head; head := ADR(samples[{place}]);\n"
        c += f"filters[{n}] = &f{n}; samples[{place}].next = head; head = &samples[{place}];\n"
    st += f"""END_IF;
p := head;
i := 0;
WHILE p <> 0 DO
{STIR}p^.value := filters[i].apply(p^.value / 2 + DWORD_TO_DINT(noise AND DWORD#1023));
{fold("DINT_TO_DWORD(p^.value)")}p := p^.next;
i := i + 1;
END_WHILE;
"""
    c += """}
int i = 0;
for (Sample *p = head; p; p = p->next, i++) {
  stir();
  p->value = filters[i]->class->apply(filters[i], p->value / 2 + (int32_t)(noise & 1023));
  fold(p->value);
}
"""
    declarations = f"{OBJECTS_C}Sample samples[{count}], *head; Filter *filters[{count}];\n"
    for n, kind in enumerate(kinds):
        declarations += f"Filter f{n} = {{&{kind}, 0, {300 if kind == 'limiter' else 0}}};\n"
    return program(seed, variables, st, OBJECTS_ST), twin(seed, declarations, c)


def signals(seed: int, scale: int) -> tuple[str, str]:
    """Shifts 16 readings into a window of 256, then scales, filters, limits and sums up the whole window."""
    last = 256 * scale - 1
    variables = f"""  raw, drive : ARRAY[0..{last}] OF INT;
  level, smooth : ARRAY[0..{last}] OF REAL;
  gain : REAL := 0.0625; zero : REAL := 4.0; band : REAL := 60.0;
  i, total, highest, over : DINT;
"""
    st = f"""FOR i := 0 TO {last - 16} DO raw[i] := raw[i + 16]; END_FOR;
FOR i := {last - 15} TO {last} DO
{STIR}raw[i] := DWORD_TO_INT(noise AND DWORD#4095) - 2048;
END_FOR;
FOR i := 0 TO {last} DO level[i] := INT_TO_REAL(raw[i]) * gain + zero; END_FOR;
FOR i := 1 TO {last - 1} DO smooth[i] := 0.25 * level[i - 1] + 0.5 * level[i] + 0.25 * level[i + 1]; END_FOR;
FOR i := 0 TO {last} DO drive[i] := TRUNC_INT(LIMIT(-100.0, smooth[i], 100.0) * 276.0); END_FOR;
total := 0; highest := 0; over := 0;
FOR i := 0 TO {last} DO
  total := total + drive[i];
  IF drive[i] > highest THEN highest := drive[i]; END_IF;
  IF ABS(smooth[i]) > band THEN over := over + 1; END_IF;
END_FOR;
{fold("DINT_TO_DWORD(total)")}{fold("DINT_TO_DWORD(highest)")}{fold("DINT_TO_DWORD(over)")}"""
    c = f"""for (int i = 0; i <= {last - 16}; i++) raw[i] = raw[i + 16];
for (int i = {last - 15}; i <= {last}; i++) {{ stir(); raw[i] = (noise & 4095) - 2048; }}
for (int i = 0; i <= {last}; i++) level[i] = raw[i] * gain + zero;
for (int i = 1; i < {last}; i++) smooth[i] = 0.25f * level[i - 1] + 0.5f * level[i] + 0.25f * level[i + 1];
for (int i = 0; i <= {last}; i++) {{
  float v = smooth[i] > -100.0f ? smooth[i] : -100.0f;
  drive[i] = (int32_t)((v < 100.0f ? v : 100.0f) * 276.0f);
}}
int32_t total = 0, highest = 0, over = 0;
for (int i = 0; i <= {last}; i++) {{
  total += drive[i];
  if (drive[i] > highest) highest = drive[i];
  if (__builtin_fabsf(smooth[i]) > band) over++;
}}
fold(total); fold(highest); fold(over);
"""
    declarations = f"""int16_t raw[{last + 1}], drive[{last + 1}];
float level[{last + 1}], smooth[{last + 1}], gain = 0.0625f, zero = 4.0f, band = 60.0f;
"""
    return program(seed, variables, st), twin(seed, declarations, c)


WORKLOADS = (rungs, stations, loops, arrays, strings, objects, signals)


def write(folder: Path, seed: int = 1, scale: int = 1) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for workload in WORKLOADS:
        st, c = workload(seed, scale)
        (folder / f"{workload.__name__}.st").write_text(st)
        (folder / f"{workload.__name__}.c").write_text(c)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=int, default=1)
    write(**vars(parser.parse_args()))
