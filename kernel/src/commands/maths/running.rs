//! Running totals and differences.

use super::sums::Total;
use crate::diag::Result;
use crate::eval::{Call, Command, Param, operators};
use crate::syntax::BinaryOp;
use crate::value::{Kind, Numbers, Value, Vector};

pub const COMMANDS: &[Command] = &[
    Command::new("cumsum", cumulative)
        .also(&["cumprod", "cummin", "cummax"])
        .params(&[Param::required("x", "Numbers.")])
        .working_bytes(16)
        .summary("The running sum, product, minimum or maximum.")
        .example("cumprod(1 - c(3, 1, 1) / c(21, 17, 15))"),
    Command::new("diff", diff)
        .params(&[
            Param::required(
                "x",
                "Numbers or dates, or a matrix whose rows are compared.",
            ),
            Param::default("lag", "1", "How far apart the two elements are."),
            Param::default("differences", "1", "How many times to take differences."),
        ])
        .summary("Each element minus the one before it.")
        .example("diff(c(0, 6, 7, 10))"),
];

fn cumulative(call: &mut Call) -> Result<Value> {
    let (numbers, x): (Numbers, Vector) = (call.get("x")?, call.get("x")?);
    let name = call.name();
    let mut total = Total::default();
    let mut so_far: Option<f64> = None;
    let step = |&x: &f64| {
        *so_far.insert(match (name, so_far) {
            ("cumsum", _) => total.add(x),
            (_, None) => x,
            (_, Some(last)) if last.is_nan() || x.is_nan() => last + x,
            ("cumprod", Some(last)) => last * x,
            ("cummin", Some(last)) => last.min(x),
            (_, Some(last)) => last.max(x),
        })
    };
    let mut result: Vector = numbers.iter().map(step).collect();
    let fits = !result
        .numbers()
        .iter()
        .any(|x| x.abs() > f64::from(i32::MAX));
    if x.kind() <= Kind::Integer && name != "cumprod" && fits {
        result = result.data().cast(Kind::Integer).into();
    }
    Ok(result.with_names(x.names().cloned()).into())
}

fn diff(call: &mut Call) -> Result<Value> {
    call.get::<Numbers>("x")?;
    let mut x = Value::from(call.get::<Vector>("x")?);
    let (lag, times): (usize, usize) = (call.get("lag")?, call.get("differences")?);
    if lag == 0 || times == 0 {
        return Err(call.error("lag", "`lag` and `differences` must be at least 1"));
    }
    for _ in 0..times.min(x.rows().max(1)) {
        call.interp.check_interrupt()?;
        let rows = x.rows();
        let later = x.take_rows(&Vec::from_iter(lag..rows));
        let earlier = x.take_rows(&Vec::from_iter(0..rows.saturating_sub(lag)));
        x = operators::binary(call.interp, &BinaryOp::Subtract, &later, &earlier)?;
    }
    Ok(x)
}
