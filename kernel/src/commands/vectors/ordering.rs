//! Sorting, ranking and finding repeats.

use crate::diag::{Error, Result, count_of};
use crate::eval::subscript::{Subscripts, extract};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Data, Frame, FromValue, Groups, Kind, NA, SortKey, Surv, Value, Vector, order, paced,
};

const DECREASING: Param = Param::default("decreasing", "FALSE", "Whether the largest comes first.");

pub const COMMANDS: &[Command] = &[
    Command::new("sort", sort)
        .params(&[
            Param::required("x", "A vector."),
            DECREASING,
            Param::default(
                "na.last",
                "NA",
                "Missing values go last (`TRUE`), first (`FALSE`) or away (`NA`).",
            ),
        ])
        .summary("Sorts a vector. Text sorts by code point, so capitals come first.")
        .example("sort(c(10, 6, 7))"),
    Command::new("order", order_command)
        .params(&[
            Param::unnamed_dots("Vectors to sort by; each breaks the ties of those before it."),
            Param::default(
                "na.last",
                "TRUE",
                "Missing values go last (`TRUE`), first (`FALSE`) or away (`NA`).",
            ),
            DECREASING,
            Param::optional("method", "Makes no difference here."),
        ])
        .summary("Gives the positions that would sort some vectors.")
        .example("head(aml[order(aml$time, -aml$status), ])"),
    Command::new("rank", rank)
        .params(&[
            Param::required("x", "A vector."),
            Param::default(
                "na.last",
                "TRUE",
                "`TRUE` ranks missing values last; `\"keep\"` leaves them missing.",
            ),
            Param::choice(
                "ties.method",
                &["average", "first", "last", "min", "max"],
                "How ties are ranked.",
            ),
        ])
        .working_bytes(64)
        .summary("Ranks the elements, from 1 for the smallest.")
        .example("rank(c(6, 6, 10, 7))"),
    Command::new("unique", repeats)
        .also(&["duplicated"])
        .params(&[
            Param::required(
                "x",
                "A vector, or a matrix or data frame whose rows are compared.",
            ),
            Param::default("fromLast", "FALSE", "Whether to look from the end."),
        ])
        .summary("Drops, or marks, the elements or rows that have occurred before.")
        .example("unique(lung$ph.ecog)"),
];

/// The sorted positions, with missing values placed as `na.last` asks.
fn sorted_positions(call: &mut Call, vectors: &[Vector]) -> Result<Vec<usize>> {
    let directions = call.get::<Vector>("decreasing")?.data().to_logicals();
    if ![1, vectors.len()].contains(&directions.len()) || directions.contains(&None) {
        return Err(call.error("decreasing", "`decreasing` must be TRUE or FALSE"));
    }
    let missing_last = call
        .get::<Vector>("na.last")?
        .data()
        .to_logicals()
        .pop()
        .flatten();
    let present = |vector: &Vector| {
        Vector::from_iter((0..vector.len()).map(|i| !vector.data().is_missing(i)))
    };
    let presence: Vec<Vector> = match missing_last {
        Some(false) => vectors.iter().map(present).collect(),
        _ => Vec::new(),
    };
    let mut keys = Vec::new();
    for (position, (vector, decreasing)) in
        vectors.iter().zip(directions.iter().cycle()).enumerate()
    {
        keys.extend(presence.get(position).map(SortKey::from));
        let decreasing = *decreasing == Some(true);
        keys.push(SortKey { vector, decreasing });
    }
    let mut positions = order(&keys);
    if missing_last.is_none() {
        positions.retain(|&row| vectors.iter().all(|vector| !vector.data().is_missing(row)));
    }
    Ok(positions)
}

/// Responses sort by time, with events before censorings.
fn response_keys(surv: &Surv) -> [Vector; 2] {
    [
        surv.time.clone().into(),
        surv.status.iter().map(|status| -status).collect(),
    ]
}

fn one_based(positions: Vec<usize>) -> Vector {
    positions.into_iter().map(|position| position + 1).collect()
}

fn sort(call: &mut Call) -> Result<Value> {
    let x = match call.value("x")?.plain() {
        Value::Null => {
            return sorted_positions(call, &[Vector::from(Vec::<f64>::new())]).map(|_| Value::Null);
        }
        Value::Frame(_) => {
            return Err(call
                .error("x", "`sort` works on a vector, not a data frame")
                .hint("write d[order(d$time), ] or arrange(d, time)"));
        }
        Value::Surv(surv) => {
            let positions = sorted_positions(call, &response_keys(&surv))?;
            return Ok(surv.take(&positions).into());
        }
        other => call.convert::<Vector>("x", &other)?,
    };
    let positions = one_based(sorted_positions(call, std::slice::from_ref(&x))?);
    extract(&x.into(), &Subscripts::one(positions), None)
}

fn order_command(call: &mut Call) -> Result<Value> {
    call.ignore("method");
    let mut vectors = Vec::new();
    for (_, value) in call.dot_values()? {
        match value {
            Value::Surv(surv) => vectors.extend(response_keys(&surv)),
            other => vectors.push(call.convert("...", &other)?),
        }
    }
    if let Some(pair) = vectors
        .windows(2)
        .find(|pair| pair[0].len() != pair[1].len())
    {
        let [first, second] = [&pair[0], &pair[1]].map(|vector| count_of(vector.len(), "value"));
        return Err(Error::new(format!(
            "the vectors to sort by differ in length: {first} and {second}"
        )));
    }
    Ok(one_based(sorted_positions(call, &vectors)?).into())
}

fn rank(call: &mut Call) -> Result<Value> {
    let x: Vector = call.get("x")?;
    let keep_missing = match call.get::<Vector>("na.last")?.words().concat().as_str() {
        "TRUE" => false,
        "keep" => true,
        _ => return Err(call.error("na.last", "`na.last` must be TRUE or \"keep\"")),
    };
    let method = call.choice("ties.method")?;
    let groups = Groups::in_order_seen(&[&x]).of_row;
    let tied = |&a: &usize, &b: &usize| groups[a] == groups[b] && !x.data().is_missing(a);
    let mut ranks = vec![NA; x.len()];
    let mut below = 0.0;
    for tie in paced(order(&[(&x).into()]).chunk_by(tied)) {
        let size = tie.len() as f64;
        for (place, &row) in tie.iter().enumerate() {
            ranks[row] = below
                + match method {
                    _ if keep_missing && x.data().is_missing(row) => NA,
                    "first" => place as f64 + 1.0,
                    "last" => size - place as f64,
                    "min" => 1.0,
                    "max" => size,
                    _ => (size + 1.0) / 2.0,
                };
        }
        below += size;
    }
    let kind = if method == "average" {
        Kind::Double
    } else {
        Kind::Integer
    };
    Ok(Vector::from(Data::from(ranks).cast(kind))
        .with_names(x.names().cloned())
        .into())
}

fn repeats(call: &mut Call) -> Result<Value> {
    let x = match call.value("x")?.plain() {
        Value::Vector(vector) if vector.matrix_size().is_none() => {
            vector.recycled(vector.len()).into()
        }
        other => other,
    };
    let table = match &x {
        Value::Null => Frame::blank(0),
        Value::Frame(frame) => frame.clone(),
        Value::Vector(_) | Value::Surv(_) => Frame::new([("x", x.clone())])?,
        other => return Err(call.wrong_type("x", "a vector or a data frame", other)),
    };
    let as_key = |(_, column): (_, Value)| match column {
        Value::Surv(surv) => surv
            .columns()
            .into_iter()
            .map(|(_, part)| part.clone().into())
            .collect(),
        other => Vec::from_iter(Vector::from_value(&other)),
    };
    let keys: Vec<Vector> = table.flattened().into_iter().flat_map(as_key).collect();
    let groups = Groups::in_order_seen(&keys.iter().collect::<Vec<_>>());
    let mut kept = groups.first_rows;
    if call.get("fromLast")? {
        for (row, &group) in groups.of_row.iter().enumerate() {
            kept[group as usize] = row;
        }
        kept.sort_unstable();
    }
    if call.name() == "unique" {
        return Ok(x.take_rows(&kept));
    }
    let mut repeated = vec![true; table.rows()];
    for row in kept {
        repeated[row] = false;
    }
    Ok(repeated.into())
}
