//! Arithmetic, comparison and logic, element by element.

mod arithmetic;
mod comparison;
mod dates;

use super::Interpreter;
use crate::diag::{Error, Notice, Result, count_of};
use crate::syntax::{BinaryOp, UnaryOp};
use crate::value::{
    Data, Frame, FromValue, Kind, Value, Vector, checkpoint, claim_room, ensure_room,
};

pub fn unary(op: UnaryOp, operand: &Value) -> Result<Value> {
    if let Value::Frame(frame) = operand.plain() {
        let cells = unary(op, &frame.to_matrix()?.into())?;
        return Ok(match (op, cells) {
            (UnaryOp::Not, cells) => cells,
            (_, cells) => refill(&frame, &operand_of(op.symbol(), &cells)?)?.into(),
        });
    }
    let vector = operand_of(op.symbol(), operand)?;
    require_numeric(op.symbol(), &vector)?;
    let result: Vector = match (op, vector.data()) {
        (UnaryOp::Plus, _) => return Ok(vector.into()),
        (UnaryOp::Not, data) => {
            let flags = data.to_logicals().into_iter();
            flags.map(|flag| flag.map(|flag| !flag)).collect()
        }
        (UnaryOp::Minus, Data::Double(numbers)) => {
            Vector::from_iter(numbers.iter().map(|x| -x)).with_class(dates::kept_class(&vector))
        }
        (UnaryOp::Minus, data) => {
            let negated = data.to_integers().into_iter().map(|n| n?.checked_neg());
            Vector::from_iter(negated).with_class(dates::kept_class(&vector))
        }
    };
    Ok(result.laid_out_as(&vector).into())
}

/// Any operator but `&&`, `||` and those between percent signs, which are not element-wise.
pub fn binary(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Value,
    right: &Value,
) -> Result<Value> {
    if let (Value::Vector(left), Value::Vector(right)) = (left, right) {
        return on_vectors(interp, op, left, right).map(Value::from);
    }
    let (left, right) = (left.plain(), right.plain());
    let cells = |side: &Value| match side {
        Value::Frame(frame) => frame.to_matrix(),
        other => operand_of(op.symbol(), other),
    };
    let result = match (&left, right.as_vector()) {
        // Column by column, so that a table of mixed types is not first turned into text.
        (Value::Frame(frame), Some(single)) if single.len() == 1 && is_comparison(op) => {
            let each = |column: &Value| binary(interp, op, column, &right);
            let columns: Vec<Value> = frame.columns().iter().map(each).collect::<Result<_>>()?;
            Frame::new(frame.names().iter().cloned().zip(columns))?.to_matrix()?
        }
        _ => on_vectors(interp, op, &cells(&left)?, &cells(&right)?)?,
    };
    match (&left, &right) {
        (Value::Frame(frame), _) | (_, Value::Frame(frame)) if result.kind() != Kind::Logical => {
            refill(frame, &result).map(Value::from)
        }
        _ => Ok(result.into()),
    }
}

/// A table like `frame`, holding the columns of the matrix `cells`.
pub fn refill(frame: &Frame, cells: &Vector) -> Result<Frame> {
    let columns = (0..frame.width()).map(|column| cells.column(column).into());
    let filled = Frame::new(frame.names().iter().cloned().zip(columns))?;
    Ok(filled.with_row_names(frame.row_names().clone()))
}

fn is_comparison(op: &BinaryOp) -> bool {
    use BinaryOp::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    matches!(
        op,
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual
    )
}

fn operand_of(symbol: &str, value: &Value) -> Result<Vector> {
    Vector::from_value(value).ok_or_else(|| {
        let error = Error::new(format!("`{symbol}` does not work on {}", value.describe()));
        match value {
            Value::Function(_) => {
                error.hint("a name here is a function's; has a variable of that name been made yet?")
            }
            Value::List(_) => error.hint("take one item with [[ ]], or join them with unlist()"),
            Value::Surv(_) => error.hint("change the times before Surv(), as in Surv(time / 365.25, status)"),
            Value::Chart(_) => error.hint("give titles and labels as arguments, and add to a chart with lines(), abline() or callout()"),
            _ => error.hint("take one of its fields with `$`; names() lists them"),
        }
    })
}

fn require_numeric(symbol: &str, vector: &Vector) -> Result<()> {
    if vector.is_numeric() {
        return Ok(());
    }
    let error = Error::new(format!(
        "`{symbol}` needs numbers, not {}",
        vector.describe()
    ));
    Err(match vector.levels() {
        Some(_) => error.hint("if its labels are numbers, as.numeric(as.character(x)) gives them"),
        None => {
            error.hint("as.numeric() reads text as numbers, as.Date() as dates; paste() joins text")
        }
    })
}

fn on_vectors(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Vector,
    right: &Vector,
) -> Result<Vector> {
    if let Some(number) = arithmetic::on_single_numbers(op, left, right) {
        return Ok(number.into());
    }
    if *op == BinaryOp::Range {
        return range(left, right);
    }
    check_sizes(interp, op, left, right)?;
    let result = match op {
        BinaryOp::And | BinaryOp::Or => logic(op, left, right)?,
        _ if is_comparison(op) => comparison::compare(interp, op, left, right)?,
        _ => dates::arithmetic_with_classes(interp, op, left, right)?,
    };
    let full = [left, right]
        .into_iter()
        .filter(|side| side.len() == result.len());
    let shaped = full.clone().filter(|side| side.shape().is_some());
    let labelled = shaped
        .clone()
        .find(|side| side.labels(0).or(side.labels(1)).is_some());
    let layout = labelled.or(shaped.clone().next());
    Ok(
        match layout.or(full.clone().find(|side| side.names().is_some())) {
            Some(side) => result.laid_out_as(side),
            None => result,
        },
    )
}

fn check_sizes(
    interp: &mut Interpreter,
    op: &BinaryOp,
    left: &Vector,
    right: &Vector,
) -> Result<()> {
    let symbol = op.symbol();
    if let (Some(first), Some(second)) = (left.shape(), right.shape())
        && first.dims != second.dims
    {
        let (left, right) = (left.describe(), right.describe());
        return Err(
            Error::new(format!("`{symbol}` cannot pair {left} with {right}"))
                .hints((*op == BinaryOp::Multiply).then(|| "the matrix product is %*%".to_owned())),
        );
    }
    let (shorter, longer) = (left.len().min(right.len()), left.len().max(right.len()));
    if shorter > 0 && !longer.is_multiple_of(shorter) {
        let sizes = [left, right].map(|side| count_of(side.len(), "value"));
        let message = format!(
            "`{symbol}` pairs {} with {}, so the shorter is reused unevenly",
            sizes[0], sizes[1]
        );
        let hint = match op {
            BinaryOp::Equal => "to ask whether each value is one of several, use %in%",
            _ => "check that both come from the same table",
        };
        interp.notify(Notice::warning(message).hint(hint));
    }
    Ok(())
}

/// Applies `combine` to each pair, reusing the shorter side.
pub fn recycle<A, B, R>(left: &[A], right: &[B], mut combine: impl FnMut(&A, &B) -> R) -> Vec<R> {
    claim_room(left.len().max(right.len()), size_of::<R>());
    match (left, right) {
        ([], _) | (_, []) => Vec::new(),
        (_, [only]) => left.iter().map(|a| combine(a, only)).collect(),
        ([only], _) => right.iter().map(|b| combine(only, b)).collect(),
        _ if left.len() == right.len() => {
            left.iter().zip(right).map(|(a, b)| combine(a, b)).collect()
        }
        _ => {
            let pairs = left.iter().cycle().zip(right.iter().cycle());
            let pairs = pairs.take(left.len().max(right.len()));
            pairs.map(|(a, b)| combine(a, b)).collect()
        }
    }
}

/// As [`recycle`], for a function slow enough that an interrupt should be looked for.
pub fn recycle_slowly(left: &[f64], right: &[f64], combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    recycle(left, right, |&x, &y| {
        checkpoint();
        combine(x, y)
    })
}

fn logic(op: &BinaryOp, left: &Vector, right: &Vector) -> Result<Vector> {
    for side in [left, right] {
        if !side.is_numeric() {
            let (symbol, found) = (op.symbol(), side.describe());
            return Err(
                Error::new(format!("`{symbol}` joins conditions, not {found}"))
                    .hint("write each comparison in full, or use x %in% c(\"a\", \"b\")"),
            );
        }
    }
    let decisive = Some(*op == BinaryOp::Or);
    let combine = |&a: &Option<bool>, &b: &Option<bool>| match a == decisive || b == decisive {
        true => decisive,
        false => a.and(b),
    };
    Ok(recycle(
        &left.data().to_logicals(),
        &right.data().to_logicals(),
        combine,
    )
    .into())
}

fn range(from: &Vector, to: &Vector) -> Result<Vector> {
    let end = |side: &Vector| {
        let x = f64::from_value(&side.clone().into()).filter(|x| x.is_finite());
        x.ok_or_else(|| {
            Error::new(format!(
                "each end of `:` must be one number, not {}",
                side.describe()
            ))
            .hint("to count along a vector, use seq_along(x)")
        })
    };
    let (from, to) = (end(from)?, end(to)?);
    let count = ((to - from).abs() + 1e-10).floor() + 1.0;
    ensure_room(count, 8)?;
    let step = if to < from { -1.0 } else { 1.0 };
    let numbers = (0..count as usize).map(|i| from + step * i as f64);
    let whole = from.fract() == 0.0 && from.abs().max(to.abs()) <= f64::from(i32::MAX);
    Ok(match whole {
        true => numbers.map(|x| x as i32).collect(),
        false => numbers.collect(),
    })
}
