//! The limits of the code generator.

softpio_tags::codes! {
    TOO_MANY_PARAMETERS = "E0408", "too many inputs and outputs",
    "A function or method can have 499 inputs, outputs and in-outs. Gather them in a structure, or use a function \
     block, which has no such limit.";
}
