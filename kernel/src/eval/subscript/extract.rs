//! Reading with `[` and `[[`.

use super::{Selection, Subscripts, field_names, find_field, select};
use crate::diag::{Error, Result, count_of, did_you_mean, quoted_listing};
use crate::value::{
    Class, Frame, FromValue, Kind, List, NOWHERE, Names, Shape, Text, Value, Vector, collected,
    ensure_room, make_unique, names,
};

/// `container[subscripts]`. `label` is what the user calls the container.
pub fn extract(container: &Value, subscripts: &Subscripts, label: Option<&str>) -> Result<Value> {
    match (container.plain(), &subscripts.values[..]) {
        (Value::Null, _) => Ok(Value::Null),
        (whole @ (Value::Vector(_) | Value::List(_) | Value::Frame(_)), [] | [None]) => Ok(whole),
        (Value::Vector(vector), [Some(only)]) => {
            let taken = vector.take(&linear_selection(&vector, only)?.positions);
            Ok(match (subscripts.drop, taken.levels()) {
                (Some(true), Some(_)) => taken.refactored().into(),
                _ => keep_table(taken, &vector).into(),
            })
        }
        (Value::Vector(vector), _) => from_array(&vector, subscripts).map(Value::from),
        (Value::List(list), [only]) => {
            let selection = select(only.as_ref(), list.len(), || list.names().cloned())?;
            Ok(list.take(&selection.positions).into())
        }
        (Value::Frame(frame), [Some(only)]) => from_frame_by_one(&frame, only, label),
        (Value::Frame(frame), [rows, columns]) => {
            let chosen = frame_columns(&frame, columns.as_ref(), label)?;
            let chosen = match rows {
                Some(rows) => chosen.take_rows(&frame_rows(&frame, rows)?.positions),
                None => chosen,
            };
            let drop = subscripts.drop.unwrap_or(!frame.is_tibble());
            Ok(match chosen.columns() {
                [only] if drop => only.clone(),
                _ if subscripts.drop == Some(true) && chosen.rows() == 1 => chosen.to_list().into(),
                _ => chosen.into(),
            })
        }
        (Value::Surv(surv), [rows] | [rows, None]) => Ok(surv
            .take(&select(rows.as_ref(), surv.len(), || None)?.positions)
            .into()),
        (Value::Surv(surv), _) => from_array(&surv.to_matrix(), subscripts).map(Value::from),
        (Value::Object(_), [_]) => {
            let fields = List::from_value(container).unwrap_or_default();
            extract(&fields.into(), subscripts, label)
        }
        (other, given) => Err(cannot_index(&other, given.len())),
    }
}

pub(super) fn cannot_index(container: &Value, subscripts: usize) -> Error {
    let found = container.describe();
    match container {
        Value::Function(_) => Error::new("a function cannot be indexed with square brackets")
            .hint("call it with round brackets; if a variable was meant, it has not been made yet"),
        _ => Error::new(format!(
            "{found} cannot be indexed with {}",
            count_of(subscripts, "subscript")
        )),
    }
}

/// Several counts from a table are still a table.
pub fn keep_table(taken: Vector, source: &Vector) -> Vector {
    match source.shape() {
        Some(shape) if shape.dims.len() == 1 && taken.len() > 1 => {
            let shape = Shape {
                dims: vec![taken.len()],
                labels: vec![taken.names().cloned()],
                titles: shape.titles.clone(),
            };
            taken.with_shape(shape).with_class(source.class().clone())
        }
        Some(shape)
            if *source.class() == Class::Table
                && let Some(own) = taken.shape() =>
        {
            let shape = Shape {
                titles: shape.titles.clone(),
                ..own.clone()
            };
            taken.with_shape(shape).with_class(Class::Table)
        }
        _ => taken,
    }
}

/// One subscript of a vector. For a matrix or table, each row of a matrix of numbers or names
/// with a column for each dimension names a cell.
pub(super) fn linear_selection(vector: &Vector, subscript: &Value) -> Result<Selection> {
    let names_cells = |(cells, shape): &(&Vector, &Shape)| {
        cells.kind() != Kind::Logical
            && shape.dims.len() > 1
            && cells
                .matrix_size()
                .is_some_and(|(_, columns)| columns == shape.dims.len())
    };
    let Some((cells, shape)) = subscript
        .as_vector()
        .zip(vector.shape())
        .filter(names_cells)
    else {
        return select(Some(subscript), vector.len(), || vector.names().cloned());
    };
    let mut positions = collected(std::iter::repeat_n(0_usize, cells.rows()));
    let mut stride = 1;
    for (dimension, &extent) in shape.dims.iter().enumerate() {
        let places = cells.column(dimension);
        if places.is_numeric() && places.numbers().iter().any(|&place| place < 1.0) {
            return Err(Error::new("the cells of a matrix are counted from 1"));
        }
        let places = along(shape, dimension, Some(&places.into()))?;
        for (position, place) in positions.iter_mut().zip(places) {
            *position = position.saturating_add(place.saturating_mul(stride));
        }
        stride *= extent;
    }
    Ok(Selection::at(positions))
}

/// The positions that `subscript` names along one dimension, all within range.
fn along(shape: &Shape, dimension: usize, subscript: Option<&Value>) -> Result<Vec<usize>> {
    let (extent, labels) = (shape.dims[dimension], shape.labels_of(dimension));
    let noun = ["row", "column"].get(dimension).unwrap_or(&"layer");
    let selection = select(subscript, extent, || labels.cloned())?;
    match selection.reach(extent) > extent {
        true => Err(beyond_end(&selection, extent, noun, labels)),
        false => Ok(selection.positions),
    }
}

/// The positions along each dimension of a matrix or table, all within range.
pub(super) fn array_selection(vector: &Vector, subscripts: &Subscripts) -> Result<Vec<Vec<usize>>> {
    let given = &subscripts.values;
    let Some(shape) = vector
        .shape()
        .filter(|shape| shape.dims.len() == given.len())
    else {
        let error = cannot_index(&vector.clone().into(), given.len());
        return Err(error.hint("for several elements of a vector, join them: x[c(1, 3)]"));
    };
    let chosen = |dimension: usize| along(shape, dimension, given[dimension].as_ref());
    (0..given.len()).map(chosen).collect()
}

fn beyond_end(selection: &Selection, extent: usize, noun: &str, labels: Option<&Names>) -> Error {
    let Some(name) = selection.new_names.first() else {
        let (asked, present) = (selection.reach(extent), count_of(extent, noun));
        return Error::new(format!(
            "there is no {noun} {asked}: the last of {present} is {extent}"
        ));
    };
    let hint = labels.map(|labels| {
        did_you_mean(name, labels.iter())
            .unwrap_or_else(|| format!("the names are {}", quoted_listing(labels.iter())))
    });
    Error::new(format!("there is no {noun} named `{name}`")).hints(hint)
}

/// The positions in the data of every combination of `chosen`, the first dimension fastest.
pub(super) fn cell_positions(vector: &Vector, chosen: &[Vec<usize>]) -> Result<Vec<usize>> {
    ensure_room(chosen.iter().map(|along| along.len() as f64).product(), 24)?;
    let dims = vector.shape().map_or(&[][..], |shape| &shape.dims);
    let mut cells = vec![0];
    let mut stride = 1;
    for (along, extent) in chosen.iter().zip(dims) {
        let shifted = |&step: &usize| {
            let offset = step.saturating_mul(stride);
            cells
                .iter()
                .map(move |cell: &usize| cell.saturating_add(offset))
        };
        cells = along.iter().flat_map(shifted).collect();
        stride *= extent;
    }
    Ok(cells)
}

fn from_array(vector: &Vector, subscripts: &Subscripts) -> Result<Vector> {
    let chosen = array_selection(vector, subscripts)?;
    let cells = vector.take(&cell_positions(vector, &chosen)?);
    let labels_of = |dimension: usize| {
        let labels = vector.labels(dimension)?;
        let label = |&position: &usize| labels.get(position).cloned().unwrap_or("<NA>".into());
        Some(names(chosen[dimension].iter().map(label)))
    };
    let drop = subscripts.drop.unwrap_or(true);
    let kept: Vec<usize> = (0..chosen.len())
        .filter(|&i| !drop || chosen[i].len() != 1)
        .collect();
    Ok(match kept[..] {
        // A single cell keeps a name only if there is no doubt about which.
        [] => {
            let mut labelled = (0..chosen.len()).filter_map(labels_of);
            cells.with_names(labelled.next().filter(|_| labelled.next().is_none()))
        }
        [only] => cells.with_names(labels_of(only)),
        _ => {
            let titles = vector.shape().and_then(|shape| shape.titles.as_ref());
            let shape = Shape {
                dims: kept.iter().map(|&i| chosen[i].len()).collect(),
                labels: kept.iter().map(|&i| labels_of(i)).collect(),
                titles: titles
                    .map(|titles| names(kept.iter().filter_map(|&i| titles.get(i).cloned()))),
            };
            match vector.class() {
                Class::Table => cells.with_shape(shape).with_class(Class::Table),
                _ => cells.with_shape(shape),
            }
        }
    })
}

pub(super) fn frame_rows(frame: &Frame, rows: &Value) -> Result<Selection> {
    if let Some(flags) = rows.as_vector().filter(|rows| rows.kind() == Kind::Logical)
        && !flags.is_empty()
        && !frame.rows().is_multiple_of(flags.len())
    {
        let (given, rows) = (
            count_of(flags.len(), "value"),
            count_of(frame.rows(), "row"),
        );
        return Err(Error::new(format!(
            "the condition has {given}, but the table has {rows}"
        ))
        .hint("is the condition about another table?"));
    }
    select(Some(rows), frame.rows(), || Some(frame.row_labels()))
}

fn frame_columns(frame: &Frame, columns: Option<&Value>, label: Option<&str>) -> Result<Frame> {
    let selection = select(columns, frame.width(), || Some(frame.names().clone()))?;
    if let Some(name) = selection.new_names.first() {
        return Err(frame.no_column(name, label));
    }
    if selection.positions.contains(&NOWHERE) {
        return Err(Error::new("a column's subscript is NA"));
    }
    if selection.reach(frame.width()) > frame.width() {
        return Err(beyond_end(&selection, frame.width(), "column", None));
    }
    let chosen = frame.take_columns(&selection.positions);
    let unique = make_unique(chosen.names());
    Ok(chosen.with_names(unique.into()))
}

fn from_frame_by_one(frame: &Frame, subscript: &Value, label: Option<&str>) -> Result<Value> {
    let vector = subscript.as_vector();
    if vector.is_some_and(|cells| cells.matrix_size().is_some()) {
        return extract(
            &frame.to_matrix()?.into(),
            &Subscripts::one(subscript.clone()),
            label,
        );
    }
    let about_rows = vector.is_some_and(|flags| {
        flags.kind() == Kind::Logical && flags.len() == frame.rows() && flags.len() > frame.width()
    });
    if about_rows {
        let table = label.unwrap_or("d");
        return Err(Error::new(
            "a single subscript chooses columns, but this condition is about rows",
        )
        .hint(format!("put a comma after it: {table}[condition, ]")));
    }
    frame_columns(frame, Some(subscript), label).map(Value::from)
}

/// The one position that `[[` names, which may be beyond the end.
pub(super) fn one_position(
    subscript: &Value,
    extent: usize,
    labels: Option<&Names>,
) -> Result<Selection> {
    let selection = select(Some(subscript), extent, || labels.cloned())?;
    match selection.positions[..] {
        [position] if position != NOWHERE && subscript.length() == 1 => Ok(selection),
        _ => Err(Error::new(format!(
            "`[[` takes one position or name, not {}",
            subscript.describe()
        ))
        .hint("for several, use single brackets")),
    }
}

/// `container[[subscripts]]`. `label` is what the user calls the container.
pub fn element(container: &Value, subscripts: &Subscripts, label: Option<&str>) -> Result<Value> {
    let within = |subscript: &Value, extent: usize, labels: Option<&Names>, noun: &str| {
        let selection = one_position(subscript, extent, labels)?;
        match selection.reach(extent) > extent {
            true => Err(beyond_end(&selection, extent, noun, labels)),
            false => Ok(selection.positions[0]),
        }
    };
    let name = subscripts.values.first().and_then(Option::as_ref);
    let name = name
        .filter(|name| name.classes() == ["character"])
        .and_then(Text::from_value);
    match (container, &subscripts.values[..], name) {
        (Value::Null, ..) => Ok(Value::Null),
        (Value::List(list), [_], Some(name)) => Ok(list.get(&name).cloned().unwrap_or_default()),
        (Value::List(list), [Some(only)], None) => {
            Ok(list.items()[within(only, list.len(), None, "item")?].clone())
        }
        (Value::Frame(frame), [_], Some(name)) => frame
            .column(&name)
            .cloned()
            .ok_or_else(|| frame.no_column(&name, label)),
        (Value::Frame(frame), [Some(only)], None) => {
            Ok(frame.columns()[within(only, frame.width(), None, "column")?].clone())
        }
        (Value::Frame(_), [row @ Some(_), Some(column)], _) => {
            let column = element(container, &Subscripts::one(column.clone()), label)?;
            element(
                &column,
                &Subscripts::one(row.clone().unwrap_or_default()),
                None,
            )
        }
        (Value::Vector(vector), [Some(only)], _) => {
            let position = within(only, vector.len(), vector.names(), "element")?;
            Ok(vector.take(&[position]).with_names(None).into())
        }
        (Value::Vector(vector), [_, _, ..], _) => match from_array(vector, subscripts)? {
            cell if cell.len() == 1 => Ok(cell.with_names(None).into()),
            _ => Err(Error::new("`[[` takes one cell").hint("for several, use single brackets")),
        },
        (Value::Object(_), [_], Some(name)) if field_names(container).contains(&name) => {
            Ok(find_field(container, &name)?.unwrap_or_default())
        }
        (Value::Object(object), _, name) => match (object.plain(), name) {
            (Some(plain), _) => element(&plain, subscripts, label),
            (None, Some(name)) => super::field(container, &name, label),
            (None, None) => Err(
                Error::new("a result's fields are taken by name, not by position").hint(format!(
                    "its fields are {}",
                    field_names(container).join(", ")
                )),
            ),
        },
        (Value::Formula(_), ..) => Err(Error::new("a formula cannot be taken apart")
            .hint("change one with update(), or build one with as.formula(paste(...))")),
        (other, given, _) => Err(cannot_index(other, given.len())),
    }
}
