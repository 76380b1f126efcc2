//! `read_csv` and `read_excel`, which give tibbles and share the names of their arguments.

use super::text::{character, column_types, quotes, read_literal, type_named};
use super::{read_file, row_limit};
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::files::delimited::{TextOptions, read_table};
use crate::files::excel::{Area, Sheet, SheetOptions, read_sheet};
use crate::files::table::{CellRules, Family, Naming, TableOptions, Wanted};
use crate::syntax::Arg;
use crate::value::{FromValue, Kind, Text, Value};

const COL_NAMES: Param = Param::default(
    "col_names",
    "TRUE",
    "whether the first row holds the names, or else the names to use",
);

const ROWS: &[Param] = &[
    Param::default("trim_ws", "TRUE", "whether spaces around text are removed"),
    Param::optional(
        "skip",
        "rows to pass over first; title rows are detected if not given",
    ),
    Param::default("n_max", "Inf", "the most rows to read"),
    Param::optional(
        "guess_max",
        "accepted; every row is used to choose the types",
    ),
    Param::optional("progress", "accepted; a slow read shows its own bar"),
];

pub const COMMANDS: &[Command] = &[
    Command::new("read_csv", read_csv)
        .params(&[
            Param::required("file", "the file's name, or the table itself as text with line breaks"),
            COL_NAMES,
            Param::optional("col_types", "a letter for each column, as in \"dic\"; or types by name, as in `cols(id = col_character())` or `c(id = \"text\")`"),
            Param::default("na", "\"NA\"", "values that mean missing, besides an empty cell"),
            Param::optional("quote", "the quotation mark; \"\" reads it as text"),
            Param::optional("comment", "a character that starts a comment"),
            Param::optional("show_col_types", "accepted; a table always shows its types"),
            Param::refused("col_select", "read the file, then use select()"),
            Param::refused("locale", "the encoding and decimal mark are detected; read.csv() takes them as `fileEncoding` and `dec`"),
        ])
        .params(ROWS)
        .summary("Reads a text file as `read.csv` does, with the conventions of readr.")
        .details(
            "The result is a tibble, names are kept as written, numbers are doubles, and dates \
             written year first become dates.",
        )
        .example("read_csv(\"entered,follow up\\n2020-01-31,12\\n2020-02-29,30\")"),
    Command::new("read_excel", read_excel)
        .also(&["read_xlsx", "read_xls"])
        .params(&[
            Param::required("path", "the name of an .xlsx or .xls file"),
            Param::optional("sheet", "a sheet's name or number; the first if not given"),
            Param::optional("range", "the cells to read, as in \"B3:F40\" or \"Trial!B3:F40\""),
            COL_NAMES,
            Param::optional("col_types", "\"text\", \"numeric\", \"date\", \"logical\", \"guess\" or \"skip\", in order or by name"),
            Param::default("na", "\"NA\"", "values that mean missing, besides an empty cell"),
        ])
        .params(ROWS)
        .summary("Reads a sheet of an Excel workbook.")
        .details(
            "Title rows and empty rows are left out, and stray words are reported, as in \
             `read.csv`. Cells formatted as dates become dates. A formula gives the value that \
             was last saved with it.",
        )
        .example("if (\"trial.xlsx\" %in% list.files()) read_excel(\"trial.xlsx\", sheet = 1)"),
];

/// The options, and whether the first row is a header.
fn table_options(call: &mut Call, family: Family) -> Result<(TableOptions, bool)> {
    call.ignore("guess_max");
    call.ignore("progress");
    let (header, names) = match call.value("col_names")? {
        Value::Vector(names) if names.kind() == Kind::Text => (false, Some(names.words())),
        other => (call.convert("col_names", &other)?, None),
    };
    let options = TableOptions {
        family,
        rules: CellRules {
            missing: call.get("na")?,
            trim: call.get("trim_ws")?,
        },
        names,
        naming: Naming::Unique,
        types: types(call)?,
        ..TableOptions::default()
    };
    Ok((options, header))
}

fn type_lettered(letter: char) -> Option<Wanted> {
    Some(match letter {
        'c' => Wanted::Text,
        'd' | 'n' => Wanted::Double,
        'i' => Wanted::Integer,
        'l' => Wanted::Logical,
        'f' => Wanted::Factor,
        'D' => Wanted::Date,
        '_' | '-' => Wanted::Skip,
        '?' => Wanted::Guess,
        _ => return None,
    })
}

fn types(call: &mut Call) -> Result<Vec<(Option<Text>, Wanted)>> {
    if let Some(expr) = call.expr("col_types")
        && let Some(("cols" | "list", columns)) = expr.as_call()
    {
        call.ignore("col_types");
        return columns.iter().map(specified_type).collect();
    }
    let letters = Text::from_value(&call.value("col_types")?);
    let letters = letters.filter(|word| type_named(word).is_none());
    let lettered = |letter| Some((None, type_lettered(letter)?));
    match letters.and_then(|letters| letters.chars().map(lettered).collect()) {
        Some(types) => Ok(types),
        None => column_types(call, "col_types"),
    }
}

/// One argument of `cols()`: `id = col_character()` or `id = "c"`.
fn specified_type(column: &Arg) -> Result<(Option<Text>, Wanted)> {
    let wanted = column
        .value
        .as_ref()
        .and_then(|value| match (value.as_call(), &value.kind) {
            (Some((function, [])), _) => type_named(function.strip_prefix("col_")?),
            (_, crate::syntax::ExprKind::Text(Some(letter))) => type_lettered(letter.parse().ok()?),
            _ => None,
        });
    let wanted = wanted.ok_or_else(|| {
        Error::new("a column's type must be a plain `col_double()`, `col_character()` or the like")
            .at(&column.span)
            .hint("read the column as text, then convert it with as.Date() or factor()")
    })?;
    Ok((column.name.clone(), wanted))
}

fn read_csv(call: &mut Call) -> Result<Value> {
    call.ignore("show_col_types");
    let (table, header) = table_options(call, Family::Readr)?;
    let usual = TextOptions::default();
    let options = TextOptions {
        quotes: quotes(call)?.unwrap_or(usual.quotes.clone()),
        comment: character(call, "comment")?.flatten(),
        header: Some(header),
        skip: call.optional("skip")?,
        most_rows: row_limit(call, "n_max")?,
        table,
        ..usual
    };
    let file: Text = call.get("file")?;
    if file.contains('\n') {
        return read_literal(call, &file, options);
    }
    Ok(read_file(call, "file", |bytes, watch| {
        read_table(bytes, &options, watch)
    })?
    .into())
}

fn read_excel(call: &mut Call) -> Result<Value> {
    let (table, header) = table_options(call, Family::Excel)?;
    let sheet = call.value("sheet")?;
    let sheet = match (Text::from_value(&sheet), usize::from_value(&sheet)) {
        _ if sheet.is_null() => None,
        (Some(name), _) => Some(Sheet::Named(name)),
        (_, Some(number)) => Some(Sheet::Numbered(number)),
        _ => return Err(call.wrong_type("sheet", "a sheet's name or position", &sheet)),
    };
    let mut options = SheetOptions {
        sheet,
        header,
        table,
        ..SheetOptions::default()
    };
    if let Some(range) = call.optional::<Text>("range")? {
        let mut cells = &*range;
        if let Some((sheet, rest)) = range.rsplit_once('!') {
            options.sheet = Some(Sheet::Named(sheet.trim_matches('\'').into()));
            cells = rest;
        }
        let malformed = || call.error("range", "`range` must name two corners, as in \"B3:F40\"");
        options.area = Some(Area::parse(cells).ok_or_else(malformed)?);
    } else {
        options.skip = call.optional("skip")?;
        options.most_rows = row_limit(call, "n_max")?;
    }
    Ok(read_file(call, "path", |bytes, watch| {
        read_sheet(&bytes, &options, watch)
    })?
    .into())
}
