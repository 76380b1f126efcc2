//! `if_else` and `case_when`: choices, element by element, that keep factors and dates.

use super::error_at;
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Class, Data, Kind, NOWHERE, Value, Vector, collected, concatenate, ensure_room, paced,
};

pub const COMMANDS: &[Command] = &[
    Command::new("if_else", if_else)
        .params(&[
            Param::required("condition", "a logical vector"),
            Param::required("true", "the values where it holds"),
            Param::required("false", "the values where it does not"),
            Param::optional("missing", "the values where it is `NA`"),
        ])
        .working_bytes(64)
        .summary("Chooses between two values, as `ifelse` does, but keeps dates and factors.")
        .example("if_else(aml$status == 1, \"relapse\", \"censored\")"),
    Command::new("case_when", case_when)
        .params(&[
            Param::unnamed_dots("cases written `condition ~ value`"),
            Param::optional(".default", "the value where no case holds"),
        ])
        .summary("Gives each element the value of the first case that holds, or else `NA`.")
        .details("A last case `TRUE ~ value` catches all the rest, missing values included.")
        .example("table(case_when(lung$age < 60 ~ \"young\", lung$age >= 60 ~ \"old\"))"),
];

/// The broad type, within which values mix without surprise. All-`NA` logicals have none.
pub(super) fn family(vector: &Vector) -> Option<&'static str> {
    Some(match (vector.class(), vector.kind()) {
        (Class::Date, _) => "dates",
        (Class::Factor { .. }, _) | (_, Kind::Text) => "text",
        (_, Kind::Logical) if !vector.missing_rows().contains(&false) => return None,
        _ => "numbers",
    })
}

/// As `c()`, but refuses to turn numbers into text or dates into numbers.
pub(super) fn join_alike(parts: &[&Vector], subject: &str) -> Result<Vector> {
    let mut families = parts.iter().filter_map(|part| family(part));
    if let Some(first) = families.next()
        && let Some(other) = families.find(|other| *other != first)
    {
        return Err(Error::new(format!("{subject} mix {first} and {other}"))
            .hint("make them all one type; a missing value is NA, without quotes"));
    }
    concatenate(parts)
}

struct Case {
    holds: Vec<Option<bool>>,
    values: Vector,
}

fn first_that_holds(cases: &[Case]) -> Result<Vector> {
    let mut lengths = cases
        .iter()
        .flat_map(|case| [case.holds.len(), case.values.len()])
        .filter(|&n| n != 1);
    let length = lengths.next().unwrap_or(1);
    if let Some(other) = lengths.find(|&other| other != length) {
        return Err(Error::new(format!(
            "the conditions and values have different lengths, {length} and {other}"
        ))
        .hint("each needs a value for every element, or a single one for all"));
    }
    let parts: Vec<&Vector> = cases.iter().map(|case| &case.values).collect();
    ensure_room(length as f64, size_of::<usize>())?;
    let mut positions = vec![NOWHERE; length];
    let mut offset = 0;
    for case in paced(cases) {
        let flags = case.holds.iter().cycle();
        for ((element, position), flag) in positions.iter_mut().enumerate().zip(flags) {
            if *position == NOWHERE && *flag == Some(true) {
                *position = offset + element % case.values.len();
            }
        }
        offset += case.values.len();
    }
    Ok(join_alike(&parts, "the values")?.take(&positions))
}

fn flags(value: &Value) -> Option<Vec<Option<bool>>> {
    match value.as_vector()?.data() {
        Data::Logical(flags) => Some(collected(flags.iter().copied())),
        _ => None,
    }
}

fn otherwise(values: Vector) -> Case {
    let holds = vec![Some(true)];
    Case { holds, values }
}

fn if_else(call: &mut Call) -> Result<Value> {
    let condition = call.value("condition")?;
    let holds = flags(&condition)
        .ok_or_else(|| call.wrong_type("condition", "TRUE or FALSE", &condition))?;
    let length = holds.len();
    let fails = holds.iter().map(|flag| flag.map(|flag| !flag)).collect();
    let mut cases = vec![
        Case {
            holds,
            values: call.get("true")?,
        },
        Case {
            holds: fails,
            values: call.get("false")?,
        },
    ];
    cases.extend(call.optional("missing")?.map(otherwise));
    let chosen = first_that_holds(&cases)?;
    if chosen.len() != length {
        return Err(call
            .error("condition", "there is one condition for several values")
            .hint("use `if` and `else`"));
    }
    Ok(chosen.into())
}

fn case_when(call: &mut Call) -> Result<Value> {
    let mut cases = Vec::new();
    for dot in call.dots() {
        let malformed = || error_at(&dot, "a case is written `condition ~ value`");
        let Value::Formula(formula) = call.interp.force(&dot)? else {
            return Err(malformed());
        };
        let left = formula.left.as_ref().ok_or_else(malformed)?;
        let condition = call.interp.eval(left, &formula.scope)?;
        let holds = flags(&condition).ok_or_else(|| {
            let message = format!(
                "a condition must be TRUE or FALSE, but this is {}",
                condition.describe()
            );
            Error::new(message).at(&left.span)
        })?;
        let values = call.interp.eval(&formula.right, &formula.scope)?;
        let values = call
            .convert("value", &values)
            .map_err(|error| error.at(&formula.right.span))?;
        cases.push(Case { holds, values });
    }
    if cases.is_empty() {
        return Err(Error::new(
            "`case_when` needs at least one `condition ~ value`",
        ));
    }
    cases.extend(call.optional(".default")?.map(otherwise));
    Ok(first_that_holds(&cases)?.into())
}
