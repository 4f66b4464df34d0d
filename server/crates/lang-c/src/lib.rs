//! C, from text to IR: flags, preprocessing, parsing, types and lowering.
