//! The codes of messages about `plc.toml`, `device.toml` and the way that an application is put together.

softpio_tags::codes! {
    BAD_TOML = "E0901", "the file is not valid TOML",
        "Texts stand in quotes, a key is given once, and a list of tables starts each with [[name]].";
    UNKNOWN_KEY = "E0902", "unknown key",
        "A misspelt key would otherwise be ignored in silence. `softpio schema plc` and `softpio schema device` list all keys.";
    BAD_SETTING = "E0903", "a setting has a value that cannot be used",
        "The value is of the wrong kind, is out of range, or names a tag, module or file that does not exist.";
    BAD_TASK = "E0904", "bad task",
        "A task has one of `interval`, `event` and `status`, and runs programs and scripts that the project has.";
    TOO_LARGE = "E0905", "the application is too large",
        "It needs more retained memory or more code than the controller allows. The message names the limit.";
    SHARED_OUTPUT = "W0901", "two tasks write one output",
        "The output follows whichever task ran last, so it can flicker. Let one task write it.";
    STRADDLES_CHANNELS = "W0902", "a located variable straddles channels",
        "Modules are packed by the byte, so an analog channel may start at an odd address. A tag with a slot and a \
         channel in plc.toml always reads it right.";
    NEVER_RUNS = "W0903", "no task runs this",
        "A program or script runs only if a task lists it, or if other code calls it.";
    OUTSIDE_PROJECT = "N0906", "a part of a project is read on its own",
        "A file that is named by itself is a whole program. The tags, libraries and other files of the project around \
         it are read only if the project's folder is named.";
}
