//! `paste`.

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Text, Value, Vector, ensure_room, paced};

const PIECES: Param = Param::dots("Vectors to join, element by element.");
const COLLAPSE: Param = Param::optional(
    "collapse",
    "If given, joins the results into one text with this between them.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("paste", paste)
        .params(&[
            PIECES,
            Param::default("sep", "\" \"", "What goes between the pieces."),
            COLLAPSE,
        ])
        .summary("Joins text and numbers.")
        .example("paste(c(\"age\", \"sex\"), collapse = \" + \")"),
    Command::new("paste0", paste)
        .params(&[PIECES, COLLAPSE])
        .summary("Joins text and numbers with nothing between them.")
        .example("paste0(\"S(\", 1:2, \")\")"),
];

/// Any value as `as.character` gives it, with missing elements as "NA".
pub fn words_of(call: &mut Call, value: Value) -> Result<Vec<Text>> {
    match value {
        Value::Vector(vector) => Ok(vector.words()),
        other => {
            let texts = call.command("as.character", vec![Argument::positional(other)])?;
            call.convert("...", &texts)
        }
    }
}

fn paste(call: &mut Call) -> Result<Value> {
    let separator: Text = call.optional("sep")?.unwrap_or_default();
    let mut pieces = Vec::new();
    for (_, value) in call.dot_values()? {
        pieces.push(words_of(call, value)?);
    }
    let count = pieces.iter().map(Vec::len).max().unwrap_or(0);
    let mean_length =
        |piece: &Vec<Text>| piece.iter().map(|word| word.len()).sum::<usize>() / piece.len().max(1);
    let collapse: Option<Text> = call.optional("collapse")?;
    let each = pieces
        .iter()
        .map(|piece| mean_length(piece) + separator.len())
        .sum::<usize>();
    let copies = if collapse.is_some() { 3 } else { 1 };
    let longest: usize = pieces
        .iter()
        .filter_map(|piece| piece.iter().map(|word| word.len()).max())
        .sum();
    let each = copies * (each + pieces.len() + collapse.as_deref().map_or(0, str::len));
    ensure_room(count as f64 * (each + 48) as f64 + 2.0 * longest as f64, 1)?;
    let write_row = |text: &mut String, row: usize| {
        for (position, piece) in pieces.iter().enumerate() {
            if position > 0 {
                text.push_str(&separator);
            }
            text.push_str(piece.get(row % piece.len().max(1)).map_or("", |word| word));
        }
    };
    let mut text = String::new();
    let Some(collapse) = collapse else {
        let joined = |row| {
            text.clear();
            write_row(&mut text, row);
            Text::from(text.as_str())
        };
        return Ok(Vector::from_iter(paced(0..count).map(joined)).into());
    };
    for row in paced(0..count) {
        if row > 0 {
            text.push_str(&collapse);
        }
        write_row(&mut text, row);
    }
    Ok(text.into())
}
