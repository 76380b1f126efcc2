//! dplyr's verbs, and joins.

mod columns;
mod conditions;
mod grouping;
mod joins;
mod rows;
mod selection;

use crate::diag::Error;
use crate::eval::{Param, Topic};
use crate::value::Argument;

pub static TOPIC: Topic = Topic {
    title: "Verbs for data frames",
    commands: &[
        rows::COMMANDS,
        selection::COMMANDS,
        columns::COMMANDS,
        grouping::COMMANDS,
        conditions::COMMANDS,
        joins::COMMANDS,
    ],
};

const DATA: Param = Param::required(".data", "a data frame, often from the left of `|>`");
const BY: Param = Param::optional(".by", "columns to group by, for this step only");

/// An error that underlines one of the arguments in `...`.
fn error_at(argument: &Argument, message: impl Into<String>) -> Error {
    match &argument.span {
        Some(span) => Error::new(message).at(span),
        None => Error::new(message),
    }
}
