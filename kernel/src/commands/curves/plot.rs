pub const COMMANDS: &[crate::eval::Command] = &[];
