//! The letters of a text.

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Kind, Numbers, Text, Value, Vector, paced};

const X: Param = Param::required("x", "Text.");

pub const COMMANDS: &[Command] = &[
    Command::new("nchar", nchar)
        .params(&[
            X,
            Param::choice("type", &["chars", "bytes"], "What to count."),
        ])
        .summary("Counts the characters of each text.")
        .example("nchar(c(\"6\", \"10+\"))"),
    Command::new("substr", substr)
        .params(&[
            X,
            Param::required("start", "The first position."),
            Param::required("stop", "The last position."),
        ])
        .summary("Takes a stretch of each text.")
        .example("substr(\"1986-12-02\", 1, 4)"),
    Command::new("toupper", |call| match call.name() {
        "toupper" => change_each(call, |_, text| Some(text.to_uppercase())),
        _ => change_each(call, |_, text| Some(text.to_lowercase())),
    })
    .also(&["tolower"])
    .params(&[X])
    .summary("Changes the case of letters.")
    .example("tolower(c(\"Dead\", \"ALIVE\"))"),
    Command::new("trimws", trimws)
        .params(&[
            X,
            Param::choice("which", &["both", "left", "right"], "Which end to trim."),
        ])
        .summary("Removes spaces around each text.")
        .example("trimws(\" treated \")"),
];

/// Changes each text of the argument `x` that is not missing; `change` gets its position too.
pub fn change_each(
    call: &mut Call,
    change: impl Fn(usize, &str) -> Option<String>,
) -> Result<Value> {
    let x: Vector = call.get("x")?;
    let changed =
        |(position, text): (usize, Option<Text>)| change(position, &text?).map(Text::from);
    let texts = Vector::from_iter(paced(x.texts()).enumerate().map(changed));
    Ok(match x.kind() {
        Kind::Text => texts.laid_out_as(&x).into(),
        _ => texts.into(),
    })
}

fn nchar(call: &mut Call) -> Result<Value> {
    let x: Vector = call.get("x")?;
    let missing = (x.kind() == Kind::Logical && x.len() == 1).then_some(2);
    let count: fn(&str) -> usize = match call.choice("type")? {
        "bytes" => str::len,
        _ => |text| text.chars().count(),
    };
    let counts = paced(x.texts()).map(|text| text.map(|text| count(&text) as i32).or(missing));
    Ok(Vector::from_iter(counts).laid_out_as(&x).into())
}

fn substr(call: &mut Call) -> Result<Value> {
    let (start, stop): (Numbers, Numbers) = (call.get("start")?, call.get("stop")?);
    if start.is_empty() || stop.is_empty() {
        return Err(call.error("start", "`start` and `stop` cannot be empty"));
    }
    change_each(call, |position, text| {
        let [first, last] = [&start, &stop].map(|ends| ends[position % ends.len()]);
        let stretch = text
            .chars()
            .take(last as usize)
            .skip((first as usize).saturating_sub(1));
        (!first.is_nan() && !last.is_nan()).then(|| stretch.collect())
    })
}

fn trimws(call: &mut Call) -> Result<Value> {
    let trim = match call.choice("which")? {
        "left" => str::trim_start,
        "right" => str::trim_end,
        _ => str::trim,
    };
    change_each(call, |_, text| Some(trim(text).to_owned()))
}
