//! The user's own errors, warnings and notes.

use crate::diag::{Error, Level, Notice, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{Data, Text, Value};

/// R cuts its messages at about this length too.
const LONGEST_MESSAGE: usize = 8192;

pub const COMMANDS: &[Command] = &[
    Command::new("stop", speak)
        .also(&["warning", "message"])
        .params(&[
            Param::unnamed_dots("The pieces of the message."),
            Param::optional("call.", "Makes no difference here."),
        ])
        .summary("Raises an error, or shows a warning or a note.")
        .example("message(\"There are \", nrow(lung), \" patients\")"),
    Command::new("stopifnot", stopifnot)
        .params(&[Param::dots("Conditions; a name becomes the message.")])
        .summary("Raises an error unless every condition holds.")
        .example("stopifnot(all(lung$time > 0))"),
    Command::new("suppressWarnings", suppress)
        .also(&["suppressMessages", "suppressPackageStartupMessages"])
        .params(&[Param::required("expr", "The code to run.")])
        .summary("Runs code without showing its warnings, or its notes.")
        .example("suppressWarnings(as.numeric(c(\"6\", \"unknown\")))"),
];

fn speak(call: &mut Call) -> Result<Value> {
    call.ignore("call.");
    let mut message = String::new();
    for (_, piece) in call.dot_values()? {
        for word in call.convert::<Vec<Text>>("...", &piece)? {
            message.extend(
                word.chars()
                    .take(LONGEST_MESSAGE.saturating_sub(message.len())),
            );
        }
    }
    match call.name() {
        "stop" => return Err(Error::new(message)),
        "warning" => call.warn(message),
        _ => call.interp.announce(&Notice::note(message)),
    }
    call.invisible(Value::Null)
}

fn stopifnot(call: &mut Call) -> Result<Value> {
    for dot in call.dots() {
        let value = call.interp.force(&dot)?;
        let data = value.as_vector().map(|vector| vector.data());
        if !matches!(data, Some(Data::Logical(flags)) if flags.iter().all(|flag| *flag == Some(true)))
        {
            let code = dot
                .expr()
                .map_or("the condition".to_owned(), |expr| format!("`{expr}`"));
            let error = Error::new(
                dot.name
                    .as_ref()
                    .map_or(format!("{code} is not TRUE"), ToString::to_string),
            );
            return Err(dot.span.iter().fold(error, Error::at));
        }
    }
    call.invisible(Value::Null)
}

fn suppress(call: &mut Call) -> Result<Value> {
    let level = if call.name() == "suppressWarnings" {
        Level::Warning
    } else {
        Level::Note
    };
    let Some(code) = call.argument("expr") else {
        return Ok(Value::Null);
    };
    let value = call
        .interp
        .silencing(&[level], |interp| interp.force(&code))?;
    call.pass_on(value)
}
