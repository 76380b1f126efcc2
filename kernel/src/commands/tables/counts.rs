//! Tables of counts, and the grid of all combinations.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::cells::{Crossing, Dimension, Named, Sides, vectors_in};
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{Class, Formula, Frame, Kind, Numbers, Text, Value, Vector, ensure_room, names};

pub const COMMANDS: &[Command] = &[
    Command::new("table", table)
        .params(&[
            Param::dots("vectors of one length, or a data frame"),
            Param::optional(
                "exclude",
                "values to leave out; `NULL` counts missing values too",
            ),
            Param::choice(
                "useNA",
                &["no", "ifany", "always"],
                "whether missing values are counted",
            ),
            Param::optional("dnn", "names for the dimensions"),
        ])
        .working_bytes(64)
        .summary("Counts each value, or each combination of values.")
        .example("with(lung, table(sex, ph.ecog, useNA = \"ifany\"))"),
    Command::new("xtabs", xtabs)
        .params(&[
            Param::required(
                "formula",
                "`~ a + b` counts rows, and `y ~ a + b` adds up `y`",
            ),
            Param::optional("data", "a data frame"),
            Param::optional("subset", "a condition that chooses rows"),
            Param::default("addNA", "FALSE", "whether missing values get a level"),
            Param::default(
                "drop.unused.levels",
                "FALSE",
                "whether empty levels are left out",
            ),
            Param::refused(
                "na.action",
                "rows with missing values are left out, unless `addNA = TRUE`",
            ),
        ])
        .working_bytes(64)
        .summary("Counts rows, or adds up a column, in each cell of a table.")
        .example("xtabs(cbind(chd, y) ~ job, data = diet)"),
    Command::new("expand.grid", expand_grid)
        .params(&[
            Param::dots("vectors, or a list of them"),
            Param::optional("KEEP.OUT.ATTRS", "accepted; no attributes are kept"),
            Param::default("stringsAsFactors", "TRUE", "whether text becomes factors"),
        ])
        .summary("Makes a table of all combinations, the first column varying fastest.")
        .example("expand.grid(sex = 1:2, age = c(50, 70))"),
];

/// The vectors in `...`, or in the one list there. `name_variables` names each after its variable.
fn dot_vectors(call: &mut Call, name_variables: bool) -> Result<Named> {
    let mut vectors = Vec::new();
    let dots = call.dots();
    for dot in &dots {
        let value = call.force(dot)?.plain();
        let variable = dot
            .expr()
            .and_then(|expr| expr.as_name())
            .filter(|_| name_variables);
        match value {
            Value::Vector(vector) => {
                vectors.push((
                    dot.name.as_ref().or(variable).cloned().unwrap_or_default(),
                    vector,
                ));
            }
            other if dots.len() == 1 => vectors = vectors_in(call, "...", &other)?,
            other => {
                let error = call.wrong_type("...", "vectors", &other);
                return Err(match &dot.span {
                    Some(span) => error
                        .at(span)
                        .hint("to use a table's columns, write with(d, table(a, b))"),
                    None => error,
                });
            }
        }
    }
    Ok(vectors)
}

fn table(call: &mut Call) -> Result<Value> {
    let mut vectors = dot_vectors(call, true)?;
    if let Some(titles) = call.optional::<Vec<Text>>("dnn")? {
        if titles.len() != vectors.len() {
            return Err(call.error("dnn", "`dnn` must have one name for each vector"));
        }
        vectors
            .iter_mut()
            .zip(titles)
            .for_each(|((title, _), new)| *title = new);
    }
    let mut excluded = FxHashSet::from_iter(call.get::<Vector>("exclude")?.texts());
    let missing = match call.choice("useNA")? {
        _ if call.has("exclude") && !call.has("useNA") && !excluded.contains(&None) => "ifany",
        choice => choice,
    };
    let has_nan =
        |(_, vector): &(Text, Vector)| vector.kind() == Kind::Double && vector.data().any_missing();
    if missing == "no" && !call.has("exclude") && vectors.iter().any(has_nan) {
        excluded.insert(Some("NaN".into()));
    }
    let dimension = |(title, vector): (Text, Vector)| {
        let factor = vector.to_factor();
        let levels = factor
            .levels()
            .into_iter()
            .flat_map(|levels| levels.iter().cloned());
        let levels = names(levels.filter(|level| !excluded.contains(&Some(level.clone()))));
        let mut dimension = match excluded.is_empty() {
            true => Dimension::new(title, &factor),
            false => Dimension::new(title, &factor.with_levels(levels)),
        };
        if missing != "no" {
            dimension.count_missing_where(&factor.data().missing_mask(), missing == "always");
        }
        dimension
    };
    let crossing = Crossing::new(vectors.into_iter().map(dimension).collect())?;
    Ok(Vector::from(crossing.counts())
        .with_shape(crossing.shape)
        .with_class(Class::Table)
        .into())
}

fn xtabs(call: &mut Call) -> Result<Value> {
    let formula: Rc<Formula> = call.get("formula")?;
    let mut sides = Sides::evaluate(call, &formula, "data")?;
    let (add_missing, drop_unused): (bool, bool) =
        (call.get("addNA")?, call.get("drop.unused.levels")?);
    if !add_missing {
        sides.drop_incomplete_rows();
    }
    let dimension = |(title, vector): &(Text, Vector)| {
        let factor = if drop_unused {
            vector.refactored()
        } else {
            vector.to_factor()
        };
        let mut dimension = Dimension::new(title.clone(), &factor);
        if add_missing {
            dimension.count_missing_where(&factor.data().missing_mask(), false);
        }
        dimension
    };
    let crossing = Crossing::new(sides.right.iter().map(dimension).collect())?;
    ensure_room(
        crossing.size() as f64 * sides.left.len() as f64,
        size_of::<f64>(),
    )?;
    let mut shape = crossing.shape.clone();
    let mut totals = Vec::new();
    for (name, response) in &sides.left {
        let values: Numbers = call.convert(name, &response.clone().into())?;
        let mut sums = vec![0.0; crossing.size()];
        for (&cell, value) in crossing.cell_of.iter().zip(values.iter()) {
            if let Some(sum) = sums.get_mut(cell) {
                *sum += value;
            }
        }
        totals.extend(sums);
    }
    if sides.left.len() > 1 {
        shape.dims.push(sides.left.len());
        shape
            .labels
            .push(Some(names(sides.left.iter().map(|(name, _)| name.clone()))));
        Rc::make_mut(shape.titles.get_or_insert_default()).push(Text::default());
    }
    let cells: Vector = if sides.left.is_empty() {
        crossing.counts().into()
    } else {
        totals.into()
    };
    Ok(cells.with_shape(shape).with_class(Class::Table).into())
}

fn expand_grid(call: &mut Call) -> Result<Value> {
    call.ignore("KEEP.OUT.ATTRS");
    let vectors = dot_vectors(call, false)?;
    if vectors.is_empty() {
        return Err(Error::new("`expand.grid` needs at least one vector"));
    }
    let as_factors: bool = call.get("stringsAsFactors")?;
    let lengths = vectors.iter().map(|(_, vector)| vector.len());
    let most_rows = lengths.clone().map(|length| length.max(1) as f64).product();
    ensure_room(most_rows, size_of::<Text>() * (vectors.len() + 1))?;
    let mut grid = Frame::blank(lengths.product());
    let mut run = 1;
    for (number, (name, mut vector)) in (1..).zip(vectors) {
        call.interp.check_interrupt()?;
        if as_factors && vector.kind() == Kind::Text {
            vector = vector.factor_in_order_seen();
        }
        let positions: Vec<usize> = (0..grid.rows())
            .map(|row| row / run % vector.len())
            .collect();
        run *= vector.len();
        let name = if name.is_empty() {
            format!("Var{number}").into()
        } else {
            name
        };
        grid.push(name, vector.take(&positions).into())?;
    }
    Ok(grid.into())
}
