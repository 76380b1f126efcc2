//! Making factors and changing their levels.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::diag::{Error, Notice, Result, count_of, did_you_mean, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::value::{
    Groups, List, NOWHERE, Names, Text, Value, Vector, claim_room, ensure_room, names, paced,
};

const X: Param = Param::required("x", "A factor.");

pub const COMMANDS: &[Command] = &[
    Command::new("factor", factor)
        .also(&["ordered"])
        .params(&[
            Param::required("x", "The values."),
            Param::optional(
                "levels",
                "The values that can occur, in order; the first is a model's reference.",
            ),
            Param::optional(
                "labels",
                "A name for each level. Levels with one name are merged.",
            ),
            Param::optional(
                "exclude",
                "Values to treat as missing; `NULL` makes NA a level.",
            ),
            Param::optional("ordered", "Whether the levels have an order."),
        ])
        .working_bytes(64)
        .summary("Makes a factor: a grouping, with its levels in a chosen order.")
        .example("head(factor(lung$sex, levels = 1:2, labels = c(\"male\", \"female\")))"),
    Command::new("as.factor", |call| {
        Ok(call.get::<Vector>("x")?.to_factor().into())
    })
    .params(&[Param::required("x", "The values.")])
    .summary("Makes a factor whose levels are the sorted values.")
    .example("levels(as.factor(lung$ph.ecog))"),
    Command::new("levels", levels)
        .also(&["nlevels"])
        .params(&[X])
        .working_bytes(0)
        .summary("Gives a factor's levels, or counts them.")
        .example("levels(veteran$celltype)"),
    Command::new("levels<-", set_levels)
        .params(&[
            X,
            Param::required(
                "value",
                "A new name for each level, or a list of `new = old`.",
            ),
        ])
        .summary("Renames or merges levels.")
        .example("arm <- factor(c(1, 2, 1))\nlevels(arm) <- c(\"control\", \"treated\")\narm"),
    Command::new("relevel", relevel)
        .params(&[X, Param::required("ref", "The level to put first.")])
        .summary("Chooses a factor's reference level.")
        .example("levels(relevel(veteran$celltype, ref = \"large\"))"),
    Command::new("droplevels", droplevels)
        .params(&[Param::required("x", "A factor or a data frame.")])
        .summary("Forgets the levels that do not occur.")
        .example("droplevels(veteran$celltype[1:3])"),
    Command::new("interaction", interaction)
        .params(&[
            Param::dots("Factors, or a list of them."),
            Param::default(
                "drop",
                "FALSE",
                "Whether to keep only the combinations that occur.",
            ),
            Param::default("sep", "\".\"", "What joins the labels."),
        ])
        .working_bytes(64)
        .summary("Makes one factor of every combination of several.")
        .example("levels(interaction(veteran$trt, veteran$prior))"),
];

/// `factor` with a new label for each level; levels that share a label merge.
pub fn relabelled(factor: &Vector, labels: &[Option<Text>]) -> Vector {
    claim_room(labels.len(), 64);
    let mut levels = IndexSet::with_capacity(labels.len());
    let position = |label: &Option<Text>| {
        label
            .clone()
            .map_or(NOWHERE, |label| levels.insert_full(label).0)
    };
    let positions: Vec<usize> = paced(labels).map(position).collect();
    let codes = factor
        .codes()
        .into_iter()
        .map(|code| positions.get(code).copied().unwrap_or(NOWHERE));
    Vector::factor(codes, names(levels))
        .with_order(factor.is_ordered())
        .with_names(factor.names().cloned())
}

fn factor(call: &mut Call) -> Result<Value> {
    let x: Vector = call.get("x")?;
    let ordered = call
        .optional("ordered")?
        .unwrap_or(x.is_ordered() || call.name() == "ordered");
    let excluded: Vec<Text> = call.get("exclude")?;
    let mut factor = match call.optional::<Vector>("levels")? {
        Some(levels) => with_given_levels(call, &x, &levels)?,
        None => x.refactored(),
    };
    let mut levels: Vec<Text> = factor
        .levels()
        .map(|levels| levels.to_vec())
        .unwrap_or_default();
    if !excluded.is_empty() {
        let excluded: IndexSet<Text> = excluded.into_iter().collect();
        levels.retain(|level| !excluded.contains(level));
        factor = factor.with_levels(Rc::new(levels.clone()));
    } else if call.has("exclude") && x.data().any_missing() {
        let codes = factor
            .codes()
            .into_iter()
            .map(|code| code.min(levels.len()));
        factor = Vector::factor(codes, names(levels.iter().cloned().chain(["NA".into()])));
        levels.push("NA".into());
    }
    if let Some(labels) = call.optional::<Vector>("labels")? {
        let labels = match &labels.words()[..] {
            given if given.len() == levels.len() => labels.texts(),
            [stem] => (1..=levels.len())
                .map(|i| Some(format!("{stem}{i}").into()))
                .collect(),
            given => {
                let (given, needed) = (
                    count_of(given.len(), "label"),
                    count_of(levels.len(), "level"),
                );
                return Err(call
                    .error("labels", format!("there are {given} for {needed}"))
                    .hint(format!("the levels are {}", quoted_listing(&levels))));
            }
        };
        factor = relabelled(&factor, &labels);
    }
    Ok(factor.with_order(ordered).into())
}

fn with_given_levels(call: &mut Call, x: &Vector, levels: &Vector) -> Result<Vector> {
    let levels: Names = names(levels.texts().into_iter().flatten());
    let mut seen = IndexSet::new();
    if let Some(repeated) = paced(levels.iter()).find(|level| !seen.insert(*level)) {
        return Err(call.error("levels", format!("the level `{repeated}` is given twice")));
    }
    let factor = x.with_levels(levels.clone());
    let lost = (0..x.len()).filter(|&i| factor.data().is_missing(i) && !x.data().is_missing(i));
    let lost = x.take(&Vec::from_iter(lost));
    if !lost.is_empty() {
        let kinds = lost.take(&Groups::sorted(&[&lost]).first_rows).words();
        let message = format!(
            "{} became NA, not being among the levels: {}",
            count_of(lost.len(), "value"),
            quoted_listing(kinds)
        );
        call.notify(
            Notice::warning(message).hint(
                "`levels` lists the values as they are in the data; new names go in `labels`",
            ),
        );
    }
    Ok(factor)
}

fn levels(call: &mut Call) -> Result<Value> {
    let x = call.value("x")?;
    let levels = x.as_vector().and_then(Vector::levels);
    Ok(match call.name() {
        "levels" => levels.map_or(Value::Null, Value::from),
        _ => levels.map_or(0, |levels| levels.len()).into(),
    })
}

/// The argument `x`, which must be a factor, and its levels.
fn factor_argument(call: &mut Call) -> Result<(Vector, Names)> {
    let x = call.value("x")?;
    match x
        .as_vector()
        .and_then(|vector| Some((vector.clone(), vector.levels()?.clone())))
    {
        Some(found) => Ok(found),
        None => Err(call
            .wrong_type("x", "a factor", &x)
            .hint("make it one first, with factor()")),
    }
}

fn set_levels(call: &mut Call) -> Result<Value> {
    let (factor, old) = factor_argument(call)?;
    let Value::List(groups) = call.value("value")? else {
        let labels = call.get::<Vector>("value")?.texts();
        if labels.len() < old.len() {
            let (given, needed) = (count_of(labels.len(), "name"), count_of(old.len(), "level"));
            return Err(Error::new(format!("{given} cannot label {needed}")));
        }
        return Ok(relabelled(&factor, &labels).into());
    };
    let mut group_of = FxHashMap::default();
    for (name, members) in groups.entries() {
        let members: Vec<Text> = call.convert("value", members)?;
        claim_room(group_of.len() + members.len(), 96);
        group_of.extend(members.into_iter().map(|member| (member, name.clone())));
    }
    let labels = Vec::from_iter(old.iter().map(|level| group_of.get(level).cloned()));
    Ok(relabelled(&factor, &labels)
        .with_levels(groups.names().cloned().unwrap_or_default())
        .into())
}

fn relevel(call: &mut Call) -> Result<Value> {
    let (factor, levels) = factor_argument(call)?;
    if factor.is_ordered() {
        return Err(call
            .error("x", "an ordered factor has no reference level")
            .hint("make it with ordered = FALSE"));
    }
    let wanted: Vector = call.get("ref")?;
    let word = wanted.words().concat();
    let position = match wanted.is_numeric() {
        true => call
            .get::<usize>("ref")?
            .checked_sub(1)
            .filter(|&position| position < levels.len()),
        false => levels.iter().position(|level| **level == word),
    };
    let position = position.ok_or_else(|| {
        call.error("ref", format!("there is no level `{word}`"))
            .hints(did_you_mean(&word, levels.iter()))
            .hint(format!(
                "the levels are {}; give one in quotes",
                quoted_listing(levels.iter())
            ))
    })?;
    if *levels[position] != word && levels.iter().any(|level| **level == word) {
        let chosen = &levels[position];
        call.warn(format!("ref = {word} is a position, so the reference is `{chosen}`; for the level `{word}`, write ref = \"{word}\""));
    }
    let mut reordered = levels.to_vec();
    reordered[..=position].rotate_right(1);
    Ok(factor.with_levels(Rc::new(reordered)).into())
}

fn droplevels(call: &mut Call) -> Result<Value> {
    let Value::Frame(mut frame) = call.value("x")? else {
        return Ok(factor_argument(call)?.0.refactored().into());
    };
    for position in 0..frame.width() {
        if let Some(Value::Vector(column)) = frame.column_mut(position)
            && column.levels().is_some()
        {
            *column = column.refactored();
        }
    }
    Ok(frame.into())
}

fn interaction(call: &mut Call) -> Result<Value> {
    let mut parts: Vec<Value> = call
        .dot_values()?
        .into_iter()
        .map(|(_, value)| value)
        .collect();
    if let [only @ (Value::List(_) | Value::Frame(_))] = &parts[..] {
        parts = call.convert::<List>("...", only)?.items().to_vec();
    }
    let separator: Text = call.get("sep")?;
    let mut combined: Option<Vector> = None;
    for part in &parts {
        let next = call.convert::<Vector>("...", part)?.to_factor();
        combined = Some(match combined {
            Some(so_far) => crossed(&so_far, &next, &separator)?,
            None => next,
        });
    }
    let combined = combined.ok_or_else(|| Error::new("`interaction` needs some factors"))?;
    Ok(if call.get("drop")? {
        combined.refactored()
    } else {
        combined
    }
    .into())
}

fn crossed(fast: &Vector, slow: &Vector, separator: &str) -> Result<Vector> {
    if fast.len() != slow.len() {
        return Err(Error::new(format!(
            "the factors differ in length: {} and {}",
            fast.len(),
            slow.len()
        )));
    }
    let [first, second] = [fast, slow].map(|factor| factor.levels().cloned().unwrap_or_default());
    ensure_room(first.len() as f64 * second.len() as f64, 96)?;
    let labels = second
        .iter()
        .flat_map(|b| first.iter().map(move |a| format!("{a}{separator}{b}")));
    let code = |(a, b): (usize, usize)| b.saturating_mul(first.len()).saturating_add(a);
    Ok(Vector::factor(
        fast.codes().into_iter().zip(slow.codes()).map(code),
        names(labels),
    ))
}
