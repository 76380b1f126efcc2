//! Help pages, made from the declarations.

mod lacking;
mod pages;

pub use lacking::lacking;
#[cfg(test)]
pub use pages::command_page;
pub use pages::page;

use crate::diag::{Error, Result, did_you_mean};
use crate::eval::{Call, Command, Param, Topic};
use crate::value::{FromValue, Text, Value};

pub static TOPIC: Topic = Topic {
    title: "Help",
    commands: &[&[Command::new("help", help)
        .params(&[Param::optional("topic", "A command or a bundled data set.")])
        .summary("Explains a command or a data set, or lists all commands.")
        .details("`?name` is short for `help(name)`. Shift-Tab shows the same page while you type.")
        .example("?round")]],
};

fn help(call: &mut Call) -> Result<Value> {
    let written = call.variable_name("topic");
    call.ignore("topic");
    let topic = match written {
        Some(name) => Some(name),
        None => Text::from_value(&call.value("topic")?),
    };
    let document = match topic {
        None => pages::index(),
        Some(topic) => page(&topic, None).ok_or_else(|| no_page(&topic))?,
    };
    call.interp.display(&document);
    call.invisible(Value::Null)
}

fn no_page(topic: &str) -> Error {
    lacking(topic).unwrap_or_else(|| {
        let known = super::library()
            .names()
            .into_iter()
            .chain(super::datasets::names());
        Error::new(format!("there is no help on `{topic}`"))
            .hints(did_you_mean(topic, known))
            .hint("help() lists the commands, and data() the data sets")
    })
}
