//! The notebook's variables and settings.

use std::rc::Rc;

use crate::commands::text::checked_digits;
use crate::diag::{Error, Result, Source, quoted_listing};
use crate::eval::{Call, Command, Param, ShowOptions};
use crate::files::FileLog;
use crate::syntax::parse;
use crate::value::{FromValue, List, PrintOptions, Text, Value};

pub const COMMANDS: &[Command] = &[
    Command::new("ls", |call| Ok(call.scope.names().into()))
        .summary("Lists the variables.")
        .example("rate <- 0.05\nls()"),
    Command::new("rm", remove)
        .params(&[
            Param::unnamed_dots("Variables."),
            Param::optional("list", "Their names, as text."),
        ])
        .summary("Removes variables.")
        .example("rate <- 0.05\nrm(list = ls())"),
    Command::new("options", options)
        .params(&[Param::dots(
            "Settings: `digits` (1 to 22), and `scipen`, which favours fixed notation when large.",
        )])
        .summary("Changes how numbers are printed.")
        .example("options(digits = 3)\npi"),
    Command::new("source", source)
        .params(&[
            Param::required("file", "A file of commands."),
            Param::default(
                "print.eval",
                "FALSE",
                "Whether to show the value of each statement.",
            ),
        ])
        .summary("Runs the commands in a file.")
        .example("if (\"setup.R\" %in% list.files()) source(\"setup.R\")"),
];

/// Options that would change results, and so cannot be skipped.
const REFUSED_OPTIONS: [&str; 4] = ["contrasts", "na.action", "OutDec", "stringsAsFactors"];

fn remove(call: &mut Call) -> Result<Value> {
    let mut names: Vec<Text> = call.get("list")?;
    for dot in call.dots() {
        let written = dot.expr().and_then(|expr| expr.as_name().cloned());
        names.push(match written {
            Some(name) => name,
            None => Text::from_value(&call.interp.force(&dot)?).ok_or_else(|| {
                Error::new("`rm` takes the names of variables")
                    .hint("to remove a column, write d$name <- NULL")
            })?,
        });
    }
    names.retain(|name| call.scope.remove(name).is_none());
    if !names.is_empty() {
        call.note(format!(
            "there is no variable {} to remove",
            quoted_listing(names)
        ));
    }
    call.invisible(Value::Null)
}

fn options(call: &mut Call) -> Result<Value> {
    let before = PrintOptions::current();
    let previous = List::named([
        ("digits", before.digits.into()),
        ("scipen", before.scipen.into()),
    ]);
    let settings = match &call.dot_values()?[..] {
        [] => return Ok(previous.into()),
        [(name, Value::List(saved))] if name.is_empty() => saved.clone(),
        given => List::named(given.to_vec()),
    };
    let mut after = before;
    for (name, value) in settings.entries() {
        match &*name {
            "digits" => after.digits = checked_digits(call, call.convert("digits", value)?)?,
            "scipen" => after.scipen = call.convert::<f64>("scipen", value)? as i32,
            "stringsAsFactors" if bool::from_value(value) == Some(false) => {}
            name if REFUSED_OPTIONS.contains(&name) || name.is_empty() => {
                return Err(Error::new(format!("the option `{name}` cannot be changed here"))
                    .hint("the options are digits and scipen; choose a reference level with relevel()"));
            }
            name => call.note(format!("the option `{name}` makes no difference here")),
        }
    }
    after.make_current();
    call.invisible(previous)
}

fn source(call: &mut Call) -> Result<Value> {
    let (name, show): (Text, bool) = (call.get("file")?, call.get("print.eval")?);
    let watch = call.watch("Reading the script");
    let bytes = call.interp.state::<FileLog>().read(&name, &watch)?;
    drop(watch);
    let text = String::from_utf8(bytes).map_err(|_| {
        call.error("file", format!("\"{name}\" is not UTF-8 text"))
            .hint("save it again, choosing UTF-8")
    })?;
    let statements = parse(&Rc::new(Source {
        name: Some(name.to_string()),
        text,
    }))?;
    for statement in &statements {
        if let Some(value) = call.interp.top_level(statement)?.filter(|_| show) {
            call.interp.print(&value, ShowOptions::default())?;
        }
    }
    call.invisible(Value::Null)
}
