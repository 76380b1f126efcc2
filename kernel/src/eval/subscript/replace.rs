//! Writing with `[<-`, `[[<-` and `$<-`. Each changes its container in place.

use std::rc::Rc;

use super::extract::{
    array_selection, cannot_index, cell_positions, linear_selection, one_position,
};
use super::frame_cells::{column_names, put_block, put_cells, set_column};
use super::{Selection, Subscripts, select};
use crate::diag::{Error, Notice, Result, count_of, quoted_listing};
use crate::eval::Interpreter;
use crate::value::{
    Class, FromValue, Kind, List, NOWHERE, Text, Value, Vector, concatenate, ensure_room,
};

/// Moves an item out of a list or a table, so that it can be changed without a copy.
pub fn lift(container: &mut Value, subscripts: &Subscripts) -> Value {
    let position = |extent, names| match &subscripts.values[..] {
        [Some(only)] => {
            let position = one_position(only, extent, names).ok()?.positions[0];
            (position < extent).then_some(position)
        }
        _ => None,
    };
    let lifted = match container {
        Value::List(list) => {
            position(list.len(), list.names()).map(|position| list.replace(position, Value::Null))
        }
        Value::Frame(frame) => position(frame.width(), Some(frame.names()))
            .and_then(|position| frame.column_mut(position).map(std::mem::take)),
        Value::Object(_) => super::element(container, subscripts, None).ok(),
        _ => None,
    };
    lifted.unwrap_or_default()
}

fn make_plain(container: &mut Value) -> Result<()> {
    if let Value::Object(object) = container {
        *container = object.plain().ok_or_else(|| {
            Error::new(format!(
                "the fields of {} cannot be changed",
                object.describe()
            ))
            .hint("copy the field into a variable of its own, and change that")
        })?;
    }
    Ok(())
}

/// `container$name <- item`
pub fn set_field(container: &mut Value, name: &Text, item: Value) -> Result<()> {
    make_plain(container)?;
    match container {
        Value::Null => *container = List::named([(name.clone(), item)]).checked()?.into(),
        Value::List(list) => {
            let selection = one_position(&name.clone().into(), list.len(), list.names())?;
            put_items(list, &selection, &item_or_none(item))?;
        }
        Value::Frame(frame) => set_column(frame, name, item)?,
        other => {
            return Err(
                Error::new(format!("`$` cannot assign into {}", other.describe()))
                    .hint("it works on a data frame or a list"),
            );
        }
    }
    Ok(())
}

fn item_or_none(item: Value) -> Option<List> {
    (!item.is_null()).then(|| List::new(vec![item]))
}

/// `container[[subscripts]] <- item`
pub fn set_element(
    interp: &mut Interpreter,
    container: &mut Value,
    subscripts: &Subscripts,
    item: Value,
) -> Result<()> {
    make_plain(container)?;
    if container.is_null() {
        *container = List::default().into();
    }
    match (&mut *container, &subscripts.values[..]) {
        (Value::List(list), [Some(only)]) => {
            let selection = one_position(only, list.len(), list.names())?;
            put_items(list, &selection, &item_or_none(item))
        }
        (Value::Frame(frame), [Some(only)]) => {
            let selection = one_position(only, frame.width(), Some(frame.names()))?;
            let names = column_names(frame, &selection)?;
            set_column(frame, &names[0], item)
        }
        _ if item.length() != 1 || item.as_vector().is_none() => Err(Error::new(format!(
            "one element cannot hold {}",
            item.describe()
        ))
        .hint("to collect values of any size, start from list()")),
        _ => replace(interp, container, subscripts, item),
    }
}

/// `container[subscripts] <- part`
pub fn replace(
    interp: &mut Interpreter,
    container: &mut Value,
    subscripts: &Subscripts,
    part: Value,
) -> Result<()> {
    make_plain(container)?;
    let part = part.plain();
    match (&*container, &part) {
        (Value::Null, Value::Vector(values)) => {
            *container = values.take(&[]).with_names(None).into()
        }
        (Value::Null | Value::Vector(_), Value::List(_)) => {
            *container = List::from_value(container).unwrap_or_default().into();
        }
        _ => {}
    }
    match (container, &subscripts.values[..]) {
        (Value::Vector(vector), given) => {
            let selection = match given {
                [] | [None] => select(None, vector.len(), || None)?,
                [Some(only)] => linear_selection(vector, only)?,
                _ => Selection::at(cell_positions(
                    vector,
                    &array_selection(vector, subscripts)?,
                )?),
            };
            put_elements(interp, vector, &selection, &as_elements(&part)?)?;
            let length = condition_length(subscripts);
            if length > vector.len() {
                let last = Selection::at(vec![length - 1]);
                put_elements(interp, vector, &last, &None::<bool>.into())?;
            }
            Ok(())
        }
        (Value::List(list), [] | [_]) => {
            let only = subscripts.values.first().and_then(Option::as_ref);
            let selection = select(only, list.len(), || list.names().cloned())?;
            let items = match part {
                Value::Vector(_) | Value::List(_) | Value::Frame(_) => List::from_value(&part),
                other => item_or_none(other),
            };
            put_items(list, &selection, &items)?;
            let length = condition_length(subscripts);
            if length > list.len() && items.is_some() {
                list.replace(length - 1, Value::Null);
            }
            Ok(())
        }
        (Value::Frame(frame), [Some(Value::Vector(cells))]) if cells.matrix_size().is_some() => {
            put_cells(interp, frame, cells, &as_elements(&part)?)
        }
        (Value::Frame(frame), []) => put_block(interp, frame, None, None, &part),
        (Value::Frame(frame), [columns]) => put_block(interp, frame, None, columns.as_ref(), &part),
        (Value::Frame(frame), [rows, columns]) => {
            put_block(interp, frame, rows.as_ref(), columns.as_ref(), &part)
        }
        (other, given) => Err(cannot_index(other, given.len())),
    }
}

/// The length of a lone subscript of TRUE and FALSE. Assigning stretches a vector to it, which is
/// how `d$new[condition] <- value` makes a whole column.
fn condition_length(subscripts: &Subscripts) -> usize {
    match &subscripts.values[..] {
        [Some(Value::Vector(flags))] if flags.kind() == Kind::Logical => flags.len(),
        _ => 0,
    }
}

pub(super) fn as_elements(part: &Value) -> Result<Vector> {
    Vector::from_value(part).ok_or_else(|| {
        Error::new(format!(
            "the elements of a vector cannot hold {}",
            part.describe()
        ))
        .hint("to collect results, start from list() and assign with [[ ]]")
    })
}

fn check_counts(selection: &Selection, values: usize) -> Result<()> {
    let places = selection.positions.len();
    if values > 1 && selection.positions.contains(&NOWHERE) {
        return Err(
            Error::new("the subscript has NA, so it is unclear where each value goes")
                .hint("leave the missing ones out with which(), as in x[which(condition)]"),
        );
    }
    if places > 0 && !places.is_multiple_of(values) {
        let (values, places) = (count_of(values, "value"), count_of(places, "place"));
        return Err(Error::new(format!("{values} cannot fill {places}"))
            .hint("give one value, or one for each place"));
    }
    Ok(())
}

pub(super) fn put_elements(
    interp: &mut Interpreter,
    vector: &mut Vector,
    selection: &Selection,
    values: &Vector,
) -> Result<()> {
    check_counts(selection, values.len())?;
    let before = vector.len();
    let after = selection.checked_reach(before, 16)?;
    let values = suit_class(interp, vector, values)?;
    vector.data_mut().put(&selection.positions, values.data());
    if after > before {
        // Taking the names out leaves one owner, so that they grow in place.
        let mut names = vector.names().cloned();
        vector.set_names(None);
        if names.is_some() || !selection.new_names.is_empty() {
            let (capacity, owners) = names
                .as_ref()
                .map_or((0, 1), |names| (names.capacity(), Rc::strong_count(names)));
            if after > capacity || owners > 1 {
                ensure_room(after as f64, 2 * size_of::<Text>())?;
            }
            let grown = Rc::make_mut(names.get_or_insert_default());
            grown.resize(before, Text::default());
            grown.extend(selection.new_names.iter().cloned());
            grown.resize(after, Text::default());
        }
        let bare = std::mem::replace(vector, Vector::from(false));
        *vector = bare.with_shape(None).with_names(names);
    }
    Ok(())
}

/// `values` as they must be stored in `vector`: a factor's codes, or a date's days.
fn suit_class(interp: &mut Interpreter, vector: &Vector, values: &Vector) -> Result<Vector> {
    match vector.class() {
        Class::Factor { levels, .. } => {
            let coded = values.with_levels(levels.clone());
            let lost = |&i: &usize| coded.data().is_missing(i) && !values.data().is_missing(i);
            if let Some(position) = (0..values.len()).find(lost) {
                let (word, levels) = (&values.words()[position], quoted_listing(levels.iter()));
                interp.notify(
                    Notice::warning(format!(
                        "`{word}` is not a level of the factor, so NA was stored"
                    ))
                    .hint(format!(
                        "its levels are {levels}; as.character() frees it of them"
                    )),
                );
            }
            Ok(coded)
        }
        Class::Date if values.kind() == Kind::Text => {
            concatenate(&[&Vector::dates(vec![0.0]), values])
                .map(|joined| joined.take(&(1..joined.len()).collect::<Vec<_>>()))
        }
        Class::Difftime { units } => Ok(values.in_units(units)),
        _ => Ok(values.clone()),
    }
}

/// Stores `items`, recycled; or with none, removes the selected items.
fn put_items(list: &mut List, selection: &Selection, items: &Option<List>) -> Result<()> {
    let Some(items) = items else {
        ensure_room(list.len() as f64, 3 * size_of::<usize>())?;
        let mut stays = vec![true; list.len()];
        for &position in selection
            .positions
            .iter()
            .filter(|&&position| position < list.len())
        {
            stays[position] = false;
        }
        let kept = (0..list.len()).filter(|&position| stays[position]);
        *list = list.take(&kept.collect::<Vec<_>>());
        return Ok(());
    };
    check_counts(selection, items.len())?;
    selection.checked_reach(list.len(), size_of::<Value>())?;
    items.clone().checked()?;
    for name in &selection.new_names {
        list.push(name.clone(), Value::Null);
    }
    for (&position, item) in selection.positions.iter().zip(items.items().iter().cycle()) {
        if position != NOWHERE {
            list.replace(position, item.clone());
        }
    }
    Ok(())
}
