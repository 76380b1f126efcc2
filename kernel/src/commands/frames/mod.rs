//! Data frames and lists.

mod binding;
mod columns;
mod dimensions;
mod making;

use crate::eval::Topic;
pub use dimensions::set_dimension_names;
pub use making::to_frame;

pub static TOPIC: Topic = Topic {
    title: "Data frames and lists",
    commands: &[
        making::COMMANDS,
        dimensions::COMMANDS,
        columns::COMMANDS,
        binding::COMMANDS,
    ],
};
