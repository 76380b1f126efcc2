//! Leaving a function, and choosing among cases.

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, Text, Value, Vector};

pub const COMMANDS: &[Command] = &[
    Command::new("return", leave)
        .params(&[Param::optional("value", "The function's result.")])
        .working_bytes(0)
        .summary("Leaves a function at once, with a result.")
        .example("rate <- function(d, t) {\n  if (t == 0) return(NA)\n  d / t\n}\nrate(3, 0)"),
    Command::new("invisible", |call| {
        let value = call.value("x")?;
        call.invisible(value)
    })
    .params(&[Param::optional("x", "Any value.")])
    .working_bytes(0)
    .summary("Gives a value without printing it.")
    .example("invisible(42)"),
    Command::new("switch", switch)
        .params(&[
            Param::required("EXPR", "The name or the position of a case."),
            Param::dots("The cases, as `name = value`. An empty one falls to the next, and an unnamed one is the default."),
        ])
        .working_bytes(0)
        .summary("Chooses one of several cases.")
        .example("switch(\"weeks\", days = 1, weeks = 7, 365.25)"),
];

fn leave(call: &mut Call) -> Result<Value> {
    let value = call.value("value")?;
    Err(call.interp.leave_function(value, call.scope))
}

fn switch(call: &mut Call) -> Result<Value> {
    let (key, cases) = (call.value("EXPR")?, call.dots());
    let start = match (Text::from_value(&key), f64::from_value(&key)) {
        _ if key.as_vector().and_then(Vector::levels).is_some() => {
            return Err(call
                .error(
                    "EXPR",
                    "a factor could choose a case by its code or by its label",
                )
                .hint("for its label, write as.character() around it"));
        }
        _ if key.classes() == ["character"] && key.missing_rows() == [true] => {
            cases.iter().position(|case| case.name.is_none())
        }
        (Some(name), _) => {
            let named = cases
                .iter()
                .position(|case| case.name.as_ref() == Some(&name));
            named.or(cases.iter().position(|case| case.name.is_none()))
        }
        (None, Some(position)) => (position as usize).checked_sub(1),
        (None, None) => return Err(call.wrong_type("EXPR", "one text or one position", &key)),
    };
    match cases
        .iter()
        .skip(start.unwrap_or(cases.len()))
        .find(|case| case.promise.is_some())
    {
        Some(case) => {
            let value = call.interp.force(case)?;
            call.pass_on(value)
        }
        None => call.invisible(Value::Null),
    }
}
