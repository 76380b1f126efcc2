//! Joining two tables on their keys: `merge` and `left_join`.

use super::conditions::family;
use super::grouping::key_columns;
use crate::diag::{Error, Result, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::syntax::{BinaryOp, ExprKind};
use crate::value::{
    Frame, Groups, NOWHERE, SortKey, Text, Value, Vector, collected, concatenate, ensure_room,
    order, paced,
};

const X: Param = Param::required("x", "a data frame");
const Y: Param = Param::required("y", "the data frame to join to it");
const SUFFIXES: &str = "c(\".x\", \".y\")";
const SUFFIXES_ABOUT: &str = "endings for other columns that both tables have";

pub const COMMANDS: &[Command] = &[
    Command::new("merge", merge)
        .params(&[
            X,
            Y,
            Param::optional("by", "the key columns; all that the tables share if not given"),
            Param::optional("by.x", "the keys' names in `x`"),
            Param::optional("by.y", "the keys' names in `y`"),
            Param::default("all", "FALSE", "whether rows without a match are kept, from both tables"),
            Param::optional("all.x", "the same for `x` alone"),
            Param::optional("all.y", "the same for `y` alone"),
            Param::default("sort", "TRUE", "whether the rows are sorted by key"),
            Param::default("suffixes", SUFFIXES, SUFFIXES_ABOUT),
            Param::refused("incomparables", "a missing key matches a missing key; drop such rows first"),
        ])
        .summary("Joins two tables, pairing the rows whose keys are equal.")
        .example("merge(data.frame(id = 1:3, time = c(5, 8, 2)), data.frame(id = 2:3, age = c(61, 47)))"),
    Command::new("left_join", left_join)
        .params(&[
            X,
            Y,
            Param::optional("by", "the key columns, as `\"id\"`, `c(id = \"patient\")` or `join_by(id)`"),
            Param::default("suffix", SUFFIXES, SUFFIXES_ABOUT),
            Param::refused("keep", "the keys appear once, under their names in `x`"),
            Param::refused("relationship", "every match is kept; check for repeats with duplicated()"),
        ])
        .summary("Adds the columns of `y` to `x`, keeping every row of `x` in its order.")
        .example("left_join(head(lung), data.frame(sex = 1:2, label = c(\"male\", \"female\")), by = \"sex\")"),
];

struct Side {
    table: Frame,
    keys: Vec<Text>,
}

/// The row of each table that goes into each row of the result, or `NOWHERE`.
#[derive(Default)]
struct Pairs {
    left: Vec<usize>,
    right: Vec<usize>,
}

impl Pairs {
    fn reordered(&self, order: &[usize]) -> Self {
        Self {
            left: collected(order.iter().map(|&pair| self.left[pair])),
            right: collected(order.iter().map(|&pair| self.right[pair])),
        }
    }
}

struct Join {
    x: Side,
    y: Side,
    /// Each key: its values in `x`, and then those in `y`.
    keys: Vec<Vector>,
}

impl Join {
    fn new(call: &Call, x: Side, y: Side) -> Result<Self> {
        if x.keys.len() != y.keys.len() {
            return Err(Error::new(
                "the two tables must have the same number of keys",
            ));
        }
        for (side, parameter) in [(&x, "x"), (&y, "y")] {
            if let Some(key) = side
                .keys
                .iter()
                .find(|key| side.table.position(key).is_none())
            {
                let label = call.variable_name(parameter).unwrap_or(parameter.into());
                return Err(side.table.no_column(key, Some(&label)));
            }
        }
        let (left, right) = (
            key_columns(&x.table, &x.keys)?,
            key_columns(&y.table, &y.keys)?,
        );
        let keys = left
            .into_iter()
            .zip(right)
            .map(|(left, right)| concatenate(&[left, right]));
        let keys = keys.collect::<Result<_>>()?;
        Ok(Self { x, y, keys })
    }

    /// Pairs in the order of `x`, and then any rows of `y` that are kept without a match.
    fn pairs(&self, keep_left: bool, keep_right: bool) -> Result<Pairs> {
        let (x_rows, y_rows) = (self.x.table.rows(), self.y.table.rows());
        let mut group_of = Groups::in_order_seen(&self.keys.iter().collect::<Vec<_>>()).of_row;
        // With no keys, every row matches every row.
        group_of.resize(x_rows + y_rows, 0);
        let (x_groups, y_groups) = group_of.split_at(x_rows);
        let count = group_of.iter().max().map_or(0, |&last| last as usize + 1);
        ensure_room(count as f64, size_of::<Vec<usize>>())?;
        let mut partners = vec![Vec::new(); count];
        for (row, &group) in paced(y_groups).enumerate() {
            partners[group as usize].push(row);
        }
        let size: f64 = x_groups
            .iter()
            .map(|&group| partners[group as usize].len() as f64)
            .sum();
        // The pairs are grown, sorted and copied; each column claims its own room.
        ensure_room(size + (x_rows + y_rows) as f64, 12 * size_of::<usize>())?;
        let (mut pairs, mut is_matched) = (Pairs::default(), vec![false; count]);
        for (row, &group) in paced(x_groups).enumerate() {
            is_matched[group as usize] = true;
            match &partners[group as usize][..] {
                [] if keep_left => pairs.right.push(NOWHERE),
                rows => pairs.right.extend(rows),
            }
            pairs.left.resize(pairs.right.len(), row);
        }
        let is_alone = |&row: &usize| keep_right && !is_matched[y_groups[row] as usize];
        pairs.right.extend((0..y_rows).filter(is_alone));
        pairs.left.resize(pairs.right.len(), NOWHERE);
        Ok(pairs)
    }

    /// The keys of each pair. They keep the type that they have in `x` if all come from there.
    fn key_values(&self, pairs: &Pairs) -> Result<Vec<Vector>> {
        if !pairs.left.contains(&NOWHERE) {
            let own = key_columns(&self.x.table, &self.x.keys)?;
            return Ok(own.iter().map(|key| key.take(&pairs.left)).collect());
        }
        let place = |(&left, &right): (&usize, &usize)| match left {
            NOWHERE => self.x.table.rows() + right,
            _ => left,
        };
        let places: Vec<usize> = pairs.left.iter().zip(&pairs.right).map(place).collect();
        Ok(self.keys.iter().map(|key| key.take(&places)).collect())
    }

    /// Adds the columns of `x`, its keys only if `with_keys`, and those of `y` that are not keys.
    fn fill(
        &self,
        result: &mut Frame,
        pairs: &Pairs,
        suffixes: &[Text; 2],
        with_keys: bool,
    ) -> Result<()> {
        let (x, y) = (&self.x, &self.y);
        let clashes = |name: &Text| {
            x.table.position(name).is_some()
                && y.table.position(name).is_some()
                && !y.keys.contains(name)
        };
        for (name, column) in x.table.entries() {
            let is_key = x.keys.contains(name);
            let suffix = if clashes(name) && !is_key {
                &suffixes[0]
            } else {
                ""
            };
            if with_keys || !is_key {
                result.push(
                    format!("{name}{suffix}").into(),
                    column.take_rows(&pairs.left),
                )?;
            }
        }
        for (name, column) in y.table.entries().filter(|(name, _)| !y.keys.contains(name)) {
            let suffix = if clashes(name) { &suffixes[1] } else { "" };
            result.push(
                format!("{name}{suffix}").into(),
                column.take_rows(&pairs.right),
            )?;
        }
        Ok(())
    }
}

fn shared_names(x: &Frame, y: &Frame) -> Vec<Text> {
    x.names()
        .iter()
        .filter(|name| y.position(name).is_some())
        .cloned()
        .collect()
}

fn suffixes(call: &mut Call, parameter: &str) -> Result<[Text; 2]> {
    let given: Vec<Text> = call.get(parameter)?;
    given
        .try_into()
        .map_err(|_| call.error(parameter, format!("`{parameter}` must be two texts")))
}

/// The keys of one side of `merge`, by name or position.
fn merge_side(call: &mut Call, table: Frame, own: &str, shared: &[Text]) -> Result<Side> {
    let Some(parameter) = [own, "by"]
        .into_iter()
        .find(|parameter| call.has(parameter))
    else {
        let keys = shared.to_vec();
        return Ok(Side { table, keys });
    };
    let given: Vector = call.get(parameter)?;
    let name = |word: Text| match given.is_numeric() {
        true => table
            .names()
            .get(word.parse::<usize>().ok()?.checked_sub(1)?)
            .cloned(),
        false => Some(word),
    };
    let keys: Option<Vec<Text>> = given.words().into_iter().map(name).collect();
    let keys = keys.ok_or_else(|| {
        call.error(
            parameter,
            format!("`{parameter}` must give columns of the table"),
        )
    })?;
    Ok(Side { table, keys })
}

fn merge(call: &mut Call) -> Result<Value> {
    let (x, y): (Frame, Frame) = (call.get("x")?, call.get("y")?);
    let shared = shared_names(&x, &y);
    if shared.is_empty() && !["by", "by.x", "by.y"].iter().any(|by| call.has(by)) {
        call.note(
            "the tables share no column, so every row of one is paired with every row of the other",
        );
    }
    let (x, y) = (
        merge_side(call, x, "by.x", &shared)?,
        merge_side(call, y, "by.y", &shared)?,
    );
    let join = Join::new(call, x, y)?;
    let all: bool = call.get("all")?;
    let (keep_x, keep_y) = (
        call.optional("all.x")?.unwrap_or(all),
        call.optional("all.y")?.unwrap_or(all),
    );
    let mut pairs = join.pairs(keep_x, keep_y)?;
    let mut keys = Vec::new();
    if call.get("sort")? {
        keys = join.key_values(&pairs)?;
        let is_inner = !pairs.left.contains(&NOWHERE) && !pairs.right.contains(&NOWHERE);
        if is_inner && !keys.is_empty() {
            keys = vec![inner_sort_key(&keys)];
        }
    }
    if keys.is_empty() && !join.keys.is_empty() {
        // R puts the rows that have a match first.
        keys.push(Vector::from_iter(
            pairs.left.iter().map(|&row| row == NOWHERE),
        ));
        keys.push(Vector::from_iter(
            pairs.right.iter().map(|&row| row == NOWHERE),
        ));
    } else if join.keys.is_empty() {
        // With no keys, R runs through `x` for each row of `y`.
        keys.push(pairs.right.clone().into());
    }
    pairs = pairs.reordered(&order(&keys.iter().map(SortKey::from).collect::<Vec<_>>()));
    let mut result = Frame::blank(pairs.left.len());
    for (name, key) in join.x.keys.iter().zip(join.key_values(&pairs)?) {
        result.push(name.clone(), key.into())?;
    }
    join.fill(&mut result, &pairs, &suffixes(call, "suffixes")?, false)?;
    Ok(result.into())
}

/// When every row has a match, R sorts a factor by its labels and several keys as one text.
fn inner_sort_key(keys: &[Vector]) -> Vector {
    if let [only] = keys {
        return only.unfactored();
    }
    let words: Vec<Vec<Text>> = keys.iter().map(Vector::words).collect();
    let joined = |row: usize| {
        words
            .iter()
            .map(|key| &*key[row])
            .collect::<Vec<_>>()
            .join("\r")
    };
    (0..keys.first().map_or(0, Vector::len))
        .map(joined)
        .collect()
}

/// The keys' names in `x` and in `y`.
fn join_keys(call: &mut Call, x: &Frame, y: &Frame) -> Result<(Vec<Text>, Vec<Text>)> {
    if let Some(expr) = call.expr("by")
        && let Some(("join_by", args)) = expr.as_call()
    {
        call.ignore("by");
        let pair = |arg: &crate::syntax::Arg| match &arg
            .value
            .as_ref()
            .filter(|_| arg.name.is_none())?
            .kind
        {
            ExprKind::Name(name) | ExprKind::Text(Some(name)) => Some((name.clone(), name.clone())),
            ExprKind::Binary {
                op: BinaryOp::Equal,
                left,
                right,
            } => Some((left.as_name()?.clone(), right.as_name()?.clone())),
            _ => None,
        };
        let keys: Option<(Vec<Text>, Vec<Text>)> = args.iter().map(pair).collect();
        return keys
            .ok_or_else(|| call.error("by", "`join_by` takes names, or pairs written `a == b`"));
    }
    let Some(by) = call.optional::<Vector>("by")? else {
        let shared = shared_names(x, y);
        if shared.is_empty() {
            return Err(Error::new("the tables share no column to join by")
                .hint("name the keys, as in by = c(id = \"patient\")"));
        }
        call.note(format!("joined by {}", quoted_listing(&shared)));
        return Ok((shared.clone(), shared));
    };
    let pair = |(position, right): (usize, Text)| {
        let left = by
            .names()
            .map(|names| &names[position])
            .filter(|left| !left.is_empty());
        (left.unwrap_or(&right).clone(), right)
    };
    Ok(by.words().into_iter().enumerate().map(pair).collect())
}

fn left_join(call: &mut Call) -> Result<Value> {
    let (x, y): (Frame, Frame) = (call.get("x")?, call.get("y")?);
    let (x_keys, y_keys) = join_keys(call, &x, &y)?;
    let join = Join::new(
        call,
        Side {
            table: x,
            keys: x_keys,
        },
        Side {
            table: y,
            keys: y_keys,
        },
    )?;
    let (x, y) = (&join.x, &join.y);
    let columns = key_columns(&x.table, &x.keys)?
        .into_iter()
        .zip(key_columns(&y.table, &y.keys)?);
    for (name, (left, right)) in x.keys.iter().zip(columns) {
        if let (Some(left), Some(right)) = (family(left), family(right))
            && left != right
        {
            let message =
                format!("the key `{name}` is {left} in one table and {right} in the other");
            return Err(
                Error::new(message).hint("convert one, with as.numeric() or as.character()")
            );
        }
    }
    let pairs = join.pairs(true, false)?;
    let mut result = Frame::blank(pairs.left.len()).dressed_as(&x.table);
    join.fill(&mut result, &pairs, &suffixes(call, "suffix")?, true)?;
    Ok(result.into())
}
