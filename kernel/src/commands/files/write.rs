//! `write.csv`.

use crate::commands::tables::as_displayed;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::files::delimited::{WriteOptions, write_table};
use crate::files::table::Mark;
use crate::files::write_atomically;
use crate::value::{Text, Value};

pub const COMMANDS: &[Command] = &[Command::new("write.csv", write_csv)
    .also(&["write.csv2"])
    .params(&[
        Param::required("x", "a data frame, matrix or vector"),
        Param::default("file", "\"\"", "the file's name; \"\" prints the text"),
        Param::default("quote", "TRUE", "whether text goes in quotes"),
        Param::default("eol", "\"\\n\"", "what ends a line"),
        Param::default("na", "\"NA\"", "what stands for a missing value"),
        Param::default(
            "row.names",
            "TRUE",
            "whether the row names are the first column",
        ),
        Param::choice(
            "fileEncoding",
            &["UTF-8", "UTF-8-BOM"],
            "Excel needs \"UTF-8-BOM\" to show accents",
        ),
        Param::default(
            "guard",
            "TRUE",
            "whether text that a spreadsheet would run is made harmless",
        )
        .added(),
        Param::refused(
            "sep",
            "write.csv() uses commas, and write.csv2() semicolons",
        ),
        Param::refused("dec", "write.csv2() writes decimal commas"),
        Param::refused("append", "join the tables with rbind(), and write once"),
        Param::refused(
            "col.names",
            "the names are always written; change them with names(x) <-",
        ),
    ])
    .summary("Writes a table as a CSV file.")
    .details(
        "The file is written whole or not at all. `write.csv2` uses semicolons and decimal \
         commas.\n\n\
         A spreadsheet runs text that starts with `=`, `+`, `-` or `@` as a formula. Such text \
         gets an apostrophe in front, with a note, unless `guard = FALSE`.",
    )
    .example("write.csv(aml, \"aml.csv\", row.names = FALSE)")];

fn write_csv(call: &mut Call) -> Result<Value> {
    let table = as_displayed(&call.value("x")?)?;
    let (separator, mark) = match call.name() {
        "write.csv2" => (";", Mark::Comma),
        _ => (",", Mark::Point),
    };
    let options = WriteOptions {
        separator: separator.to_owned(),
        mark,
        quote: call.get("quote")?,
        row_names: call.get("row.names")?,
        missing: call.get::<Text>("na")?.to_string(),
        line_end: call.get::<Text>("eol")?.to_string(),
        guard: call.get("guard")?,
        byte_order_mark: call.choice("fileEncoding")? == "UTF-8-BOM",
    };
    let (file, watch): (Text, _) = (call.get("file")?, call.watch("Writing the file"));
    let mut note = None;
    if file.is_empty() {
        let mut text = Vec::new();
        note = write_table(&table, &options, &mut text, &watch)?;
        call.interp.host.text(&String::from_utf8_lossy(&text));
    } else {
        write_atomically(&file, |out| {
            note = write_table(&table, &options, out, &watch)?;
            Ok(())
        })?;
    }
    if let Some(note) = note {
        call.notify(note);
    }
    call.invisible(Value::Null)
}
