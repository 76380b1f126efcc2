//! Tables at full precision, for copying and for linking rows to charts.

use serde_json::{Value, json};

use super::cells::{column, row_title};
use crate::doc::{Block, Cell, Row, RowKind, Table, format};

pub fn tables(blocks: &[Block]) -> Option<Value> {
    let tables = blocks.iter().filter_map(|block| match block {
        Block::Table(each) => Some(table(each)),
        _ => None,
    });
    let tables: Vec<Value> = tables.collect();
    (!tables.is_empty()).then(|| json!({"tables": tables}))
}

/// A whole number is written without a decimal point, and NaN as null.
pub fn json_number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        json!(value as i64)
    } else {
        json!(value)
    }
}

fn table(table: &Table) -> Value {
    let mut headings = Vec::new();
    let mut split = Vec::new();
    for (index, each) in table.columns.iter().enumerate() {
        let heading = each.heading.to_plain();
        let is_interval = |cell: &&Cell| matches!(cell, Cell::Interval { .. });
        let has_intervals = column(table, index).iter().any(is_interval);
        if has_intervals {
            headings.extend([format!("{heading} lower"), format!("{heading} upper")]);
        } else {
            headings.push(heading);
        }
        split.push(has_intervals);
    }
    let rows: Vec<Value> = table.rows.iter().map(|each| row(each, &split)).collect();
    json!({"caption": table.caption.to_plain(), "columns": headings, "rows": rows})
}

fn row(row: &Row, split: &[bool]) -> Value {
    let (kind, cells) = match row.kind {
        RowKind::Data => ("data", cells(row, split)),
        RowKind::Indented => ("indented", cells(row, split)),
        RowKind::Total => ("total", cells(row, split)),
        RowKind::Heading => ("heading", vec![row_title(&row.cells).to_plain().into()]),
        RowKind::Gap => ("gap", Vec::new()),
    };
    let mut data = json!({"kind": kind, "cells": cells});
    if let Some(group) = &row.group {
        data["group"] = json!(group);
    }
    if let Some(time) = row.time.filter(|time| time.is_finite()) {
        data["time"] = json_number(time);
    }
    data
}

fn cells(row: &Row, split: &[bool]) -> Vec<Value> {
    let mut values = Vec::new();
    for index in 0..split.len().max(row.cells.len()) {
        let (first, second) = match row.cells.get(index).unwrap_or(&Cell::Empty) {
            Cell::Empty => (Value::Null, Value::Null),
            Cell::Text(words) => (json!(words.to_plain()), Value::Null),
            Cell::Missing(reason) => (json!(reason), json!(reason)),
            Cell::Count(value) | Cell::Number(value, _) | Cell::PValue(value) => {
                (number(*value, "NA"), Value::Null)
            }
            Cell::Interval {
                lower,
                upper,
                missing,
                ..
            } => (number(*lower, missing), number(*upper, missing)),
        };
        values.push(first);
        if split.get(index) == Some(&true) {
            values.push(second);
        }
    }
    values
}

fn number(value: f64, missing: &str) -> Value {
    if value.is_nan() {
        json!(missing)
    } else if value.is_infinite() {
        json!(format::exact(value))
    } else {
        json_number(value)
    }
}
