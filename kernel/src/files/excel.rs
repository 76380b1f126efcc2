//! Excel workbooks, through `calamine`. A sheet then goes the same way as a text file.

use std::collections::BTreeSet;
use std::io::Cursor;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use atrisk_core::progress::Progress;
use calamine::{Data as Cell, Reader, Sheets, Xls, XlsError, XlsOptions, Xlsx};
use zip::ZipArchive;

use super::delimited::Separator;
use super::table::{
    Cells, Decimals, Findings, Header, Layout, Mark, TableOptions, Tally, Wanted, assemble,
};
use super::{Format, Reading, dates};
use crate::diag::{Error, Notice, Result, count_of, did_you_mean, quoted_listing};
use crate::value::{Frame, NA, Text, checkpoint, date_text, ensure_room, paced};

const SAMPLE_ROWS: usize = 200;
const CELLS_BETWEEN_CHECKS: usize = 1 << 16;
const MOST_EMPTY_CELLS: usize = 2_000_000;

type Workbook = Sheets<Cursor<Arc<[u8]>>>;

#[derive(Clone, Debug)]
pub enum Sheet {
    Named(Text),
    /// Counted from 1.
    Numbered(usize),
}

/// A rectangle of cells, counted from 0, with both ends included.
#[derive(Clone, Copy, Debug)]
pub struct Area {
    rows: (usize, usize),
    columns: (usize, usize),
}

impl Area {
    /// From Excel's notation, "B3:F40".
    pub fn parse(range: &str) -> Option<Self> {
        let corner = |corner: &str| {
            let corner = corner.trim().replace('$', "").to_ascii_uppercase();
            let (letters, digits) =
                corner.split_at(corner.find(|c: char| !c.is_ascii_uppercase())?);
            let letters = (1..=3)
                .contains(&letters.len())
                .then_some(letters.bytes())?;
            let column = letters.fold(0, |sum, letter| 26 * sum + usize::from(letter - b'A') + 1);
            Some((digits.parse::<usize>().ok()?.checked_sub(1)?, column - 1))
        };
        let (from, to) = range.split_once(':').unwrap_or((range, range));
        let (from, to) = (corner(from)?, corner(to)?);
        Some(Self {
            rows: (from.0.min(to.0), from.0.max(to.0)),
            columns: (from.1.min(to.1), from.1.max(to.1)),
        })
    }

    fn contains(self, row: usize, column: usize) -> bool {
        (self.rows.0..=self.rows.1).contains(&row)
            && (self.columns.0..=self.columns.1).contains(&column)
    }
}

#[derive(Clone, Debug, Default)]
pub struct SheetOptions {
    pub sheet: Option<Sheet>,
    pub area: Option<Area>,
    pub skip: Option<usize>,
    pub most_rows: Option<usize>,
    pub header: bool,
    pub table: TableOptions,
}

/// A cell that holds something.
struct Placed {
    row: usize,
    column: usize,
    cell: Cell,
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Format::Excel.damaged(error)
}

/// Opening parses much of the file and cannot be stopped, so it has a thread of its own,
/// which an interrupt leaves to finish unheard.
fn open(bytes: &[u8], progress: &dyn Progress) -> Result<Workbook> {
    // About how much larger a parsed workbook is.
    const GROWTH_FROM_XML: usize = 5;
    const GROWTH_FROM_FILE: usize = 30;
    Format::Excel.require(bytes)?;
    match unpacked_size(bytes) {
        Some(size) => ensure_room(size, GROWTH_FROM_XML)?,
        None => ensure_room(bytes.len() as f64, GROWTH_FROM_FILE)?,
    }
    let input = Cursor::new(Arc::from(bytes));
    let (sender, receiver) = mpsc::channel();
    let opening = move || sender.send(parse(input)).is_ok();
    thread::Builder::new().spawn(opening).map_err(damaged)?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Ok(Ok(workbook)) => return Ok(workbook),
            Err(RecvTimeoutError::Timeout) => progress.check()?,
            Ok(Err(cause)) => return Err(damaged(cause)),
            Err(RecvTimeoutError::Disconnected) => return Err(damaged("it is damaged")),
        }
    }
}

fn is_xlsx(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK")
}

/// The size that an .xlsx file declares for its parts. `zip` refuses to unpack more.
fn unpacked_size(bytes: &[u8]) -> Option<f64> {
    if !is_xlsx(bytes) {
        return None;
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let sizes = (0..archive.len()).filter_map(|part| Some(archive.by_index_raw(part).ok()?.size()));
    Some(sizes.map(|size| size as f64).sum())
}

fn parse(input: Cursor<Arc<[u8]>>) -> Result<Workbook, &'static str> {
    const UNREADABLE: &str = "it is damaged, has a password, or is another kind of archive";
    if is_xlsx(input.get_ref()) {
        return Xlsx::new(input).map(Sheets::Xlsx).map_err(|_| UNREADABLE);
    }
    // Each sheet of an .xls file is held as a rectangle, so one far cell could take gigabytes.
    let mut options = XlsOptions::default();
    options.max_cells = MOST_EMPTY_CELLS + input.get_ref().len();
    match Xls::new_with_options(input, options) {
        Ok(workbook) => Ok(Sheets::Xls(workbook)),
        Err(XlsError::CellLimitExceeded { .. }) => {
            Err("its cells lie too far apart for an .xls file, which .xlsx would allow")
        }
        Err(_) => Err(UNREADABLE),
    }
}

pub fn read_sheet(
    bytes: &[u8],
    options: &SheetOptions,
    progress: &dyn Progress,
) -> Result<Reading<Frame>> {
    let mut findings = Findings::default();
    let mut cells = Format::Excel.contained(|| {
        let mut workbook = open(bytes, progress)?;
        let name = chosen_sheet(&workbook.sheet_names(), options, &mut findings)?;
        filled_cells(&mut workbook, &name, progress)
    })?;
    cells.retain(|placed| match options.area {
        Some(area) => area.contains(placed.row, placed.column),
        None => placed.row >= options.skip.unwrap_or(0),
    });
    cells.sort_by_key(|placed| (placed.row, placed.column));
    // Columns with nothing in them, not even a name, take no part.
    let mut used = BTreeSet::new();
    for piece in cells.chunks(CELLS_BETWEEN_CHECKS) {
        progress.check()?;
        used.extend(piece.iter().map(|placed| placed.column));
    }
    let used: Vec<usize> = used.into_iter().collect();
    for piece in cells.chunks_mut(CELLS_BETWEEN_CHECKS) {
        progress.check()?;
        for placed in piece {
            placed.column = used.partition_point(|&column| column < placed.column);
        }
    }
    let rows: Vec<&[Placed]> = cells.chunk_by(|a, b| a.row == b.row).collect();
    ensure_room(rows.len() as f64 * used.len() as f64, 3 * size_of::<Text>())?;

    let (sample, origins) = sample(&rows, used.len());
    let may_have_titles = options.skip.is_none() && options.area.is_none();
    let layout = Layout::find(&sample, Some(options.header), may_have_titles)?;
    let header = Header::new(&sample, &layout, &options.table, &mut findings)?;
    let body = &rows[origins[layout.body]..];
    let body = &body[..body.len().min(options.most_rows.unwrap_or(usize::MAX))];
    if let (Some([first, ..]), Some([last, ..])) = (body.first(), body.last()) {
        findings.left_out(last.row - first.row + 1 - body.len(), "empty row");
    }
    let mut decimals = Decimals::new(None, Mark::Point, Separator::Blanks);
    let mut columns = Vec::new();
    for (column, &wanted) in header.wanted.iter().enumerate() {
        progress.check()?;
        let cell_in = |row: &&[Placed]| {
            let position = row.binary_search_by_key(&column, |placed| placed.column);
            let cell = &row[position.ok()?].cell;
            let is_code =
                options.table.rules.has_numeric_missing_code() || matches!(cell, Cell::String(_));
            let is_missing = is_code && options.table.rules.cell(&text_of(cell)).is_none();
            (!is_missing).then(|| cell.clone())
        };
        let cells: Vec<Option<Cell>> = paced(body).map(cell_in).collect();
        let gathered = gather(&cells, wanted, &options.table);
        // A number cell is written with a point, and must not be read back any other way.
        let has_fraction = |cell: &Cell| matches!(cell, Cell::Float(x) if x.fract() != 0.0);
        if matches!(gathered, Some(Cells::Texts(_))) && cells.iter().flatten().any(has_fraction) {
            decimals = Decimals::new(Some(Mark::Point), Mark::Point, Separator::Blanks);
        }
        columns.push(gathered);
    }
    assemble(
        header,
        columns,
        decimals,
        &options.table,
        findings,
        progress,
    )
}

fn chosen_sheet(
    names: &[String],
    options: &SheetOptions,
    findings: &mut Findings,
) -> Result<String> {
    let all = format!("its sheets are {}", quoted_listing(names));
    let found = match &options.sheet {
        Some(Sheet::Named(name)) => {
            names
                .iter()
                .find(|other| ***other == **name)
                .ok_or_else(|| {
                    Error::new(format!("the workbook has no sheet `{name}`"))
                        .hint(did_you_mean(name, names).unwrap_or(all))
                })?
        }
        Some(Sheet::Numbered(number)) => names.get(number.wrapping_sub(1)).ok_or_else(|| {
            let count = count_of(names.len(), "sheet");
            Error::new(format!(
                "there is no sheet {number}: the workbook has {count}"
            ))
            .hint(all)
        })?,
        None => {
            let first = names.first().ok_or_else(|| damaged("it has no sheets"))?;
            if names.len() > 1 {
                let note = Notice::note(format!("read the first sheet, `{first}`"));
                findings.warn(note.hint(format!("`sheet =` chooses another; {all}")));
            }
            first
        }
    };
    Ok(found.clone())
}

fn filled_cells(
    workbook: &mut Workbook,
    name: &str,
    progress: &dyn Progress,
) -> Result<Vec<Placed>> {
    let mut cells = Vec::new();
    let mut keep = |row: usize, column: usize, cell: Cell| -> Result<()> {
        progress.check()?;
        // The file holds a text once, however many cells repeat it.
        checkpoint();
        if cells.len() == cells.capacity() {
            ensure_room(cells.len() as f64, 4 * size_of::<Placed>())?;
        }
        match &cell {
            Cell::Empty => {}
            Cell::String(text) if text.trim().is_empty() => {}
            _ => cells.push(Placed { row, column, cell }),
        }
        Ok(())
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, so that one far corner does not allocate the whole rectangle.
        let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            keep(
                row as usize,
                column as usize,
                cell.get_value().clone().into(),
            )?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, cell) in range.used_cells() {
            keep(top as usize + row, left as usize + column, cell.clone())?;
        }
    }
    Ok(cells)
}

/// The first rows as text, with an empty one for each gap, and the position in `rows` of each.
fn sample(rows: &[&[Placed]], width: usize) -> (Vec<Vec<String>>, Vec<usize>) {
    let (mut sample, mut origins) = (Vec::new(), Vec::new());
    for (position, row) in rows.iter().enumerate().take(SAMPLE_ROWS) {
        if position > 0 && rows[position - 1][0].row + 1 < row[0].row {
            sample.push(Vec::new());
            origins.push(position);
        }
        let mut texts = vec![String::new(); width];
        for placed in *row {
            texts[placed.column] = text_of(&placed.cell).trim().to_owned();
        }
        sample.push(texts);
        origins.push(position);
    }
    origins.push(rows.len().min(SAMPLE_ROWS));
    (sample, origins)
}

/// Days since 1970, with the time of day as a fraction.
fn date_of(cell: &Cell) -> Option<f64> {
    match cell {
        // Below 1 it is a time of day with no date; above, beyond Excel's year 9999.
        Cell::DateTime(moment) if moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64()) => {
            let seconds = moment.as_datetime()?.and_utc().timestamp();
            Some(seconds as f64 / 86_400.0)
        }
        Cell::DateTimeIso(text) => {
            let reading = dates::recognise(&[Some(text.as_str().into())], "").ok()?;
            reading.value.first().copied()
        }
        _ => None,
    }
}

fn number_of(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Float(x) => Some(*x),
        Cell::Int(n) => Some(*n as f64),
        Cell::DateTime(length) if date_of(cell).is_none() => Some(length.as_f64()),
        _ => None,
    }
}

fn text_of(cell: &Cell) -> String {
    match (cell, date_of(cell).and_then(date_text), number_of(cell)) {
        (_, Some(date), _) => date,
        (_, _, Some(number)) => number.to_string(),
        (Cell::Bool(flag), ..) => flag.to_string().to_uppercase(),
        (other, ..) => other.to_string(),
    }
}

fn gather(cells: &[Option<Cell>], wanted: Wanted, options: &TableOptions) -> Option<Cells> {
    let all = |read: &dyn Fn(&Cell) -> Option<f64>| -> Option<Vec<f64>> {
        let value = |cell: &Option<Cell>| cell.as_ref().map_or(Some(NA), read);
        cells.iter().map(value).collect()
    };
    if wanted.may_be_numbers()
        && let Some(values) = all(&number_of)
    {
        return Some(Cells::Numbers(values, Tally::default()));
    }
    // A bare number among dates is a date that has lost its format.
    let serial = |cell: &Cell| number_of(cell).map(|days| days - dates::EXCEL_DAYS_TO_1970);
    let days = match wanted {
        Wanted::Skip => return None,
        Wanted::Guess => all(&date_of),
        Wanted::Date => all(&|cell| date_of(cell).or_else(|| serial(cell))),
        _ => None,
    };
    let text = |cell: &Option<Cell>| Some(options.rules.cell(&text_of(cell.as_ref()?))?.into());
    Some(days.map_or_else(
        || Cells::Texts(paced(cells).map(text).collect()),
        Cells::Dates,
    ))
}
