//! Finding elements: by a condition, by value, or among intervals.

use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{Class, Groups, Kind, Numbers, Value, Vector, concatenate, names, paced};

const X: Param = Param::required("x", "The values to look for.");
const TABLE: Param = Param::required("table", "The values to look among.");

pub const COMMANDS: &[Command] = &[
    Command::new("which", which)
        .params(&[
            Param::required("x", "A condition."),
            Param::default(
                "arr.ind",
                "FALSE",
                "Whether a matrix gives rows and columns.",
            ),
        ])
        .summary("Gives the positions at which a condition is TRUE.")
        .example("which(is.na(lung$ph.ecog))"),
    Command::new("which.max", which_extreme)
        .also(&["which.min"])
        .params(&[Param::required("x", "Numbers.")])
        .working_bytes(16)
        .summary("Gives the position of the first largest or smallest number.")
        .example("which.max(lung$time)"),
    Command::new("%in%", is_in)
        .params(&[X, TABLE])
        .working_bytes(64)
        .summary("Asks of each element whether it is one of some values.")
        .example("sum(lung$ph.ecog %in% c(2, 3))"),
    Command::new("match", match_command)
        .params(&[
            X,
            TABLE,
            Param::default("nomatch", "NA", "The answer for a value that is not there."),
        ])
        .working_bytes(64)
        .summary("Gives the position of each element's first match.")
        .example("match(c(\"b\", \"z\"), c(\"a\", \"b\"))"),
    Command::new("union", set_operation)
        .also(&["intersect", "setdiff"])
        .params(&[
            Param::required("x", "A vector."),
            Param::required("y", "Another."),
        ])
        .working_bytes(64)
        .summary("Treats two vectors as sets.")
        .example("setdiff(names(aml), \"x\")"),
    Command::new("findInterval", find_interval)
        .params(&[
            Param::required("x", "Numbers."),
            Param::required("vec", "Breaks, in increasing order."),
            Param::default(
                "rightmost.closed",
                "FALSE",
                "Whether the outermost interval includes its open end.",
            ),
            Param::default(
                "all.inside",
                "FALSE",
                "Whether numbers outside the breaks join the nearest interval.",
            ),
            Param::default(
                "left.open",
                "FALSE",
                "Whether intervals are (a, b] rather than [a, b).",
            ),
        ])
        .summary("Counts the breaks at or below each number.")
        .example("findInterval(c(3, 12, 30), c(0, 12, 24))"),
];

/// The positions from 1, with the names of the elements there.
fn located(x: &Vector, positions: &[usize]) -> Value {
    let numbers: Vector = positions.iter().map(|position| position + 1).collect();
    numbers
        .with_names(x.take(positions).names().cloned())
        .into()
}

fn which(call: &mut Call) -> Result<Value> {
    let x: Vector = call.get("x")?;
    if x.kind() != Kind::Logical {
        return Err(call.wrong_type("x", "a condition, such as age > 60", &x.into()));
    }
    let flags = x.data().to_logicals();
    let found = Vec::from_iter((0..x.len()).filter(|&i| flags[i] == Some(true)));
    let (true, Some((height, _))) = (call.get("arr.ind")?, x.matrix_size()) else {
        return Ok(located(&x, &found));
    };
    let rows = found.iter().map(|cell| cell % height);
    let places = rows.clone().chain(found.iter().map(|cell| cell / height));
    let row_labels = x
        .labels(0)
        .map(|labels| names(rows.map(|row| labels[row].clone())));
    let places: Vector = places.map(|place| place + 1).collect();
    Ok(Vector::matrix(places, found.len(), 2)
        .with_labels(0, row_labels)
        .with_labels(1, names(["row", "col"]))
        .into())
}

fn which_extreme(call: &mut Call) -> Result<Value> {
    let numbers: Numbers = call.get("x")?;
    let sign = if call.name() == "which.max" {
        1.0
    } else {
        -1.0
    };
    let present = (0..numbers.len()).filter(|&i| !numbers[i].is_nan());
    let best = present.reduce(|best, i| {
        if sign * numbers[i] > sign * numbers[best] {
            i
        } else {
            best
        }
    });
    Ok(located(&call.get("x")?, best.as_slice()))
}

/// For each element of `x`, the position of its first match in `table`.
fn matches(x: &Vector, table: &Vector) -> Result<Vec<Option<usize>>> {
    let comparable = |side: &Vector, other: &Vector| match side.class() {
        Class::Date if !other.is_numeric() => side.texts().into(),
        _ => side.unfactored(),
    };
    let both = concatenate(&[&comparable(table, x), &comparable(x, table)])?;
    let groups = Groups::in_order_seen(&[&both]);
    let first = groups.of_row[table.len()..]
        .iter()
        .map(|&group| groups.first_rows[group as usize]);
    Ok(first
        .map(|row| (row < table.len()).then_some(row))
        .collect())
}

fn is_in(call: &mut Call) -> Result<Value> {
    let found = matches(&call.get("x")?, &call.get("table")?)?;
    Ok(Vector::from_iter(found.iter().map(Option::is_some)).into())
}

fn match_command(call: &mut Call) -> Result<Value> {
    let otherwise = call
        .get::<Vector>("nomatch")?
        .data()
        .to_integers()
        .pop()
        .flatten();
    let found = matches(&call.get("x")?, &call.get("table")?)?.into_iter();
    Ok(Vector::from_iter(found.map(|row| row.map(|row| row as i32 + 1).or(otherwise))).into())
}

fn set_operation(call: &mut Call) -> Result<Value> {
    let (x, y): (Vector, Vector) = (call.get("x")?, call.get("y")?);
    let [x, y] = [x, y].map(|set| match set.levels() {
        Some(_) => set.unfactored(),
        None => set,
    });
    let members = match call.name() {
        "union" => concatenate(&[&x, &y])?,
        name => {
            let found = matches(&x, &y)?;
            let kept = (0..x.len()).filter(|&i| found[i].is_some() == (name == "intersect"));
            x.take(&Vec::from_iter(kept)).with_names(None)
        }
    };
    Ok(members
        .take(&Groups::in_order_seen(&[&members]).first_rows)
        .into())
}

fn find_interval(call: &mut Call) -> Result<Value> {
    let (x, breaks): (Numbers, Numbers) = (call.get("x")?, call.get("vec")?);
    if !breaks.is_sorted() || breaks.iter().any(|limit| limit.is_nan()) {
        return Err(call.error(
            "vec",
            "`vec` must be in increasing order, with no missing value",
        ));
    }
    let (left_open, closed): (bool, bool) = (call.get("left.open")?, call.get("rightmost.closed")?);
    let inside: bool = call.get("all.inside")?;
    let interval = |&x: &f64| {
        let count = breaks.partition_point(|&limit| if left_open { limit < x } else { limit <= x });
        let count = match (closed, left_open) {
            (true, false) if breaks.last() == Some(&x) => count - 1,
            (true, true) if breaks.first() == Some(&x) => 1,
            _ => count,
        };
        let count = if inside {
            count.min(breaks.len().saturating_sub(1)).max(1)
        } else {
            count
        };
        (!x.is_nan()).then_some(count as i32)
    };
    Ok(Vector::from_iter(paced(x.iter()).map(interval)).into())
}
