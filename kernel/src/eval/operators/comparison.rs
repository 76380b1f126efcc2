//! `==`, `<` and their kin.

use std::cmp::Ordering;

use super::dates::text_as_dates;
use super::recycle;
use crate::diag::{Error, Notice, Result, quoted_listing};
use crate::eval::Interpreter;
use crate::syntax::BinaryOp;
use crate::value::{Class, Text, Vector, checkpoint};

pub fn compare(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Vector,
    right: &Vector,
) -> Result<Vector> {
    let holds: fn(Ordering) -> bool = match op {
        BinaryOp::Equal => Ordering::is_eq,
        BinaryOp::NotEqual => Ordering::is_ne,
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        _ => Ordering::is_ge,
    };
    let by_order = !matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
    let factor = [left, right]
        .into_iter()
        .find(|side| side.levels().is_some());
    let (left, right) = match (left.class(), right.class(), factor) {
        (.., Some(factor)) if by_order => {
            (on_scale(op, left, factor)?, on_scale(op, right, factor)?)
        }
        (Class::Date, ..) | (_, Class::Date, _) => (text_as_dates(left)?, text_as_dates(right)?),
        (Class::Difftime { .. }, Class::Difftime { .. }, _) => {
            (left.in_units("days"), right.in_units("days"))
        }
        _ => (left.clone(), right.clone()),
    };
    if left.is_numeric() && right.is_numeric() {
        let test = |a: &f64, b: &f64| a.partial_cmp(b).map(holds);
        return Ok(recycle(&left.numbers(), &right.numbers(), test).into());
    }
    if by_order && left.is_numeric() != right.is_numeric() {
        interp.notify(
            Notice::warning(
                "text is compared with a number letter by letter, so \"9\" is above 10",
            )
            .hint("turn the text into numbers first, with as.numeric()"),
        );
    }
    let (a, b) = (left.texts(), right.texts());
    if !by_order {
        warn_of_absent_label(interp, &left, &a, &b);
    }
    let test = |a: &Option<Text>, b: &Option<Text>| {
        checkpoint();
        Some(holds(a.as_ref()?.cmp(b.as_ref()?)))
    };
    Ok(recycle(&a, &b, test).into())
}

/// The positions of `side` among the levels of the ordered `factor`.
fn on_scale(op: &BinaryOp, side: &Vector, factor: &Vector) -> Result<Vector> {
    let Some(levels) = factor.levels().filter(|_| factor.is_ordered()) else {
        return Err(Error::new(format!(
            "`{}` does not work on a factor, whose levels have no order",
            op.symbol()
        ))
        .hint("name the levels that you want with %in%, or make it with ordered = TRUE"));
    };
    Ok(side.with_levels(levels.clone()).bare())
}

/// `sex == "Male"` is FALSE throughout when the data say "male", and nothing else would tell.
fn warn_of_absent_label(
    interp: &mut Interpreter,
    column: &Vector,
    values: &[Option<Text>],
    wanted: &[Option<Text>],
) {
    let ([Some(label)], [_, _, ..]) = (wanted, values) else {
        return;
    };
    let message = match column.levels() {
        Some(levels) if !levels.contains(label) => {
            format!(
                "`{label}` is not a level of the factor; its levels are {}",
                quoted_listing(levels.iter())
            )
        }
        None if !values.contains(&wanted[0]) => {
            let alike = |value: &&Text| value.trim().eq_ignore_ascii_case(label.trim());
            let Some(near) = values.iter().flatten().find(alike) else {
                return;
            };
            format!("no value is exactly `{label}`, though some are `{near}`")
        }
        _ => return,
    };
    interp.notify(Notice::warning(message));
}
