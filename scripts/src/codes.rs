//! The codes of a script's diagnostics.

softpio_tags::codes! {
    SYNTAX = "E0601", "the script is not valid Rhai",
        "The message says what the parser expected. Scripts cannot use `eval` or import files.";
    UNKNOWN_TAG = "E0602", "a script names a tag that does not exist",
        "Tags are found when the script loads. Declare it under [tags] in plc.toml or as a global, or check its spelling.";
    NOT_WRITABLE = "E0603", "a script writes what cannot be written",
        "Constants and pointers can only be read.";
    UNKNOWN_FUNCTION = "E0604", "a script calls a function that does not exist",
        "It is neither Rhai's, nor softpio's, nor declared in the script with `fn`.";
    TOO_LARGE = "E0605", "the script is too large",
        "The message names the limit. Split the script into several.";
}
