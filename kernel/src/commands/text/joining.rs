//! `paste`.

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Text, Value, ensure_room};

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
    ensure_room(
        count as f64,
        3 * (each + collapse.as_deref().map_or(0, str::len)) + 64,
    )?;
    let joined = (0..count).map(|row| {
        let words = pieces
            .iter()
            .map(|piece| piece.get(row % piece.len().max(1)).map_or("", |word| word));
        words.collect::<Vec<&str>>().join(&separator)
    });
    let joined: Vec<String> = joined.collect();
    Ok(match collapse {
        Some(collapse) => joined.join(&collapse).into(),
        None => joined.into(),
    })
}
