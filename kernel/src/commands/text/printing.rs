//! `print` and `cat`.

use crate::diag::Result;
use crate::eval::{Call, Command, Param, ShowOptions};
use crate::value::{Data, PrintOptions, Text, Value, Vector, ensure_room, number_text, paced};

pub const COMMANDS: &[Command] = &[
    Command::new("print", print)
        .params(&[
            Param::required("x", "Any value."),
            Param::optional(
                "digits",
                "Significant digits, for vectors, matrices and data frames.",
            )
            .styling(),
            Param::default("quote", "TRUE", "Whether text is shown in quotes."),
            Param::optional("max", "The most elements to show."),
            Param::optional("n", "The most rows to show; `Inf` shows all.").added(),
            Param::default(
                "row.names",
                "TRUE",
                "Whether a data frame shows its row names.",
            ),
        ])
        .working_bytes(0)
        .summary("Shows a value, from inside a loop or a function too.")
        .example("print(1 / 3, digits = 3)"),
    Command::new("cat", cat)
        .params(&[
            Param::dots("Text and numbers."),
            Param::refused("file", "write a table with write.csv()"),
            Param::default("sep", "\" \"", "What goes between them."),
            Param::default("fill", "FALSE", "Whether to end with a new line."),
        ])
        .working_bytes(128)
        .summary("Writes text and numbers plainly. `\"\\n\"` starts a new line.")
        .example("cat(\"Median age:\", median(lung$age), \"\\n\")"),
];

pub fn checked_digits(call: &Call, digits: usize) -> Result<usize> {
    match digits {
        1..=22 => Ok(digits),
        _ => Err(call.error("digits", "`digits` must be from 1 to 22")),
    }
}

fn print(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?;
    let mut options = ShowOptions {
        quote: call.get("quote")?,
        row_names: call.get("row.names")?,
        ..ShowOptions::default()
    };
    let limit = call.optional::<f64>("n")?.or(call.optional("max")?);
    options.limit = limit.map(|limit| limit as usize);
    if !matches!(x, Value::Object(_))
        && let Some(digits) = call.optional("digits")?
    {
        options.numbers.digits = checked_digits(call, digits)?;
    }
    // A result's own table has a fixed length, so asking for more rows shows the plain one.
    let shown = if limit.is_some() {
        x.plain()
    } else {
        x.clone()
    };
    call.interp.print(&shown, options)?;
    call.invisible(x)
}

fn cat(call: &mut Call) -> Result<Value> {
    let separators: Vec<Text> = call.get("sep")?;
    let digits = PrintOptions::current().digits;
    let mut words: Vec<Text> = Vec::new();
    for (_, value) in call.dot_values()? {
        let parts = match value.plain() {
            Value::List(list) if list.items().iter().all(|item| item.length() == 1) => {
                list.items().to_vec()
            }
            other => vec![other],
        };
        for part in parts {
            let vector: Vector = call.convert("...", &part).map_err(|_| {
                call.error("...", format!("`cat` cannot write {}", part.describe()))
                    .hint("use print()")
            })?;
            ensure_room((words.len() + vector.len()) as f64, 2 * size_of::<Text>())?;
            match vector.data() {
                // R separates an empty vector from its neighbours too.
                data if data.is_empty() && !part.is_null() => words.push(Text::default()),
                Data::Double(numbers) => {
                    words.extend(paced(numbers).map(|&x| number_text(x, digits).into()))
                }
                _ => words.extend(vector.bare().words()),
            }
        }
    }
    let widest_gap = separators
        .iter()
        .map(|separator| separator.len())
        .max()
        .unwrap_or(0);
    ensure_room(
        words
            .iter()
            .map(|word| (word.len() + widest_gap) as f64)
            .sum(),
        4,
    )?;
    let mut text = String::new();
    let mut between = separators.iter().cycle();
    for (position, word) in words.iter().enumerate() {
        text.extend(
            between
                .by_ref()
                .take(position.min(1))
                .map(|separator| &**separator),
        );
        text.push_str(word);
    }
    if call.get::<bool>("fill")? || separators.iter().any(|separator| separator.contains('\n')) {
        text.push('\n');
    }
    call.interp.host.text(&text);
    call.invisible(Value::Null)
}
