//! Text.

mod formatting;
mod joining;
mod patterns;
mod printing;
mod sprintf;
mod strings;

use crate::eval::Topic;
pub use printing::checked_digits;
pub use sprintf::general_format;

pub static TOPIC: Topic = Topic {
    title: "Text",
    commands: &[
        printing::COMMANDS,
        joining::COMMANDS,
        sprintf::COMMANDS,
        formatting::COMMANDS,
        strings::COMMANDS,
        patterns::COMMANDS,
    ],
};
