//! `read.csv` and its kin.

use super::{read_file, row_limit};
use crate::diag::{Result, did_you_mean};
use crate::eval::{Call, Command, Param};
use crate::files::delimited::{Separator, TextOptions, read_table};
use crate::files::table::{CellRules, Mark, Naming, RowLabels, TableOptions, Wanted};
use crate::value::{FromValue, Text, Value, Vector};

pub const COMMANDS: &[Command] = &[Command::new("read.csv", read_csv)
    .also(&["read.csv2", "read.delim", "read.table"])
    .params(&[
        Param::optional("file", "the file's name"),
        Param::optional("header", "whether the first row holds the names; `TRUE` except in `read.table`"),
        Param::optional("sep", "what separates values, or \"\" for runs of spaces; detected if not given"),
        Param::optional("quote", "the quotation marks; \"\" reads them as text"),
        Param::optional("dec", "the decimal mark, \".\" or \",\"; detected if not given"),
        Param::optional("fill", "`TRUE` pads short rows in silence, and `FALSE` refuses them"),
        Param::optional("comment.char", "starts a comment; \"#\" in `read.table`"),
        Param::optional("row.names", "the column that holds row names, or the names themselves"),
        Param::optional("col.names", "names to use for the columns"),
        Param::default("na.strings", "\"NA\"", "values that mean missing, besides an empty cell"),
        Param::optional("colClasses", "types, in order or by name: \"character\", \"numeric\", \"integer\", \"logical\", \"factor\", \"Date\", or \"NULL\" to skip"),
        Param::optional("nrows", "the most rows to read"),
        Param::optional("skip", "lines to pass over first; title rows are detected if not given"),
        Param::default("check.names", "TRUE", "whether `follow up` becomes `follow.up`"),
        Param::default("strip.white", "TRUE", "whether spaces around text are removed"),
        Param::default("flush", "FALSE", "whether values beyond the last column are dropped"),
        Param::default("stringsAsFactors", "FALSE", "whether text becomes factors"),
        Param::optional("as.is", "the opposite of `stringsAsFactors`"),
        Param::optional("fileEncoding", "such as \"latin1\"; detected if not given"),
        Param::optional("encoding", "the same as `fileEncoding`"),
        Param::optional("text", "the table itself, in place of a file"),
        Param::default("blank.lines.skip", "TRUE", "empty rows are always left out"),
        Param::refused("numerals", "keep long numbers whole with colClasses = \"character\""),
        Param::refused("allowEscapes", "a backslash is read as it stands"),
        Param::refused("skipNul", "UTF-16 files, where zero bytes come from, are detected"),
    ])
    .summary("Reads a table from a text file, however it was saved.")
    .details(
        "The encoding, separator, decimal mark and title rows are detected, and a note says what \
         was chosen. An argument that you give always wins. Empty cells are missing, and so are \
         `.` and `N/A` among numbers.\n\n\
         A column of numbers with a stray word stays text, with a warning that names the row. \
         Dates stay text until `as.Date`, or until they are subtracted.\n\n\
         The four names differ only in what they expect: commas, semicolons with decimal commas, \
         tabs, or spaces with no header.",
    )
    .example("read.csv(text = \"time;status\\n12,5;1\\n30;0\")")];

fn read_csv(call: &mut Call) -> Result<Value> {
    let options = options(call)?;
    if !call.has("text") {
        return Ok(read_file(call, "file", |bytes, watch| {
            read_table(bytes, &options, watch)
        })?
        .into());
    }
    if call.has("file") {
        return Err(call.error("text", "give either `file` or `text`, not both"));
    }
    let lines: Vec<Text> = call.get("text")?;
    read_literal(call, &lines.join("\n"), options)
}

/// Reads a table that is written out in the cell.
pub(super) fn read_literal(call: &mut Call, text: &str, options: TextOptions) -> Result<Value> {
    let options = TextOptions {
        encoding: None,
        ..options
    };
    let reading = read_table(text.into(), &options, &call.watch("Reading the table"))?;
    for notice in reading.notices {
        call.notify(notice);
    }
    Ok(reading.value.into())
}

fn defaults(name: &str) -> TextOptions {
    let csv = TextOptions::default();
    match name {
        "read.csv2" => TextOptions {
            usual_separator: Separator::Byte(b';'),
            usual_mark: Mark::Comma,
            ..csv
        },
        "read.delim" => TextOptions {
            usual_separator: Separator::Byte(b'\t'),
            ..csv
        },
        "read.table" => TextOptions {
            usual_separator: Separator::Blanks,
            quotes: b"\"'".to_vec(),
            comment: Some(b'#'),
            header: None,
            fill: Some(false),
            ..csv
        },
        _ => csv,
    }
}

fn options(call: &mut Call) -> Result<TextOptions> {
    let mut options = defaults(call.name());
    options.header = call.optional("header")?.or(options.header);
    options.fill = call.optional("fill")?.or(options.fill);
    options.separator =
        character(call, "sep")?.map(|byte| byte.map_or(Separator::Blanks, Separator::Byte));
    options.comment = character(call, "comment.char")?.unwrap_or(options.comment);
    options.quotes = quotes(call)?.unwrap_or(options.quotes);
    options.decimal_mark = match call.choose("dec", &[".", ","])? {
        Some(".") => Some(Mark::Point),
        Some(_) => Some(Mark::Comma),
        None => None,
    };
    options.skip = call.optional("skip")?;
    options.most_rows = row_limit(call, "nrows")?.filter(|&rows| rows > 0);
    options.flush = call.get("flush")?;
    for parameter in ["encoding", "fileEncoding"] {
        let label: Option<Text> = call.optional(parameter)?;
        let label = label.filter(|label| !matches!(&**label, "" | "unknown"));
        options.encoding = label.map(|label| label.to_string()).or(options.encoding);
    }
    if !call.get::<bool>("blank.lines.skip")? {
        return Err(call
            .error("blank.lines.skip", "empty rows are always left out")
            .hint("write NA in a row that should be kept"));
    }
    let as_factors = call.get("stringsAsFactors")?;
    options.table = TableOptions {
        rules: CellRules {
            missing: call.get("na.strings")?,
            trim: call.get("strip.white")?,
        },
        names: call.optional("col.names")?,
        naming: match call.get("check.names")? {
            true => Naming::Syntactic,
            false => Naming::AsGiven,
        },
        types: column_types(call, "colClasses")?,
        text_as_factors: call
            .optional("as.is")?
            .map_or(as_factors, |as_is: bool| !as_is),
        row_labels: row_labels(call)?,
        ..TableOptions::default()
    };
    Ok(options)
}

/// An argument that is one ASCII character or none, if it was given.
pub(super) fn character(call: &mut Call, parameter: &str) -> Result<Option<Option<u8>>> {
    let Some(text) = call.optional::<Text>(parameter)? else {
        return Ok(None);
    };
    match text.as_bytes() {
        [] => Ok(Some(None)),
        &[byte] if !byte.is_ascii_alphanumeric() && !b"\r\n".contains(&byte) => {
            Ok(Some(Some(byte)))
        }
        _ => Err(call
            .error(
                parameter,
                format!("`{parameter}` must be one punctuation mark, a space or a tab"),
            )
            .hint("a tab is written \"\\t\"")),
    }
}

pub(super) fn quotes(call: &mut Call) -> Result<Option<Vec<u8>>> {
    match call.optional::<Text>("quote")? {
        Some(marks) if !marks.bytes().all(|byte| byte.is_ascii_punctuation()) => Err(call.error(
            "quote",
            "`quote` must hold plain quotation marks, or be \"\"",
        )),
        marks => Ok(marks.map(|marks| marks.as_bytes().to_vec())),
    }
}

fn row_labels(call: &mut Call) -> Result<RowLabels> {
    if !call.has("row.names") {
        return Ok(RowLabels::Detect);
    }
    let value = call.value("row.names")?;
    Ok(
        match (usize::from_value(&value), Text::from_value(&value)) {
            _ if value.is_null() => RowLabels::Numbers,
            (Some(0), _) => {
                return Err(call.wrong_type("row.names", "a column's name or number", &value));
            }
            (Some(number), _) => RowLabels::Column(number - 1),
            (_, Some(name)) => RowLabels::Named(name),
            _ => RowLabels::Given(call.convert("row.names", &value)?),
        },
    )
}

/// What R's three families of readers call each type.
const TYPE_NAMES: [(&str, Wanted); 13] = [
    ("character", Wanted::Text),
    ("text", Wanted::Text),
    ("numeric", Wanted::Double),
    ("double", Wanted::Double),
    ("number", Wanted::Double),
    ("integer", Wanted::Integer),
    ("logical", Wanted::Logical),
    ("factor", Wanted::Factor),
    ("Date", Wanted::Date),
    ("date", Wanted::Date),
    ("NULL", Wanted::Skip),
    ("skip", Wanted::Skip),
    ("guess", Wanted::Guess),
];

pub(super) fn type_named(name: &str) -> Option<Wanted> {
    let entry = TYPE_NAMES.iter().find(|(known, _)| *known == name);
    entry.map(|&(_, wanted)| wanted)
}

pub(super) fn column_types(
    call: &mut Call,
    parameter: &str,
) -> Result<Vec<(Option<Text>, Wanted)>> {
    let types: Vector = call.get(parameter)?;
    let entry = |(position, word): (usize, Option<Text>)| {
        let column = types.names().map(|names| names[position].clone());
        let word = word.unwrap_or("guess".into());
        let wanted = type_named(&word).ok_or_else(|| {
            call.error(parameter, format!("`{word}` is not a type of column"))
                .hints(did_you_mean(&word, TYPE_NAMES.map(|(name, _)| name)))
                .hint("the types are character, numeric, integer, logical, factor and Date")
        })?;
        Ok((column, wanted))
    };
    types.texts().into_iter().enumerate().map(entry).collect()
}
