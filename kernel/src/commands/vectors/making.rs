//! Making vectors: joining, sequences and repeats.

use crate::diag::Result;
use crate::eval::{Call, Command, Param, operators};
use crate::syntax::BinaryOp;
use crate::value::{
    Data, FromValue, Kind, List, Numbers, Text, Value, Vector, combine, ensure_room,
};

pub const USE_NAMES: Param = Param::default("use.names", "TRUE", "Whether to keep names.");

pub const COMMANDS: &[Command] = &[
    Command::new("c", |call| {
        let items = call.dot_values()?;
        joined(call, items)
    })
    .params(&[
        Param::dots("Values, perhaps with names."),
        Param::default("recursive", "FALSE", "Whether to open lists."),
        USE_NAMES,
    ])
    .working_bytes(0)
    .summary("Joins values into one vector.")
    .example("c(6, 7, 10, 13)"),
    Command::new("seq", seq)
        .params(&[
            Param::optional("from", "The first number; 1 by default."),
            Param::optional("to", "The last number."),
            Param::optional(
                "by",
                "The step; for dates, also `\"month\"`, `\"2 weeks\"` and the like.",
            ),
            Param::optional("length.out", "How many numbers."),
            Param::optional("along.with", "A vector whose length to match."),
        ])
        .summary("Makes evenly spaced numbers.")
        .example("seq(0, 24, by = 6)"),
    Command::new("seq_len", |call| one_to(call.get("length.out")?))
        .params(&[Param::required("length.out", "How many numbers.")])
        .summary("Counts from 1 to n, and gives nothing for 0.")
        .example("seq_len(4)"),
    Command::new("seq_along", |call| {
        one_to(call.value("along.with")?.plain().length())
    })
    .params(&[Param::required("along.with", "A vector or a list.")])
    .working_bytes(0)
    .summary("Gives the positions of a vector's elements.")
    .example("seq_along(c(6, 7, 10))"),
    Command::new("rep", rep)
        .params(&[
            Param::required("x", "What to repeat."),
            Param::default("times", "1", "Repeats of the whole, or of each element."),
            Param::optional("length.out", "The length to reach."),
            Param::default("each", "1", "Repeats of each element in turn."),
        ])
        .summary("Repeats elements.")
        .example("rep(c(\"control\", \"treated\"), each = 3)"),
    Command::new("numeric", |call| blank(call.name(), call.get("length")?))
        .also(&["integer", "character", "logical"])
        .params(&[Param::default("length", "0", "How many elements.")])
        .summary("Makes a vector of zeros, empty texts or FALSE, to be filled in.")
        .example("numeric(3)"),
    Command::new("vector", |call| {
        blank(call.choice("mode")?, call.get("length")?)
    })
    .params(&[
        Param::choice(
            "mode",
            &[
                "logical",
                "numeric",
                "double",
                "integer",
                "character",
                "list",
            ],
            "The type.",
        ),
        Param::default("length", "0", "How many elements."),
    ])
    .summary("Makes an empty vector or list of a given type.")
    .example("vector(\"list\", 2)"),
    Command::new("append", append)
        .params(&[
            Param::required("x", "A vector or a list."),
            Param::required("values", "What to add."),
            Param::optional("after", "The position to add it after; the end by default."),
        ])
        .summary("Inserts values into a vector.")
        .example("append(c(2, 3), 1, after = 0)"),
];

/// `items` end to end, as the arguments `recursive` and `use.names` ask.
pub fn joined(call: &mut Call, items: Vec<(Text, Value)>) -> Result<Value> {
    let keep_names: bool = call.get("use.names")?;
    Ok(match combine(items, call.get("recursive")?)? {
        Value::Vector(vector) if !keep_names => vector.with_names(None).into(),
        Value::List(list) if !keep_names => list.with_names(None).into(),
        joined => joined,
    })
}

fn one_to(count: usize) -> Result<Value> {
    ensure_room(count as f64, 8)?;
    Ok(Vector::from_iter(1..=count).into())
}

fn finite(call: &mut Call, name: &str) -> Result<Option<f64>> {
    match call.optional::<f64>(name)? {
        Some(x) if x.is_infinite() => Err(call.error(name, format!("`{name}` must be finite"))),
        other => Ok(other),
    }
}

fn seq(call: &mut Call) -> Result<Value> {
    let count = match call.has("along.with") {
        true => Some(call.value("along.with")?.length() as f64),
        false => finite(call, "length.out")?.map(f64::ceil),
    };
    if count.is_some_and(|count| count < 0.0) {
        return Err(call.error("length.out", "`length.out` cannot be negative"));
    }
    let first = call.value("from")?;
    if let Some(step) = Text::from_value(&call.value("by")?) {
        return super::calendar::sequence(call, &step, count);
    }
    let is_date = first.classes() == ["Date"];
    let alone = count.is_none() && !call.has("to") && !call.has("by");
    if alone && first.length() != 1 {
        return one_to(first.length());
    }
    let numbers = match (
        finite(call, "from")?,
        finite(call, "to")?,
        finite(call, "by")?,
        count,
    ) {
        (Some(last), None, None, None) => return colon(call, 1.0, last),
        (Some(from), Some(to), None, None) if is_date => {
            stepping(call, from, to, (to - from).signum())?
        }
        (from, Some(to), None, None) => return colon(call, from.unwrap_or(1.0), to),
        (None, None, None, Some(count)) => return one_to(count as usize),
        (from, to, Some(by), None) => stepping(call, from.unwrap_or(1.0), to.unwrap_or(1.0), by)?,
        (Some(from), Some(to), None, Some(count)) => {
            let mut numbers = counted(from, (to - from) / (count - 1.0).max(1.0), count)?;
            if let [_, .., last] = &mut numbers[..] {
                *last = to;
            }
            numbers
        }
        (from, None, by, Some(count)) => counted(from.unwrap_or(1.0), by.unwrap_or(1.0), count)?,
        (None, Some(to), by, Some(count)) => counted(to, -by.unwrap_or(1.0), count)?
            .into_iter()
            .rev()
            .collect(),
        _ => {
            return Err(call.error(
                "by",
                "give three of `from`, `to`, `by` and `length.out`, not all four",
            ));
        }
    };

    let is_integer = |value: &Value| value.classes() == ["integer"];
    let is_whole = is_integer(&first)
        && is_integer(&call.value("by")?)
        && numbers.iter().all(|x| x.abs() <= f64::from(i32::MAX));
    Ok(match (is_date, is_whole) {
        (true, _) => Vector::dates(numbers).into(),
        (_, true) => Data::from(numbers).cast(Kind::Integer).into(),
        _ => numbers.into(),
    })
}

fn colon(call: &mut Call, from: f64, to: f64) -> Result<Value> {
    operators::binary(call.interp, &BinaryOp::Range, &from.into(), &to.into())
}

fn counted(from: f64, by: f64, count: f64) -> Result<Vec<f64>> {
    ensure_room(count, 8)?;
    Ok((0..count as usize).map(|i| from + i as f64 * by).collect())
}

fn stepping(call: &Call, from: f64, to: f64, by: f64) -> Result<Vec<f64>> {
    let steps = if from == to { 0.0 } else { (to - from) / by };
    if steps < 0.0 || steps.is_infinite() {
        return Err(call.error(
            "by",
            format!("steps of {by} never lead from {from} to {to}"),
        ));
    }
    // The slack keeps a last step that rounding would lose, and the clamp keeps it in range.
    let numbers = counted(from, by, (steps + 1e-10).floor() + 1.0)?.into_iter();
    Ok(numbers
        .map(|x| x.clamp(from.min(to), from.max(to)))
        .collect())
}

fn rep(call: &mut Call) -> Result<Value> {
    let x = match call.value("x")?.plain() {
        Value::Frame(frame) => frame.to_list().into(),
        other => other,
    };
    let each = repeats(call, "each")?;
    let [each] = each[..] else {
        return Err(call
            .error("each", "`each` must be one number")
            .hint("`times` takes one for each element"));
    };
    let available = x.length().saturating_mul(each);
    let source = |position: usize| position % available.max(1) / each.max(1);
    let positions: Vec<usize> = match (
        call.optional::<usize>("length.out")?,
        &repeats(call, "times")?[..],
    ) {
        (Some(length), _) => {
            ensure_room(length as f64, 16)?;
            (0..length).map(source).collect()
        }
        (None, [times]) => {
            ensure_room(available as f64 * *times as f64, 16)?;
            (0..available * times).map(source).collect()
        }
        (None, times) if times.len() == available => {
            ensure_room(times.iter().map(|&times| times as f64).sum(), 16)?;
            let repeated = |(position, &times)| std::iter::repeat_n(source(position), times);
            let mut positions = Vec::with_capacity(times.iter().sum());
            positions.extend(times.iter().enumerate().flat_map(repeated));
            positions
        }
        (None, times) => {
            let message = format!(
                "`times` has {} values; it needs one, or one for each of the {available} elements",
                times.len()
            );
            return Err(call.error("times", message));
        }
    };
    super::parts::take_elements(call, &x, &positions)
}

fn repeats(call: &mut Call, name: &str) -> Result<Vec<usize>> {
    let counts: Numbers = call.get(name)?;
    match counts.iter().all(|&count| count >= 0.0) {
        true => Ok(counts.iter().map(|&count| count as usize).collect()),
        false => Err(call.error(name, format!("`{name}` cannot be negative or missing"))),
    }
}

fn blank(mode: &str, length: usize) -> Result<Value> {
    let bytes = match mode {
        "list" => size_of::<Value>(),
        "character" => Kind::Text.bytes(),
        _ => Kind::Double.bytes(),
    };
    ensure_room(length as f64, bytes)?;
    Ok(match mode {
        "list" => List::new(vec![Value::Null; length]).into(),
        "character" => vec![Text::default(); length].into(),
        "logical" => vec![Some(false); length].into(),
        "integer" => vec![Some(0); length].into(),
        _ => vec![0.0; length].into(),
    })
}

fn append(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?.plain();
    let after = call
        .optional("after")?
        .unwrap_or(usize::MAX)
        .min(x.length());
    let piece = |range: std::ops::Range<usize>| {
        super::parts::take_elements(call, &x, &Vec::from_iter(range))
    };
    let (head, tail) = (piece(0..after)?, piece(after..x.length())?);
    let pieces = [head, call.value("values")?, tail];
    combine(pieces.map(|piece| (Text::default(), piece)).into(), false)
}
