//! Data frames, matrices and tables of counts, as tables.

use super::ShowOptions;
use crate::doc::format::counted;
use crate::doc::{Cell, Column, Document, NumberFormat, Row, Table};
use crate::syntax::NumberStyle;
use crate::value::{Class, Frame, Kind, RowNames, Shape, Value, Vector, claim_room, paced};

/// A table up to this long is shown whole; a longer one shows [`EXCERPT_ROWS`].
const WHOLE_ROWS: usize = 60;
const EXCERPT_ROWS: usize = 20;
const MOST_COLUMNS: usize = 60;
const MOST_LAYERS: usize = 30;
/// A table with more is cut when it is sent, so the rest need not be made.
const MOST_CELLS: usize = 2_000_000;
/// What a cell needs, with its text.
const BYTES_PER_CELL: usize = 128;

/// The word for a column's type.
pub fn column_type(column: &Value) -> &'static str {
    match column.classes().first().copied().unwrap_or_default() {
        "numeric" => "number",
        "character" => "text",
        "Date" => "date",
        other => other,
    }
}

/// The rows that are shown: all of them, or a head and a tail.
fn visible_rows(count: usize, width: usize, options: ShowOptions) -> Vec<usize> {
    let usual = if count <= WHOLE_ROWS {
        count
    } else {
        EXCERPT_ROWS
    };
    let width = width.clamp(1, MOST_COLUMNS);
    let shown = options
        .limit
        .unwrap_or(usual)
        .min(count)
        .min(MOST_CELLS / width + 1);
    claim_room(shown * (width + 1), BYTES_PER_CELL);
    (0..shown - shown / 2)
        .chain(count - shown / 2..count)
        .collect()
}

/// Cells that share one layout, as a column does in R.
fn cells(column: &Value, options: ShowOptions) -> Vec<Cell> {
    claim_room(column.rows(), size_of::<Cell>());
    match column {
        Value::Vector(vector)
            if vector.is_numeric()
                && vector.kind() != Kind::Logical
                && *vector.class() != Class::Date =>
        {
            let numbers = vector.numbers();
            let format = match options.numbers.style_for(&numbers) {
                _ if vector.kind() == Kind::Integer => NumberFormat::Decimals(0),
                NumberStyle::Fixed { decimals } => NumberFormat::Decimals(decimals.min(30) as u8),
                NumberStyle::Scientific { .. } if options.numbers.digits == 7 => {
                    NumberFormat::Exact
                }
                NumberStyle::Scientific { decimals } => {
                    NumberFormat::Significant(decimals as u8 + 1)
                }
            };
            let cell = |&x: &f64| match x.is_nan() {
                true => Cell::missing(NumberStyle::Fixed { decimals: 0 }.write(x)),
                false => Cell::Number(x, format),
            };
            numbers.iter().map(cell).collect()
        }
        Value::Vector(vector) => {
            let texts = paced(vector.texts());
            texts
                .map(|text| text.map_or(Cell::missing("NA"), |text| Cell::text(&*text)))
                .collect()
        }
        Value::Surv(surv) => surv
            .formatted(options.numbers)
            .into_iter()
            .map(Cell::text)
            .collect(),
        _ => Vec::new(),
    }
}

/// Lays columns of cells side by side, with a gap where rows were left out.
fn assemble(
    caption: String,
    columns: Vec<(Column, Vec<Cell>)>,
    rows: usize,
    shown: usize,
) -> Table {
    let (headings, cells): (Vec<Column>, Vec<Vec<Cell>>) = columns.into_iter().unzip();
    claim_room(shown.saturating_mul(cells.len()), BYTES_PER_CELL);
    let mut table = Table::new(caption, headings);
    for row in paced(0..shown) {
        table.push(Row::new(
            cells.iter().filter_map(|column| column.get(row).cloned()),
        ));
        if shown < rows && row + 1 == shown - shown / 2 {
            table.push(Row::gap());
        }
    }
    match rows - shown {
        0 => table,
        hidden => table.footnote(
            crate::doc::Text::from(format!("{} not shown; ", counted(hidden, "row")))
                .code("print(x, n = Inf)")
                .plain(" shows them all."),
        ),
    }
}

fn with_column_note(table: Table, columns: usize) -> Table {
    match columns.saturating_sub(MOST_COLUMNS) {
        0 => table,
        hidden => table.footnote(format!(
            "{} not shown; choose some with [ , ].",
            counted(hidden, "column")
        )),
    }
}

/// A data frame with its column types.
pub fn frame_table(frame: &Frame, options: ShowOptions) -> Table {
    let rows = visible_rows(frame.rows(), frame.width(), options);
    let first_columns: Vec<usize> = (0..frame.width().min(MOST_COLUMNS)).collect();
    let excerpt = frame.take_columns(&first_columns).take_rows(&rows);
    let mut columns = Vec::new();
    if options.row_names {
        let labels = match frame.row_names() {
            RowNames::Automatic => rows
                .iter()
                .map(|row| Cell::text((row + 1).to_string()))
                .collect(),
            _ => excerpt
                .row_labels()
                .iter()
                .map(|label| Cell::text(&**label))
                .collect(),
        };
        columns.push((Column::new(""), labels));
    }
    for (name, column) in excerpt.flattened() {
        let unit = match column.as_vector().map(Vector::class) {
            Some(Class::Difftime { units }) => units,
            _ => column_type(&column),
        };
        columns.push((
            Column::new(&*name).subheading(unit),
            cells(&column, options),
        ));
    }
    let caption = format!(
        "{}, {}",
        counted(frame.rows(), "row"),
        counted(frame.width(), "column")
    );
    with_column_note(
        assemble(caption, columns, frame.rows(), rows.len()),
        frame.width(),
    )
}

fn label(shape: &Shape, dimension: usize, position: usize) -> String {
    match (
        shape
            .labels_of(dimension)
            .and_then(|labels| labels.get(position)),
        dimension,
    ) {
        (Some(label), _) => label.to_string(),
        (None, 0) => format!("[{},]", position + 1),
        (None, 1) => format!("[,{}]", position + 1),
        (None, _) => (position + 1).to_string(),
    }
}

fn title(shape: &Shape, dimension: usize) -> &str {
    let title = shape
        .titles
        .as_ref()
        .and_then(|titles| titles.get(dimension));
    title.map_or("", |title| title)
}

/// A matrix, a table of counts, or each layer of a larger one. `None` for a plain vector.
pub fn array_document(vector: &Vector, options: ShowOptions) -> Option<Document> {
    let shape = vector.shape()?;
    let (&rows, rest) = shape.dims.split_first()?;
    if rest.is_empty() && *vector.class() != Class::Table {
        return None;
    }
    let width = rest.first().copied().unwrap_or(1);
    let layers: usize = rest.iter().skip(1).product();
    let shown = visible_rows(rows, width, options);
    let mut document = Document::new();
    for layer in 0..layers.min(MOST_LAYERS) {
        let row_labels = shown.iter().map(|&row| Cell::text(label(shape, 0, row)));
        let mut columns = vec![(Column::new(title(shape, 0)), row_labels.collect())];
        for column in 0..width.min(MOST_COLUMNS) {
            let start = (layer * width + column) * rows;
            let positions: Vec<usize> = shown.iter().map(|row| start + row).collect();
            let heading = match (rest, vector.kind(), title(shape, 1)) {
                ([], Kind::Integer, _) => "Count".to_owned(),
                ([], ..) => "Value".to_owned(),
                (.., "") => label(shape, 1, column),
                (.., title) => format!("{title} = {}", label(shape, 1, column)),
            };
            columns.push((
                Column::new(heading),
                cells(&vector.take(&positions).into(), options),
            ));
        }
        let table = assemble(layer_caption(shape, layer), columns, rows, shown.len());
        document.push(with_column_note(table, width));
    }
    if layers > MOST_LAYERS {
        document.push(crate::doc::Block::note(format!(
            "Only {MOST_LAYERS} of {layers} layers are shown."
        )));
    }
    Some(document)
}

fn layer_caption(shape: &Shape, mut layer: usize) -> String {
    let part = |dimension: usize| {
        let position = layer % shape.dims[dimension];
        layer /= shape.dims[dimension];
        match (title(shape, dimension), label(shape, dimension, position)) {
            ("", label) => label,
            (title, label) => format!("{title} = {label}"),
        }
    };
    (2..shape.dims.len())
        .map(part)
        .collect::<Vec<_>>()
        .join(", ")
}
