//! Step functions and interpolation.

use super::sums::mean;
use crate::diag::{Result, count_of};
use crate::doc::{Axis, Cell, Chart, Document, Layer, Panel, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Function, List, NA, Numbers, Object, Value, Vector, ensure_room, paced, sort_paced,
};

const ROWS_SHOWN: usize = 40;

pub const COMMANDS: &[Command] = &[
    Command::new("stepfun", stepfun)
        .params(&[
            Param::required("x", "Where it jumps, in increasing order."),
            Param::required(
                "y",
                "Its heights: one before the first jump, and one after each.",
            ),
            Param::optional("f", "The weight of the later height between two jumps: 0, or 1 with `right = TRUE`."),
Param::default( "right", "FALSE",
                "Whether it keeps the earlier height at a jump.",
            ),
        ])
        .summary("Makes a step function, which can then be called.")
        .example("S <- stepfun(c(6, 7), c(1, 0.857, 0.807))\nS(c(5, 6, 10))"),
    Command::new("(", step_heights)
        .on(&["stepfun"])
        .params(&[
            Param::required("f", "The step function."),
            Param::required("v", "Where to read it."),
        ])
        .summary("Calling a step function gives its heights.")
        .example("stepfun(5, c(1, 0.5))(7)"),
    Command::new("approx", approx)
        .params(&[
            Param::required("x", "The known places."),
            Param::required("y", "The values there."),
            Param::optional("xout", "Where to interpolate; `n` even places by default."),
            Param::choice(
                "method",
                &["linear", "constant"],
                "Straight lines, or steps.",
            ),
            Param::default("n", "50", "How many places, when `xout` is not given."),
            Param::optional("yleft", "The value before the first place."),
            Param::optional("yright", "The value after the last place."),
            Param::default(
                "rule",
                "1",
                "Outside the known places, 1 gives NA and 2 the nearest value.",
            ),
            Param::default(
                "f",
                "0",
                "For steps: 0 takes the value on the left, and 1 that on the right.",
            ),
            Param::optional(
                "ties",
                "How the values at a repeated place merge: `mean`, `min`, `max`, or `\"ordered\"` for not at all.",
            ),
        ])
        .working_bytes(64)
        .summary("Interpolates between points, giving a list of `x` and `y`.")
        .example("approx(c(0, 10), c(1, 0.4), xout = 5)$y"),
];

#[derive(Debug)]
struct StepFunction {
    jumps: Numbers,
    heights: Numbers,
    left_continuous: bool,
}

impl Object for StepFunction {
    fn classes(&self) -> &'static [&'static str] {
        &["stepfun", "function"]
    }

    fn describe(&self) -> String {
        "a step function".to_owned()
    }

    fn is_callable(&self) -> bool {
        true
    }

    fn document(&self) -> Result<Document> {
        let mut table = Table::new(
            "Step function",
            ["Jump at", "Height before", "Height after"],
        );
        table.push_head_and_tail(self.jumps.len(), ROWS_SHOWN, |i| {
            Row::new([self.jumps[i], self.heights[i], self.heights[i + 1]].map(Cell::exact))
        });
        Ok(table.into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        let (first, last) = (self.jumps[0], self.jumps[self.jumps.len() - 1]);
        let margin = if last > first {
            0.08 * (last - first)
        } else {
            1.0
        };
        let x = [&[first - margin], &self.jumps[..], &[last + margin]].concat();
        let y = [&self.heights[..], &self.heights[self.jumps.len()..]].concat();
        let panel = Panel::new(Axis::linear("x"), Axis::linear("f(x)"));
        Ok(Some(panel.layer(Layer::steps(x, y)).into()))
    }
}

fn stepfun(call: &mut Call) -> Result<Value> {
    let (jumps, heights): (Numbers, Numbers) = (call.get("x")?, call.get("y")?);
    if jumps.is_empty() || !jumps.is_sorted() || jumps[0].is_nan() {
        return Err(call.error("x", "`x` must hold one or more places, in increasing order"));
    }
    if heights.len() != jumps.len() + 1 {
        let (jumps, given) = (count_of(jumps.len(), "jump"), heights.len());
        return Err(call
            .error(
                "y",
                format!("`y` needs one more height than its {jumps}, but it has {given}"),
            )
            .hint("start with the height before the first jump, as in c(1, fit$surv)"));
    }
    let left_continuous = call.get("right")?;
    if call
        .optional::<f64>("f")?
        .is_some_and(|f| f != f64::from(left_continuous))
    {
        return Err(call
            .error("f", "`f` must be 0, or 1 with `right = TRUE`")
            .hint("approx() with method = \"constant\" takes any `f`"));
    }
    Ok(Value::object(StepFunction {
        jumps,
        heights,
        left_continuous,
    }))
}

fn step_heights(call: &mut Call) -> Result<Value> {
    let steps = call.object::<StepFunction>("f", "a step function")?;
    let height = |&x: &f64| {
        let passed = steps
            .jumps
            .partition_point(|&jump| jump < x || jump == x && !steps.left_continuous);
        if x.is_nan() { x } else { steps.heights[passed] }
    };
    Ok(Vector::from_iter(paced(call.get::<Numbers>("v")?.iter()).map(height)).into())
}

/// The known points, sorted, with the values at one place merged as `ties` asks.
fn known_points(call: &mut Call) -> Result<Vec<(f64, f64)>> {
    let (x, y): (Numbers, Numbers) = (call.get("x")?, call.get("y")?);
    if x.len() != y.len() {
        return Err(call.error(
            "y",
            format!(
                "`y` has {}, but `x` has {}",
                count_of(y.len(), "value"),
                x.len()
            ),
        ));
    }
    let points = x.iter().copied().zip(y.iter().copied());
    let mut points: Vec<(f64, f64)> = points.filter(|(x, y)| !x.is_nan() && !y.is_nan()).collect();
    let merge: fn(&[f64]) -> f64 = match call.value("ties")? {
        Value::Vector(word) if word.words().concat() == "ordered" => {
            return match points.is_sorted_by_key(|point| point.0) {
                true => Ok(points),
                false => Err(call.error(
                    "x",
                    "with ties = \"ordered\", `x` must be in increasing order",
                )),
            };
        }
        Value::Null | Value::Function(Function::Command("mean")) => mean,
        Value::Function(Function::Command("min")) => {
            |tied| tied.iter().copied().fold(f64::NAN, f64::min)
        }
        Value::Function(Function::Command("max")) => {
            |tied| tied.iter().copied().fold(f64::NAN, f64::max)
        }
        _ => return Err(call.error("ties", "`ties` must be mean, min, max or \"ordered\"")),
    };
    sort_paced(&mut points, |a, b| a.0.total_cmp(&b.0));
    let merged = |tied: &[(f64, f64)]| {
        (
            tied[0].0,
            merge(&Vec::from_iter(tied.iter().map(|point| point.1))),
        )
    };
    Ok(paced(points.chunk_by(|a, b| a.0 == b.0))
        .map(merged)
        .collect())
}

fn approx(call: &mut Call) -> Result<Value> {
    let points = known_points(call)?;
    let (Some(&(start, first)), Some(&(end, last))) = (points.first(), points.last()) else {
        return Err(call.error("x", "there are no known points to interpolate between"));
    };
    let places: Numbers = match call.optional("xout")? {
        Some(places) => places,
        None => {
            let count: usize = call.get("n")?;
            ensure_room(count as f64, 16)?;
            let place = |i| (start + (end - start) * i as f64 / (count.max(2) - 1) as f64).min(end);
            (0..count).map(place).collect()
        }
    };
    let rule: Numbers = call.get("rule")?;
    let nearest = |rule: Option<&f64>, value| if rule == Some(&2.0) { value } else { NA };
    let mut beyond = |name| {
        Ok::<_, crate::diag::Error>(
            call.optional::<Numbers>(name)?
                .and_then(|given| given.first().copied()),
        )
    };
    let before = beyond("yleft")?.unwrap_or(nearest(rule.first(), first));
    let after = beyond("yright")?.unwrap_or(nearest(rule.last(), last));
    let step_weight = (call.choice("method")? == "constant").then_some(call.get::<f64>("f")?);
    let value = |&x: &f64| match points.partition_point(|point| point.0 <= x) {
        _ if x.is_nan() => x,
        0 => before,
        next if points[next - 1].0 == x => points[next - 1].1,
        next if next == points.len() => after,
        next => {
            let ((x0, y0), (x1, y1)) = (points[next - 1], points[next]);
            y0 + (y1 - y0) * step_weight.unwrap_or((x - x0) / (x1 - x0))
        }
    };
    let values: Vector = paced(places.iter()).map(value).collect();
    Ok(List::named([("x", places.into()), ("y", values.into())]).into())
}
