//! Mistakes in syntax (00xx), and in exported files and diagrams (01xx).

softpio_tags::codes! {
    UNEXPECTED = "E0001", "unexpected text",
        "The source has something other than what the grammar needs here. The message says what would fit. The \
         mistake is often just before the marked place.";
    MISSING_SEMICOLON = "E0002", "missing semicolon",
        "Every assignment, call and declaration ends with `;`. After END_IF and its kin the semicolon is optional.";
    UNCLOSED = "E0003", "a construct is not closed",
        "IF, CASE, FOR, VAR, PROGRAM and the like each need their own END_ word, and the innermost closes first. \
         `ELSE IF` opens a second IF; `ELSIF` does not.";
    UNTERMINATED = "E0004", "a comment, string or pragma never ends",
        "The closing mark is missing. Comments nest in the codesys dialect, so each `(*` inside one needs its own \
         `*)`. In a string, write a quote as `$'`.";
    BAD_CHARACTER = "E0005", "a character that is no part of the language",
        "Outside comments and strings only letters, digits and the language's operators may appear. Curly quotes \
         and long dashes usually come from text that was pasted from a document.";
    BAD_LITERAL = "E0006", "malformed literal",
        "Integers look like 1_000, 2#101 or 16#FF, durations like T#1h30m, dates like D#2026-01-31, TOD#08:00:00 \
         or DT#2026-01-31-08:00:00. In a duration only the first unit may overflow: T#100s is valid, T#5m68s is not.";
    BAD_ESCAPE = "E0007", "malformed escape in a string",
        "In a string `$` starts an escape: $$, $', $\", $L, $N, $P, $R, $T, or a character code of two hex digits \
         (four in a WSTRING).";
    LIMIT = "E0008", "the source exceeds a limit",
        "Expressions, statements and types may nest 200 deep, counted together, and a file may hold 64 MiB. Long \
         flat chains of operators or ELSIFs do not count as nesting. Reading stops after 200 syntax errors.";
    BAD_PRAGMA = "E0009", "malformed conditional pragma",
        "Each {IF} needs an {END_IF}, with any {ELSIF} and {ELSE} between them. A condition that asks about \
         variables, types or POUs may only enclose whole statements.";
    BAD_INSTRUCTION = "E0010", "malformed Instruction List",
        "Each line holds one instruction, perhaps after a label. Most work on the accumulator, which LD loads. An \
         operator followed by `(` waits for a line with `)`, and no label, jump or return may come between.";
    UNSUPPORTED = "E0011", "a construct that softpio does not have",
        "The source is valid for some tool, but softpio cannot give it its meaning. It is refused rather than \
         skipped, so that no logic goes missing in silence.";
    IGNORED = "W0012", "a declaration has no effect",
        "softpio reads this but does nothing with it. The rest of the program is not affected.";
    OWN_ERROR = "E0013", "the source asks for an error",
        "An {error '…'} pragma stands in code that is compiled. Do what its text says, and look at the {IF} around \
         it: `defines` in plc.toml may choose another branch.";
    OWN_WARNING = "W0014", "the source asks for a warning",
        "A {warning '…'} pragma stands in code that is compiled. It changes nothing in the program.";
    OWN_NOTE = "N0015", "the source asks for a note",
        "An {info '…'} or {text '…'} pragma stands in code that is compiled. It changes nothing in the program.";
    BAD_XML = "E0101", "the file is not well-formed XML",
        "The export is damaged or cut short, nests more than 500 deep, or has a DOCTYPE, which softpio refuses so \
         that no entity is ever fetched or expanded. Export the project again.";
    BAD_EXPORT = "E0102", "the export lacks something or contradicts itself",
        "An element or attribute that its format demands is missing, or a wire leads to an element that does not \
         exist. Open the project in its own editor, build it there, and export it again.";
    BINARY_PROJECT = "E0103", "a project file in a closed format",
        "CODESYS's .project and CoDeSys 2.3's .pro files are binary and unpublished. In CODESYS choose Project > \
         Export PLCopenXML; in CoDeSys 2.3, Project > Export. Give softpio the exported file.";
    UNCONNECTED = "E0104", "an element of a diagram is not wired or not named",
        "A coil, contact, jump or transition has nothing on its input, or still has the editor's `???` for a name. \
         softpio does not guess a value for it.";
    FEEDBACK = "E0105", "a loop of wires that cannot be run",
        "A wire that leads back carries the value of the cycle before, so it needs a type. That is known for a \
         block's output and for most functions. Otherwise, lead the wire through a declared variable.";
    BAD_CHART = "E0106", "malformed sequential chart",
        "A chart needs an initial step and steps with distinct names. Steps and transitions alternate, each jump \
         names a step, and the qualifiers L, D, SD, DS and SL need a time.";
    LOOSE = "W0108", "an element is left lying in a diagram",
        "Nothing leads to this coil, transition or block of actions. As in the editor that made the diagram, it \
         does nothing.";
    UNMAPPED = "W0107", "an I/O mapping is not carried over",
        "The device tree maps a channel to a variable, but the channel's size or the variable could not be found. \
         The variable reaches no I/O until it is given an address with AT, or a channel in plc.toml.";
}
