//! Comparing whole values.

use std::rc::Rc;

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{
    Data, FromValue, Function, Kind, List, Value, Vector, checkpoint, claim_room, is_na,
    number_text,
};

pub const COMMANDS: &[Command] = &[
    Command::new("identical", |call| {
        Ok(identical(&call.value("x")?, &call.value("y")?).into())
    })
    .params(&[
        Param::required("x", "Any value."),
        Param::required("y", "Another."),
    ])
    .working_bytes(0)
    .summary("Asks whether two values are exactly the same, in type and names too.")
    .example("identical(1:2, c(1, 2))"),
    Command::new("all.equal", all_equal)
        .params(&[
            Param::required("target", "The expected value."),
            Param::required("current", "The value to compare with it."),
            Param::default(
                "tolerance",
                "1.5e-8",
                "The mean relative difference that is allowed.",
            ),
            Param::default(
                "check.attributes",
                "TRUE",
                "Whether names and shape must agree too.",
            ),
            Param::default("check.names", "TRUE", "Whether names must agree."),
        ])
        .working_bytes(128)
        .summary("Gives TRUE if two values agree but for rounding, or else says how they differ.")
        .example("all.equal(0.1 + 0.2, 0.3)"),
];

fn identical(x: &Value, y: &Value) -> bool {
    checkpoint();
    let all_identical = |a: &[Value], b: &[Value]| {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| identical(a, b))
    };
    match (x.plain(), y.plain()) {
        (Value::Null, Value::Null) => true,
        (Value::Vector(a), Value::Vector(b)) => {
            (a.class(), a.names(), a.shape()) == (b.class(), b.names(), b.shape())
                && same_data(a.data(), b.data())
        }
        (Value::List(a), Value::List(b)) => {
            a.names() == b.names() && all_identical(a.items(), b.items())
        }
        (Value::Frame(a), Value::Frame(b)) => {
            a.names() == b.names()
                && all_identical(a.columns(), b.columns())
                && a.row_labels() == b.row_labels()
        }
        (Value::Surv(a), Value::Surv(b)) => {
            (a.censoring, &a.states) == (b.censoring, &b.states)
                && identical(&a.to_matrix().into(), &b.to_matrix().into())
        }
        (Value::Formula(a), Value::Formula(b)) => a.to_string() == b.to_string(),
        (Value::Function(Function::Command(a)), Value::Function(Function::Command(b))) => a == b,
        (Value::Function(Function::Closure(a)), Value::Function(Function::Closure(b))) => {
            Rc::ptr_eq(&a, &b)
        }
        (Value::Object(a), Value::Object(b)) => Rc::ptr_eq(&a, &b),
        (Value::Chart(a), Value::Chart(b)) => Rc::ptr_eq(&a, &b) || a == b,
        _ => false,
    }
}

fn same_data(x: &Data, y: &Data) -> bool {
    let same = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan() && is_na(*a) == is_na(*b);
    match (x, y) {
        (Data::Logical(a), Data::Logical(b)) => a == b,
        (Data::Integer(a), Data::Integer(b)) => a == b,
        (Data::Text(a), Data::Text(b)) => a == b,
        (Data::Double(a), Data::Double(b)) => a.len() == b.len() && a.iter().zip(b).all(same),
        _ => false,
    }
}

struct Leniency {
    tolerance: f64,
    check_shape: bool,
    check_names: bool,
}

fn all_equal(call: &mut Call) -> Result<Value> {
    let check_shape = call.get("check.attributes")?;
    let leniency = Leniency {
        tolerance: call.get("tolerance")?,
        check_shape,
        check_names: call.get::<bool>("check.names")? && check_shape,
    };
    let difference = leniency.difference(&call.value("target")?, &call.value("current")?);
    Ok(difference.map_or(true.into(), Value::from))
}

impl Leniency {
    fn difference(&self, target: &Value, current: &Value) -> Option<String> {
        checkpoint();
        let (target, current) = (target.plain(), current.plain());
        match (&target, &current) {
            _ if target.length() != current.length() => Some(format!(
                "Lengths ({}, {}) differ",
                target.length(),
                current.length()
            )),
            (Value::Vector(a), Value::Vector(b)) => self.between_vectors(a, b),
            (Value::Surv(a), Value::Surv(b)) => {
                self.between_vectors(&a.to_matrix(), &b.to_matrix())
            }
            (Value::List(_), Value::List(_))
            | (Value::Frame(_), Value::Frame(_))
            | (Value::Object(_), Value::Object(_)) => {
                self.between_lists(&List::from_value(&target)?, &List::from_value(&current)?)
            }
            _ if identical(&target, &current) => None,
            _ => Some(format!(
                "target is {}, current is {}",
                target.describe(),
                current.describe()
            )),
        }
    }

    fn between_lists(&self, target: &List, current: &List) -> Option<String> {
        if self.check_names && target.names() != current.names() {
            return Some("Names differ".to_owned());
        }
        let mut pairs = target.entries().zip(current.items()).enumerate();
        pairs.find_map(|(position, ((name, a), b))| {
            let which = if name.is_empty() {
                (position + 1).to_string()
            } else {
                name.to_string()
            };
            Some(format!("Component {which}: {}", self.difference(a, b)?))
        })
    }

    fn between_vectors(&self, target: &Vector, current: &Vector) -> Option<String> {
        claim_room(target.len(), 48);
        let holds_numbers = |side: &Vector| side.is_numeric() && side.kind() != Kind::Logical;
        let numeric = holds_numbers(target) && holds_numbers(current);
        if target.len() != current.len() || !numeric && target.classes() != current.classes() {
            return Some(format!(
                "target is {}, current is {}",
                target.describe(),
                current.describe()
            ));
        }
        if self.check_names && target.names() != current.names() {
            return Some("Names differ".to_owned());
        }
        if self.check_shape
            && (target.shape(), target.class()) != (current.shape(), current.class())
        {
            return Some("Attributes differ".to_owned());
        }
        if target.data().missing_mask() != current.data().missing_mask() {
            return Some("The missing values differ".to_owned());
        }
        if numeric {
            return self.between_numbers(&target.numbers(), &current.numbers());
        }
        let mismatches = target
            .texts()
            .into_iter()
            .zip(current.texts())
            .filter(|(a, b)| a != b)
            .count();
        (mismatches > 0).then(|| format!("{mismatches} elements differ"))
    }

    /// The mean difference over the pairs that differ, relative unless the target is near zero.
    fn between_numbers(&self, target: &[f64], current: &[f64]) -> Option<String> {
        let differing: Vec<_> = target
            .iter()
            .zip(current)
            .filter(|(a, b)| a != b && !a.is_nan())
            .collect();
        let count = differing.len().max(1) as f64;
        let gap = differing.iter().map(|(a, b)| (*a - *b).abs()).sum::<f64>() / count;
        let size = differing.iter().map(|(a, _)| a.abs()).sum::<f64>() / count;
        let (kind, gap) = match size.is_finite() && size > self.tolerance {
            true => ("relative", gap / size),
            false => ("absolute", gap),
        };
        (gap > self.tolerance).then(|| format!("Mean {kind} difference: {}", number_text(gap, 7)))
    }
}
