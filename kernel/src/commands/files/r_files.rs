//! R's own files: `readRDS`, `load`, `saveRDS` and `save`.

use super::{pointing_at, read_file};
use crate::diag::{Error, Result, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::files::{rdata, write_atomically};
use crate::value::{Text, Value};

const FILE: Param = Param::required("file", "the file's name");
const STORAGE: &[Param] = &[
    Param::optional(
        "version",
        "accepted; the file is of version 2, which every R reads",
    ),
    Param::optional(
        "compress",
        "accepted; the file is always compressed with gzip",
    ),
    Param::refused("ascii", "write.csv() writes a table as text"),
];

pub const COMMANDS: &[Command] = &[
    Command::new("readRDS", read_rds)
        .params(&[FILE])
        .summary("Reads a data frame, vector or list from an .rds file.")
        .example("saveRDS(aml, \"aml.rds\")\nhead(readRDS(\"aml.rds\"))"),
    Command::new("load", load)
        .params(&[
            FILE,
            Param::optional("verbose", "accepted; a note always names the variables"),
        ])
        .summary("Makes the variables that an .rda or .RData file holds.")
        .details(
            "The variables keep their saved names, and replace any that have them now. Functions \
             and fitted models are skipped with a warning.",
        )
        .example("trial <- aml\nsave(trial, file = \"trial.rda\")\nload(\"trial.rda\")"),
    Command::new("saveRDS", save_rds)
        .params(&[
            Param::required("object", "a data frame, vector or list"),
            FILE,
        ])
        .params(STORAGE)
        .summary("Writes one value, with its types and levels, to a file that R also reads.")
        .example("saveRDS(aml, \"aml.rds\")"),
    Command::new("save", save)
        .params(&[
            Param::unnamed_dots("the variables to save"),
            Param::optional("list", "more of them, as a vector of names"),
            FILE,
        ])
        .params(STORAGE)
        .summary("Writes variables to a file that `load` reads, here or in R.")
        .example("save(aml, gehan, file = \"leukaemia.rda\")"),
];

fn read_rds(call: &mut Call) -> Result<Value> {
    read_file(call, "file", |bytes, watch| {
        rdata::read_value(&bytes, watch)
    })
}

fn load(call: &mut Call) -> Result<Value> {
    call.ignore("verbose");
    let variables = read_file(call, "file", |bytes, watch| {
        rdata::read_workspace(&bytes, watch)
    })?;
    let mut names = Vec::new();
    for (name, value) in variables {
        call.scope.set(&name, value);
        names.push(name);
    }
    call.note(format!("loaded {}", quoted_listing(&names)));
    call.invisible(names)
}

fn destination(call: &mut Call) -> Result<Text> {
    call.ignore("version");
    call.ignore("compress");
    call.get("file")
}

fn save_rds(call: &mut Call) -> Result<Value> {
    let (value, file) = (call.value("object")?, destination(call)?);
    let watch = call.watch("Writing the file");
    write_atomically(&file, |out| {
        rdata::write_value(&value, out, &watch).map_err(|error| pointing_at(call, "object", error))
    })?;
    call.invisible(Value::Null)
}

fn save(call: &mut Call) -> Result<Value> {
    let mut names: Vec<Text> = call.get("list")?;
    for dot in call.dots() {
        names.push(match dot.expr().and_then(|expr| expr.as_name()) {
            Some(name) => name.clone(),
            None => match call
                .interp
                .force(&dot)?
                .as_vector()
                .filter(|v| !v.is_numeric())
            {
                Some(quoted) if quoted.len() == 1 => quoted.words().concat().into(),
                _ => {
                    return Err(Error::new("`save` takes the names of variables")
                        .hint("assign the value to a name first, or use saveRDS()"));
                }
            },
        });
    }
    if names.is_empty() {
        return Err(Error::new("`save` was given nothing to save"));
    }
    let mut variables = Vec::new();
    for name in names {
        let value = call.interp.find(&name, call.scope)?;
        let value = value.ok_or_else(|| Error::new(format!("`{name}` is not defined")))?;
        variables.push((name, value));
    }
    let (file, watch) = (destination(call)?, call.watch("Writing the file"));
    write_atomically(&file, |out| rdata::write_workspace(&variables, out, &watch))?;
    call.invisible(Value::Null)
}
