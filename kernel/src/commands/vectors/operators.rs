//! The operators, as functions that can be passed to `sapply` or `outer`.

use crate::diag::{Error, Result};
use crate::eval::subscript::{Subscripts, element, extract};
use crate::eval::{Call, Command, Param, operators};
use crate::syntax::{BinaryOp, UnaryOp};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[
    Command::new("+", operate)
        .also(&["-", "*", "/", "^", "%%", "%/%", ":", "==", "!=", "<", "<=", ">", ">=", "&", "|", "!"])
        .params(&[Param::required("e1", "The left side."), Param::optional("e2", "The right side.")])
        .working_bytes(0)
        .summary("Arithmetic, comparison and logic, element by element.")
        .details("The shorter side is reused to match the longer. `%%` is the remainder, `%/%` the whole \
                  quotient, and `a:b` counts from `a` to `b`. In quotes, an operator can be passed as a function.")
        .example("1 - c(3, 1, 1) / c(21, 17, 15)"),
    Command::new("[", index)
        .also(&["[["])
        .params(&[Param::required("x", "A vector, a list, a matrix or a data frame."), Param::dots("The subscripts.")])
        .working_bytes(0)
        .summary("Takes parts of a value: several with `x[i]`, and one with `x[[i]]` or `x$name`.")
        .details("A subscript holds positions, negative positions to leave out, names, or a condition. \
                  A table takes two, `d[rows, columns]`, and an empty one means all. Each form can also be assigned to.")
        .example("lung[lung$age > 80, c(\"time\", \"status\")]"),
];

fn operate(call: &mut Call) -> Result<Value> {
    let left = call.value("e1")?;
    let unary = [UnaryOp::Minus, UnaryOp::Plus, UnaryOp::Not]
        .into_iter()
        .find(|op| op.symbol() == call.name());
    match (call.has("e2"), unary, BinaryOp::from_symbol(call.name())) {
        (false, Some(op), _) => operators::unary(op, &left),
        (true, _, Some(op)) => {
            let right = call.value("e2")?;
            operators::binary(call.interp, &op, &left, &right)
        }
        _ => Err(Error::new(format!(
            "`{}` has the wrong number of sides",
            call.name()
        ))),
    }
}

fn index(call: &mut Call) -> Result<Value> {
    let container = call.value("x")?;
    let mut subscripts = Subscripts::default();
    for dot in call.dots() {
        let value = dot.promise.is_some().then(|| call.interp.force(&dot));
        subscripts.push(dot.name.as_deref(), value.transpose()?)?;
    }
    match call.name() {
        "[" => extract(&container, &subscripts, None),
        _ => element(&container, &subscripts, None),
    }
}
