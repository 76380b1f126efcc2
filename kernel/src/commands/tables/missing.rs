//! Finding and dropping rows with missing values.

use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[
    Command::new("complete.cases", complete_cases)
        .params(&[Param::unnamed_dots(
            "tables, matrices or vectors with the same number of rows",
        )])
        .summary("Tells which rows have no missing value.")
        .example("sum(complete.cases(lung))"),
    Command::new("na.omit", omit_missing)
        .params(&[Param::required("object", "a data frame, matrix or vector")])
        .summary("Drops the rows that have a missing value.")
        .details(
            "Choose the columns that you need first, or rows are lost to those that you do not.",
        )
        .example("nrow(na.omit(lung[c(\"time\", \"status\", \"ph.ecog\")]))"),
];

fn missing_rows(call: &Call, parameter: &str, value: &Value) -> Result<Vec<bool>> {
    match value {
        Value::Null | Value::Vector(_) | Value::Frame(_) | Value::Surv(_) => {
            Ok(value.missing_rows())
        }
        other => Err(call.wrong_type(parameter, "a data frame, matrix or vector", other)),
    }
}

fn complete_cases(call: &mut Call) -> Result<Value> {
    let mut complete: Option<Vec<bool>> = None;
    for (_, value) in call.dot_values()? {
        let missing = missing_rows(call, "...", &value.plain())?;
        let complete = complete.get_or_insert_with(|| vec![true; missing.len()]);
        if complete.len() != missing.len() {
            let (first, other) = (complete.len(), missing.len());
            return Err(Error::new(format!(
                "the arguments have {first} and {other} rows, which must be equal"
            )));
        }
        complete
            .iter_mut()
            .zip(missing)
            .for_each(|(complete, missing)| *complete &= !missing);
    }
    let complete =
        complete.ok_or_else(|| Error::new("`complete.cases` needs a table or a vector"))?;
    Ok(complete.into())
}

fn omit_missing(call: &mut Call) -> Result<Value> {
    let value = call.value("object")?.plain();
    let missing = missing_rows(call, "object", &value)?;
    let rows: Vec<usize> = (0..missing.len()).filter(|&row| !missing[row]).collect();
    Ok(value.take_rows(&rows))
}
