//! Arithmetic on bare numbers.

use super::{recycle, recycle_slowly, require_numeric};
use crate::diag::{Notice, Result};
use crate::eval::Interpreter;
use crate::syntax::BinaryOp;
use crate::value::{Data, Kind, Vector};

/// The commonest step of a loop: two single plain numbers, at least one of them a double.
pub fn on_single_numbers(op: &BinaryOp, left: &Vector, right: &Vector) -> Option<f64> {
    let single = |side: &Vector| match side.data() {
        _ if side.len() != 1 || !side.is_bare() => None,
        Data::Double(numbers) => numbers.first().copied(),
        Data::Integer(numbers) => numbers.first()?.map(f64::from),
        _ => None,
    };
    let (x, y) = (single(left)?, single(right)?);
    match op {
        _ if left.kind().max(right.kind()) != Kind::Double => None,
        BinaryOp::Add => Some(x + y),
        BinaryOp::Subtract => Some(x - y),
        BinaryOp::Multiply => Some(x * y),
        BinaryOp::Divide => Some(x / y),
        _ => None,
    }
}

pub fn arithmetic(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Vector,
    right: &Vector,
) -> Result<Vector> {
    require_numeric(op.symbol(), left)?;
    require_numeric(op.symbol(), right)?;
    let (a, b) = (left.numbers(), right.numbers());
    let numbers = match op {
        BinaryOp::Add => recycle(&a, &b, |x, y| x + y),
        BinaryOp::Subtract => recycle(&a, &b, |x, y| x - y),
        BinaryOp::Multiply => recycle(&a, &b, |x, y| x * y),
        BinaryOp::Divide => recycle(&a, &b, |x, y| x / y),
        BinaryOp::Power if b[..] == [2.0] => recycle(&a, &b, |x, _| x * x),
        BinaryOp::Power => recycle_slowly(&a, &b, f64::powf),
        BinaryOp::Modulo => recycle_slowly(&a, &b, modulo),
        _ => recycle_slowly(&a, &b, floor_divide),
    };
    let whole = left.kind().max(right.kind()) <= Kind::Integer;
    if !whole || matches!(op, BinaryOp::Divide | BinaryOp::Power) {
        return Ok(numbers.into());
    }
    let fits = |x: &f64| x.abs() <= f64::from(i32::MAX);
    if numbers.iter().any(|x| x.is_finite() && !fits(x)) {
        interp.notify(
            Notice::warning("a result is too large for an integer, so it is NA")
                .hint("turn one side into a double first, with as.numeric()"),
        );
    }
    Ok(numbers
        .iter()
        .map(|x| fits(x).then_some(*x as i32))
        .collect())
}

/// The remainder with the sign of the divisor.
fn modulo(x: f64, y: f64) -> f64 {
    if x.is_nan() || y.is_nan() {
        return x + y;
    }
    let remainder = x % y;
    match remainder != 0.0 && (remainder < 0.0) != (y < 0.0) {
        true => remainder + y,
        false => remainder,
    }
}

/// The quotient that goes with [`modulo`], so that x = (x %/% y) × y + x %% y.
fn floor_divide(x: f64, y: f64) -> f64 {
    match ((x - modulo(x, y)) / y).round() {
        quotient if quotient.is_finite() => quotient,
        _ => (x / y).floor(),
    }
}
