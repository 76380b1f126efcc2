//! Paths, the working folder and what is in it.

use std::fs;
use std::path::PathBuf;

use regex_lite::RegexBuilder;

use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::files::expand_home;
use crate::value::{Argument, Text, Value, ensure_room};

pub const COMMANDS: &[Command] = &[
    Command::new("file.path", file_path)
        .params(&[
            Param::unnamed_dots("folders, and then a file"),
            Param::default("fsep", "\"/\"", "what goes between them"),
        ])
        .summary("Joins names into a path that works on every system.")
        .example("file.path(\"data\", \"trial.csv\")"),
    Command::new("getwd", |_| Ok(working_folder()?.into()))
        .summary("Gives the folder in which file names are looked up.")
        .details("At first it is the notebook's own folder.")
        .example("folder <- getwd()"),
    Command::new("setwd", setwd)
        .params(&[Param::required("dir", "a folder")])
        .summary("Changes the folder in which file names are looked up.")
        .details("A notebook is easier to share if its data are beside it and it has no `setwd`.")
        .example("setwd(\".\")"),
    Command::new("list.files", list_files)
        .params(&[
            Param::default("path", "\".\"", "a folder"),
            Param::optional("pattern", "a regular expression that the names must match"),
            Param::default(
                "all.files",
                "FALSE",
                "whether names that start with a dot are listed",
            ),
            Param::default(
                "full.names",
                "FALSE",
                "whether the folder is put before each name",
            ),
            Param::default(
                "recursive",
                "FALSE",
                "whether folders inside it are searched too",
            ),
            Param::default("ignore.case", "FALSE", "whether `pattern` ignores capitals"),
        ])
        .summary("Lists the files in a folder.")
        .example("list.files(pattern = \"\\\\.csv$\")"),
];

fn file_path(call: &mut Call) -> Result<Value> {
    let parts = call.dot_values()?;
    if parts.iter().any(|(_, part)| part.length() == 0) {
        return Ok(Vec::<Text>::new().into());
    }
    let mut arguments = Vec::from_iter(
        parts
            .into_iter()
            .map(|(_, part)| Argument::positional(part)),
    );
    arguments.push(Argument::named("sep", call.get::<Text>("fsep")?));
    call.command("paste", arguments)
}

fn working_folder() -> Result<String> {
    let folder = std::env::current_dir();
    let folder =
        folder.map_err(|error| Error::new(format!("the working folder is gone: {error}")))?;
    Ok(folder
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/"))
}

fn setwd(call: &mut Call) -> Result<Value> {
    let folder: Text = call.get("dir")?;
    let before = working_folder().map_or(Value::Null, Value::from);
    std::env::set_current_dir(expand_home(&folder)).map_err(|error| {
        call.error("dir", format!("cannot move to the folder `{folder}`: {error}"))
            .hint("if the path is from another computer, drop this line and put the data beside the notebook")
    })?;
    call.invisible(before)
}

fn list_files(call: &mut Call) -> Result<Value> {
    let pattern = call.optional::<Text>("pattern")?.unwrap_or_default();
    // R lets a leading star pass, so "*.csv" is a common way to write it.
    let pattern = RegexBuilder::new(pattern.trim_start_matches('*'))
        .case_insensitive(call.get("ignore.case")?)
        .build()
        .map_err(|error| call.error("pattern", format!("`pattern` is not valid: {error}")))?;
    let (hidden, full): (bool, bool) = (call.get("all.files")?, call.get("full.names")?);
    let recursive: bool = call.get("recursive")?;
    let mut found = Vec::new();
    for root in call.get::<Vec<Text>>("path")? {
        let mut pending: Vec<(PathBuf, String)> = vec![(expand_home(&root), String::new())];
        if !expand_home(&root).is_dir() {
            call.warn(format!("there is no folder `{root}`"));
        }
        while let Some((folder, prefix)) = pending.pop() {
            ensure_room(found.len() as f64, size_of::<String>())?;
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                call.interp.check_interrupt()?;
                let name = entry.file_name().to_string_lossy().into_owned();
                if name.starts_with('.') && !hidden {
                    continue;
                }
                // Links to folders are not followed, as they can form a loop.
                if recursive && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.push((entry.path(), format!("{prefix}{name}/")));
                } else if pattern.is_match(&name) {
                    let root = if full {
                        format!("{root}/")
                    } else {
                        String::new()
                    };
                    found.push(format!("{root}{prefix}{name}"));
                }
            }
        }
    }
    found.sort();
    Ok(found.into())
}
