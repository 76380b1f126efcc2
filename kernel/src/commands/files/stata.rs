//! `read_dta`, `read.dta` and the value labels of Stata's files.

use super::read_file;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::files::stata::{StataOptions, VALUE_LABELS, labelled_factor, read_dataset};
use crate::value::{Value, Vector, names};

const FILE: Param = Param::required("file", "the name of a .dta file, from any version of Stata");

pub const COMMANDS: &[Command] = &[
    Command::new("read_dta", read_dta)
        .params(&[
            FILE,
            Param::refused("encoding", "the encoding follows from the file's version"),
            Param::refused("col_select", "read the file, then use select()"),
        ])
        .summary("Reads a Stata file, keeping the codes of labelled columns.")
        .details(
            "As in haven, a labelled column stays numeric, and `as_factor` turns it into its \
             labels. Columns formatted `%td` or `%tc` become dates. Stata's missing values, `.` \
             and `.a` to `.z`, and empty text become `NA`.",
        )
        .example("if (\"trial.dta\" %in% list.files()) as_factor(read_dta(\"trial.dta\"))"),
    Command::new("read.dta", read_dot_dta)
        .params(&[
            FILE,
            Param::default(
                "convert.dates",
                "TRUE",
                "whether Stata's dates become dates",
            ),
            Param::default(
                "convert.factors",
                "TRUE",
                "whether labelled columns become factors",
            ),
            Param::refused("missing.type", "every kind of missing value becomes NA"),
            Param::default(
                "convert.underscore",
                "FALSE",
                "whether `_` in names becomes `.`",
            ),
        ])
        .summary("Reads a Stata file, turning labelled columns into factors.")
        .details("A column becomes a factor only if every one of its values has a label.")
        .example("if (\"trial.dta\" %in% list.files()) read.dta(\"trial.dta\")"),
    Command::new("as_factor", as_factor)
        .params(&[Param::required(
            "x",
            "a column from `read_dta`, or the whole table",
        )])
        .summary("Turns Stata's codes into a factor of their value labels.")
        .details(
            "In a table, only the labelled columns change. A code with no label stands for \
             itself. Plain text gets its levels in order of appearance.",
        )
        .example("as_factor(c(\"placebo\", \"drug\", \"placebo\"))"),
];

fn read_dta(call: &mut Call) -> Result<Value> {
    let options = StataOptions {
        as_foreign: false,
        factors: false,
        dates: true,
    };
    Ok(read_file(call, "file", |bytes, watch| {
        read_dataset(&bytes, options, watch)
    })?
    .into())
}

fn read_dot_dta(call: &mut Call) -> Result<Value> {
    let options = StataOptions {
        as_foreign: true,
        factors: call.get("convert.factors")?,
        dates: call.get("convert.dates")?,
    };
    let table = read_file(call, "file", |bytes, watch| {
        read_dataset(&bytes, options, watch)
    })?;
    if !call.get::<bool>("convert.underscore")? {
        return Ok(table.into());
    }
    let dotted = names(table.names().iter().map(|name| name.replace('_', ".")));
    Ok(table.with_names(dotted).into())
}

fn by_labels(column: &Value) -> Option<Vector> {
    let codes = column.as_vector()?;
    Some(labelled_factor(
        codes,
        codes.attribute(VALUE_LABELS)?.as_vector()?,
    ))
}

fn as_factor(call: &mut Call) -> Result<Value> {
    let value = call.value("x")?;
    if let Value::Frame(mut table) = value {
        for position in 0..table.width() {
            if let Some(column) = table.column_mut(position)
                && let Some(factor) = by_labels(column)
            {
                *column = factor.into();
            }
        }
        return Ok(table.into());
    }
    let vector: Vector = call.convert("x", &value)?;
    if vector.is_numeric() || vector.levels().is_some() {
        return Ok(by_labels(&value)
            .unwrap_or_else(|| vector.to_factor())
            .into());
    }
    let seen: indexmap::IndexSet<_> = vector.texts().into_iter().flatten().collect();
    Ok(vector.with_levels(names(seen)).into())
}
