//! Joining values end to end, as `c()` and `unlist()` do.

use std::rc::Rc;

use indexmap::IndexSet;

use super::data::{collected, make_room};
use super::{
    Class, Data, FromValue, Kind, List, NA, NOWHERE, Names, Numbers, Surv, Text, Value, Vector,
    claim_room, date_from_text, ensure_room, names, paced,
};
use crate::diag::Result;

/// The elements of all `parts`, in the widest of their kinds and without names.
///
/// Factors join by their labels, and stay a factor if all are factors. Dates stay dates.
/// A part that is all `NA` fits in with any class.
pub fn concatenate(parts: &[&Vector]) -> Result<Vector> {
    let length: usize = parts.iter().map(|part| part.len()).sum();

    let is_blank = |part: &Vector| matches!(part.data(), Data::Logical(flags) if flags.iter().all(Option::is_none));
    let mut filled = parts.iter().filter(|part| !is_blank(part)).peekable();
    let first_class = filled.peek().map(|part| part.class().clone());
    let all_factors = filled.clone().all(|part| part.levels().is_some());
    let class = match first_class {
        Some(first)
            if filled.clone().all(|part| *part.class() == first) && first != Class::Table =>
        {
            first
        }
        Some(Class::Factor { .. }) if all_factors => return Ok(factors_joined(parts)),
        Some(Class::Difftime { .. })
            if filled.all(|part| matches!(part.class(), Class::Difftime { .. })) =>
        {
            Class::Difftime { units: "secs" }
        }
        Some(class @ (Class::Date | Class::Difftime { .. })) => class,
        _ => Class::Plain,
    };
    let pieces = collected(paced(parts).map(|part| conform(part, &class)));
    let kind = pieces.iter().map(Vector::kind).max();
    let kind = kind.unwrap_or(Kind::Logical);
    ensure_room(length as f64, kind.bytes())?;
    let mut data = Data::with_capacity(kind, length);
    for piece in &pieces {
        data.extend(piece.data());
    }
    Ok(Vector::from(data).with_class(class))
}

/// Factors whose levels differ, as one that has them all, in the order met.
fn factors_joined(parts: &[&Vector]) -> Vector {
    let mut levels: IndexSet<Text> = IndexSet::new();
    let mut codes = Vec::new();
    for part in parts {
        let own = part.levels().cloned().unwrap_or_default();
        claim_room(levels.len() + own.len(), 96);
        let places =
            Vec::from_iter(paced(own.iter()).map(|level| levels.insert_full(level.clone()).0));
        let length = codes.len() + part.len();
        make_room(&mut codes, length);
        codes.extend(
            part.codes()
                .into_iter()
                .map(|code| places.get(code).copied().unwrap_or(NOWHERE)),
        );
    }
    Vector::factor(codes, names(levels))
}

fn conform(part: &Vector, class: &Class) -> Vector {
    match (class, part.data()) {
        (Class::Factor { .. }, data) if part.levels().is_none() => data.cast(Kind::Integer).into(),
        (Class::Factor { .. }, _) => part.bare(),
        (Class::Difftime { units }, _) if part.levels().is_none() => part.in_units(units).bare(),
        (Class::Date, Data::Text(texts)) => {
            let day = |text: &Option<Text>| text.as_deref().and_then(date_from_text).unwrap_or(NA);
            paced(texts).map(day).collect()
        }
        _ => part.unfactored(),
    }
}

/// R's `c()`, or `unlist()` when `recursive`. An item without a name has the empty one.
pub fn combine(items: Vec<(Text, Value)>, recursive: bool) -> Result<Value> {
    let mut leaves = Vec::new();
    make_room(&mut leaves, items.len());
    for (name, item) in items {
        collect_leaves(name, item, recursive, &mut leaves);
    }
    ensure_room(leaves.len() as f64, 2 * size_of::<Value>())?;
    let vectors: Option<Vec<&Vector>> = leaves.iter().map(|(_, leaf)| leaf.as_vector()).collect();
    match vectors {
        Some(parts) if parts.is_empty() => Ok(Value::Null),
        Some(parts) => {
            // R's `c` gives a factor's codes unless every part is a factor.
            let all_factors = parts.iter().all(|part| part.levels().is_some());
            let code = |part: &&Vector| match part.levels() {
                Some(_) if !all_factors => part.bare(),
                _ => Vector::clone(part),
            };
            let parts: Vec<Vector> = parts.iter().map(code).collect();
            let joined = concatenate(&parts.iter().collect::<Vec<_>>())?;
            let named =
                |(name, leaf): &(Text, Value)| !name.is_empty() || own_names(leaf).is_some();
            if !leaves.iter().any(named) {
                return Ok(joined.into());
            }
            ensure_room(joined.len() as f64, 3 * size_of::<Text>())?;
            let mut labels = Vec::with_capacity(joined.len());
            for (name, leaf) in &leaves {
                labels.extend(element_names(name, leaf));
            }
            Ok(joined.with_names(Names::new(labels)).into())
        }
        None if let Some(joined) =
            join_responses(&Vec::from_iter(leaves.iter().map(|(_, leaf)| leaf))) =>
        {
            Ok(joined)
        }
        None => {
            let length: usize = leaves.iter().map(|(_, leaf)| leaf.length()).sum();
            ensure_room(length as f64, 6 * size_of::<Value>())?;
            let entries = leaves
                .iter()
                .flat_map(|(name, leaf)| element_names(name, leaf).into_iter().zip(elements(leaf)));
            Ok(List::named(entries).into())
        }
    }
}

/// `parts` as one response, if all are responses of one kind.
pub fn join_responses(parts: &[&Value]) -> Option<Value> {
    let all = parts.iter().map(|part| Rc::<Surv>::from_value(part));
    let all: Vec<Rc<Surv>> = all.collect::<Option<_>>()?;
    let first = all.first()?;
    let form = |surv: &Surv| (surv.censoring, surv.states.clone(), surv.columns().len());
    if all.iter().any(|surv| form(surv) != form(first)) {
        return None;
    }
    let rows = all.iter().map(|surv| surv.len()).sum();
    let joined = |column: fn(&Surv) -> Option<&Numbers>| {
        let mut numbers = Vec::new();
        for surv in &all {
            let part = column(surv)?;
            make_room(&mut numbers, rows);
            numbers.extend_from_slice(part);
        }
        Some(Numbers::from(numbers))
    };
    Some(Value::from(Surv {
        entry: joined(|surv| surv.entry.as_ref()),
        time: joined(|surv| Some(&surv.time))?,
        upper: joined(|surv| surv.upper.as_ref()),
        status: joined(|surv| Some(&surv.status))?,
        ..Surv::clone(first)
    }))
}

fn collect_leaves(name: Text, item: Value, recursive: bool, leaves: &mut Vec<(Text, Value)>) {
    make_room(leaves, leaves.len() + 1);
    match item {
        Value::Null => {}
        Value::Frame(frame) => collect_leaves(name, frame.to_list().into(), recursive, leaves),
        Value::List(list) if recursive => {
            let first = leaves.len();
            for (inner_name, inner) in list.entries() {
                collect_leaves(inner_name, inner.clone(), recursive, leaves);
            }
            if !name.is_empty() {
                prefix_names(&name, &mut leaves[first..]);
            }
        }
        Value::Object(ref object) => {
            let plain = object.plain().filter(|plain| plain.as_vector().is_some());
            leaves.push((name, plain.unwrap_or(item)));
        }
        leaf => leaves.push((name, leaf)),
    }
}

/// Names the leaves of a list that is itself named `outer`; unnamed ones are numbered straight on.
fn prefix_names(outer: &Text, leaves: &mut [(Text, Value)]) {
    let unnamed = leaves.iter().filter(|(name, _)| name.is_empty());
    let count = unnamed.map(|(_, leaf)| element_count(leaf)).sum();
    let mut positions = 0..;
    for (name, leaf) in leaves {
        let inner = element_names(name, leaf).into_iter().zip(&mut positions);
        let labels =
            names(inner.map(|(inner, position)| nested_name(outer, &inner, position, count)));
        *name = Text::default();
        match leaf {
            Value::Vector(vector) => *vector = vector.clone().with_shape(None).with_names(labels),
            _ => *name = labels.first().cloned().unwrap_or_default(),
        }
    }
}

/// The name of the element at `position` among the `count` that were passed as `outer`.
fn nested_name(outer: &Text, inner: &Text, position: usize, count: usize) -> Text {
    match (outer.is_empty(), inner.is_empty()) {
        (true, _) => inner.clone(),
        (false, false) => format!("{outer}.{inner}").into(),
        (false, true) if count == 1 => outer.clone(),
        (false, true) => format!("{outer}{}", position + 1).into(),
    }
}

fn element_count(value: &Value) -> usize {
    match value {
        Value::Vector(_) | Value::List(_) => value.length(),
        _ => 1,
    }
}

fn own_names(value: &Value) -> Option<&Names> {
    match value {
        Value::Vector(vector) => vector.names(),
        Value::List(list) => list.names(),
        _ => None,
    }
}

/// The names that the elements of `value` get when it is passed as `outer = value`.
fn element_names(outer: &Text, value: &Value) -> Vec<Text> {
    let (count, unnamed) = (element_count(value), Text::default());
    let name = |position: usize| {
        let inner = own_names(value).and_then(|names| names.get(position));
        nested_name(outer, inner.unwrap_or(&unnamed), position, count)
    };
    collected(paced(0..count).map(name))
}

fn elements(value: &Value) -> Vec<Value> {
    match value {
        Value::Vector(vector) => List::from(vector).items().to_vec(),
        Value::List(list) => list.items().to_vec(),
        other => vec![other.clone()],
    }
}

impl From<&Vector> for List {
    /// As `as.list`: an item for each element.
    fn from(vector: &Vector) -> Self {
        let unnamed = vector.clone().with_names(None);
        let items = paced(0..vector.len()).map(|position| unnamed.take(&[position]).into());
        Self::new(collected(items)).with_names(vector.names().cloned())
    }
}
