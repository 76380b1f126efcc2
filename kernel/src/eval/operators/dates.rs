//! Arithmetic that carries a class: dates, lengths of time and tables.

use super::arithmetic::arithmetic;
use crate::diag::{Error, Result};
use crate::eval::Interpreter;
use crate::files::dates::{look_like_dates, recognise};
use crate::syntax::{BinaryOp, quote_text};
use crate::value::{Class, Data, NA, Text, Vector, date_from_text, ensure_room, paced};

const DAYS: Class = Class::Difftime { units: "days" };

/// The class that survives scaling and a change of sign.
pub fn kept_class(vector: &Vector) -> Class {
    match vector.class() {
        class @ (Class::Difftime { .. } | Class::Table) => class.clone(),
        _ => Class::Plain,
    }
}

/// Reads text written year first as dates; leaves anything else as it is.
pub fn text_as_dates(vector: &Vector) -> Result<Vector> {
    let Data::Text(texts) = vector.data() else {
        return Ok(vector.clone());
    };
    let not_a_date = |text: &str| {
        let text = quote_text(text);
        let message = format!("the text {text} is not a number or a date written year first");
        Error::new(message)
            .hint("read dates first, as in as.Date(x, format = \"%d/%m/%Y\")")
            .hint("as.numeric() turns text into numbers")
    };
    let day = |text: &Option<Text>| match text {
        None => Ok(NA),
        Some(text) => date_from_text(text).ok_or_else(|| not_a_date(text)),
    };
    ensure_room(texts.len() as f64, 16)?;
    Ok(Vector::dates(paced(texts).map(day).collect::<Result<_>>()?))
}

/// As [`text_as_dates`], but also reads other spellings as `as.Date` would, with its messages.
fn subtracted_dates(interp: &mut Interpreter, vector: &Vector, side: &str) -> Result<Vector> {
    let Data::Text(texts) = vector.data() else {
        return Ok(vector.clone());
    };
    if !look_like_dates(texts) {
        return text_as_dates(vector);
    }
    ensure_room(texts.len() as f64, 64)?;
    let reading = recognise(texts, &format!("the {side} side of `-`"))?;
    for notice in reading.notices {
        interp.notify(notice);
    }
    Ok(Vector::dates(reading.value))
}

pub fn arithmetic_with_classes(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Vector,
    right: &Vector,
) -> Result<Vector> {
    use BinaryOp::{Add, Divide, Multiply, Subtract};
    use Class::{Date, Difftime, Plain, Table};

    let could_be_dates = |side: &Vector| !side.is_numeric() || *side.class() == Date;
    if *op == Subtract && could_be_dates(left) && could_be_dates(right) {
        let later = subtracted_dates(interp, left, "left")?;
        let earlier = subtracted_dates(interp, right, "right")?;
        let days = arithmetic(interp, op, &later, &earlier)?;
        return Ok(days.with_class(DAYS));
    }
    let (class, needs_days) = match (left.class(), op, right.class()) {
        (Plain, _, Plain) => return arithmetic(interp, op, left, right),
        (Date, Add | Subtract, Plain | Difftime { .. }) | (Plain | Difftime { .. }, Add, Date) => {
            (Date, true)
        }
        (Date, ..) | (.., Date) => {
            return Err(Error::new(format!(
                "`{}` does not work on dates like this",
                op.symbol()
            ))
            .hint("subtract two dates for the days between them, or add days to a date")
            .hint("cal.yr() gives a date in decimal years, and as.numeric() in days"));
        }
        (Difftime { .. }, Divide, Difftime { .. }) => (Plain, true),
        (a @ Difftime { .. }, Add | Subtract, b @ Difftime { .. }) if a != b => (DAYS, true),
        (class @ Difftime { .. }, Add | Subtract | Multiply | Divide, _)
        | (_, Add | Subtract | Multiply, class @ Difftime { .. }) => (class.clone(), false),
        _ if left.is_empty() || right.is_empty() => (Plain, false),
        (Table, ..) if left.len() >= right.len() => (Table, false),
        (.., Table) if right.len() >= left.len() => (Table, false),
        _ => (Plain, false),
    };
    let result = match needs_days {
        true => arithmetic(interp, op, &left.in_units("days"), &right.in_units("days"))?,
        false => arithmetic(interp, op, left, right)?,
    };
    Ok(result.with_class(class))
}
