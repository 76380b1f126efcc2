//! Stata's `.dta` files, through the `dta` crate.

use std::cell::Cell;
use std::io::Read;

use atrisk_core::progress::Progress;
use dta::stata::dta::byte_order::ByteOrder;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_ref::LongStringRef;
use dta::stata::dta::release::Release;
use dta::stata::dta::value::Value as Datum;
use dta::stata::dta::value_label::ValueLabelSet;
use dta::stata::dta::variable::Variable;
use dta::stata::dta::variable_type::VariableType;
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use rustc_hash::{FxHashMap, FxHashSet};

use super::dates::STATA_DAYS_TO_1970;
use super::table::lookalike_labels;
use super::{Format, Reading};
use crate::diag::{Error, Notice, Result, listing, quoted_listing};
use crate::value::{Data, Frame, Kind, NA, NOWHERE, Text, Vector, ensure_room, names, number_text};

/// The attribute that holds a column's value labels: the codes, named by their labels.
pub const VALUE_LABELS: &str = "labels";
const MILLISECONDS_IN_DAY: f64 = 86_400_000.0;

#[derive(Clone, Copy, Debug)]
pub struct StataOptions {
    /// `read.dta` makes factors and integers; `read_dta` keeps the codes, as doubles.
    pub as_foreign: bool,
    pub factors: bool,
    pub dates: bool,
}

/// The bytes not yet read. The crate allocates whatever length a file claims, so each
/// length is looked at here first.
#[derive(Clone, Copy)]
struct Remaining<'a, 'b>(&'a Cell<&'b [u8]>);

impl Read for Remaining<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let mut rest = self.0.get();
        let count = rest.read(buffer)?;
        self.0.set(rest);
        Ok(count)
    }
}

impl Remaining<'_, '_> {
    /// Checks the four-byte length that stands `offset` bytes after `tag`, if `tag` is next.
    fn check_length(self, section: &str, tag: &str, offset: usize, order: ByteOrder) -> Result<()> {
        let rest = self.0.get();
        let rest = rest.strip_prefix(section.as_bytes()).unwrap_or(rest);
        let entry = rest.strip_prefix(tag.as_bytes());
        let counted = entry.and_then(|entry| entry.get(offset..));
        counted.map_or(Ok(()), |counted| after_counted(counted, order).map(drop))
    }

    /// Checks the length of every note and other characteristic, which the crate passes in one go.
    fn check_characteristics(self, release: Release, order: ByteOrder) -> Result<()> {
        let mut rest = self.0.get();
        if release.is_xml_like() {
            let tags: [&[u8]; 2] = [b"<characteristics>", b"</ch>"];
            loop {
                rest = match tags.iter().find_map(|tag| rest.strip_prefix(*tag)) {
                    Some(after) => after,
                    None if let Some(entry) = rest.strip_prefix(b"<ch>") => {
                        after_counted(entry, order)?
                    }
                    None => break,
                };
            }
        } else if release >= Release::V110 {
            while let [1..=u8::MAX, entry @ ..] = rest {
                rest = after_counted(entry, order)?;
            }
        }
        Ok(())
    }
}

/// What follows a four-byte length and that many bytes. With no length there, nothing does.
fn after_counted(bytes: &[u8], order: ByteOrder) -> Result<&[u8]> {
    let Some((&word, rest)) = bytes.split_first_chunk() else {
        return Ok(&[]);
    };
    let length = match order {
        ByteOrder::BigEndian => u32::from_be_bytes(word),
        ByteOrder::LittleEndian => u32::from_le_bytes(word),
    };
    let after = rest.get(length as usize..);
    after.ok_or_else(|| damaged("it is cut short"))
}

enum Gathered {
    Numbers(Vec<f64>),
    Texts(Vec<Option<Text>>),
    LongTexts(Vec<LongStringRef>),
}

struct Contents {
    columns: Vec<(Variable, Data)>,
    label_sets: Vec<ValueLabelSet>,
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Format::Stata.damaged(error)
}

pub fn read_dataset(
    bytes: &[u8],
    options: StataOptions,
    progress: &dyn Progress,
) -> Result<Reading<Frame>> {
    Format::Stata.require(bytes)?;
    // Old files do not name their encoding, and some programs write UTF-8 into them.
    let decoded = |encoding| Format::Stata.contained(|| parse(bytes, encoding, progress));
    let contents = decoded(UTF_8).or_else(|_| decoded(WINDOWS_1252))?;
    let (mut columns, mut notices, mut labelled) = (Vec::new(), Vec::new(), Vec::new());
    for (variable, data) in contents.columns {
        progress.check()?;
        let name = variable.name();
        if let Data::Text(texts) = &data {
            notices.extend(lookalike_labels(name, texts));
        }
        let mut column = typed(&variable, data, options);
        let is_own = |set: &&ValueLabelSet| set.name() == variable.value_label_name();
        if let Some(set) = contents.label_sets.iter().find(is_own)
            && column.kind() != Kind::Text
            && !set.entries().is_empty()
        {
            let codes: Vector = set.entries().iter().map(|e| f64::from(e.value())).collect();
            let labels = codes.with_names(names(set.entries().iter().map(|e| e.label())));
            let is_complete = || {
                let codes: FxHashSet<i32> =
                    set.entries().iter().map(|entry| entry.value()).collect();
                let is_labelled = |&x: &f64| x.is_nan() || codes.contains(&(x as i32));
                column.numbers().iter().all(is_labelled)
            };
            column = if options.factors && is_complete() {
                labelled_factor(&column, &labels)
            } else {
                labelled.push((name.to_owned(), labels.clone()));
                column.with_attribute(VALUE_LABELS, labels)
            };
        }
        columns.push((Text::from(name), column.into()));
    }
    notices.extend(labels_note(&labelled));
    let frame = Frame::new(columns)?;
    let value = match options.as_foreign {
        true => frame,
        false => frame.with_classes(Frame::TIBBLE),
    };
    Ok(Reading { value, notices })
}

fn labels_note(labelled: &[(String, Vector)]) -> Option<Notice> {
    let (first, labels) = labelled.first()?;
    let pairs = labels.words().into_iter().zip(labels.names()?.iter());
    let pairs = listing(pairs.map(|(code, label)| format!("{code} = {label}")));
    let columns = quoted_listing(labelled.iter().map(|(name, _)| name));
    let note = Notice::note(format!(
        "kept the codes of {columns}, with their value labels"
    ));
    let hint =
        format!("as_factor() turns a column or the table into labels; `{first}` has {pairs}");
    Some(note.hint(hint))
}

/// A factor with a level for each label and each unlabelled code, in the order of the codes.
pub fn labelled_factor(column: &Vector, labels: &Vector) -> Vector {
    let (values, labelled) = (column.numbers(), labels.numbers());
    let mut distinct = FxHashSet::default();
    for code in labelled.iter().chain(values.iter()) {
        distinct.insert(code.to_bits());
    }
    let mut codes: Vec<f64> = distinct
        .into_iter()
        .map(|bits| f64::from_bits(bits) + 0.0)
        .collect();
    codes.retain(|code| !code.is_nan());
    codes.sort_by(f64::total_cmp);
    codes.dedup();
    let numbered = labelled.iter().enumerate().rev();
    let positions: FxHashMap<u64, usize> = numbered
        .map(|(position, code)| (code.to_bits(), position))
        .collect();
    let mut levels = indexmap::IndexSet::new();
    let mut level = |&code: &f64| {
        let position = positions.get(&code.to_bits()).copied();
        let label = position.and_then(|position| labels.names()?.get(position).cloned());
        levels
            .insert_full(label.unwrap_or_else(|| number_text(code, 15).into()))
            .0
    };
    let level_of: Vec<usize> = codes.iter().map(&mut level).collect();
    let position = |&x: &f64| match x.is_nan() {
        true => NOWHERE,
        false => level_of[codes.partition_point(|&code| code < x)],
    };
    Vector::factor(values.iter().map(position), names(levels))
}

fn typed(variable: &Variable, data: Data, options: StataOptions) -> Vector {
    let format = variable.format().trim_start_matches(['%', '-']);
    let units_in_day = match format.as_bytes() {
        [b'd', ..] | [b't', b'd', ..] => Some(1.0),
        [b't', b'c' | b'C', ..] => Some(MILLISECONDS_IN_DAY),
        _ => None,
    };
    let is_whole = matches!(
        variable.variable_type(),
        VariableType::Byte | VariableType::Int | VariableType::Long
    );
    match (data, units_in_day.filter(|_| options.dates)) {
        (Data::Double(values), Some(units)) => Vector::dates(
            values
                .iter()
                .map(|x| x / units - STATA_DAYS_TO_1970)
                .collect(),
        ),
        (data, _) if is_whole && options.as_foreign => data.cast(Kind::Integer).into(),
        (data, _) => data.into(),
    }
}

fn parse(bytes: &[u8], encoding: &'static Encoding, progress: &dyn Progress) -> Result<Contents> {
    let rest = Cell::new(bytes);
    let input = Remaining(&rest);
    let reader = DtaReader::new()
        .encoding(encoding)
        .from_reader(input)
        .read_header()
        .map_err(damaged)?;
    let header = reader.header().clone();
    let (order, release) = (header.byte_order(), header.release());
    let width = f64::from(header.variable_count());
    let cells = width.max(1.0) * header.observation_count() as f64;
    if cells.max(width) > bytes.len() as f64 {
        return Err(damaged("it is cut short"));
    }
    ensure_room(cells, 2 * size_of::<f64>())?;

    let mut reader = reader.read_schema().map_err(damaged)?;
    input.check_characteristics(release, order)?;
    reader.skip_to_end().map_err(damaged)?;

    let mut reader = reader.into_record_reader().map_err(damaged)?;
    let variables = reader.schema().variables().to_vec();
    let blank = |variable: &Variable| match variable.variable_type() {
        VariableType::FixedString(_) => Gathered::Texts(Vec::new()),
        VariableType::LongString => Gathered::LongTexts(Vec::new()),
        _ => Gathered::Numbers(Vec::new()),
    };
    let mut columns: Vec<Gathered> = variables.iter().map(blank).collect();
    while let Some(record) = reader.read_record().map_err(damaged)? {
        progress.check()?;
        for (column, datum) in columns.iter_mut().zip(record.values()) {
            match (column, datum) {
                (Gathered::Texts(texts), Datum::String(text)) => texts.push(present(text)),
                (Gathered::LongTexts(keys), Datum::LongStringRef(key)) => keys.push(*key),
                (Gathered::Numbers(values), datum) => values.push(number(datum).unwrap_or(NA)),
                _ => return Err(damaged("a value does not match its column")),
            }
        }
    }

    let mut reader = reader.into_long_string_reader().map_err(damaged)?;

    let mut long_texts = FxHashMap::default();
    loop {
        progress.check()?;
        let key_bytes = if release == Release::V117 { 9 } else { 13 };
        input.check_length("<strls>", "GSO", key_bytes, order)?;
        let Some(entry) = reader.read_long_string().map_err(damaged)? else {
            break;
        };
        let text = entry
            .data_str(encoding)
            .ok_or_else(|| damaged("it holds binary data"))?;
        let text = present(&text);
        long_texts.insert((entry.variable(), entry.observation()), text);
    }

    let mut reader = reader.into_value_label_reader().map_err(damaged)?;
    let mut label_sets = Vec::new();
    loop {
        if release.is_xml_like() {
            input.check_length("<value_labels>", "<lbl>", 0, order)?;
        } else if release >= Release::V108 {
            input.check_length("", "", 0, order)?;
        }
        match reader.read_value_label_set().map_err(damaged)? {
            Some(set) => label_sets.push(set),
            None => break,
        }
    }
    let long_text = |key: &LongStringRef| long_texts.get(&(key.variable(), key.observation()));
    let data = columns.into_iter().map(|column| match column {
        Gathered::Numbers(values) => Data::Double(values),
        Gathered::Texts(texts) => Data::Text(texts),
        Gathered::LongTexts(keys) => {
            Data::Text(keys.iter().map(|k| long_text(k)?.clone()).collect())
        }
    });
    Ok(Contents {
        columns: variables.into_iter().zip(data).collect(),
        label_sets,
    })
}

/// The empty string is Stata's missing text.
fn present(text: &str) -> Option<Text> {
    (!text.is_empty()).then(|| text.into())
}

fn number(datum: &Datum) -> Option<f64> {
    match datum {
        Datum::Byte(value) => value.present().map(f64::from),
        Datum::Int(value) => value.present().map(f64::from),
        Datum::Long(value) => value.present().map(f64::from),
        Datum::Float(value) => value.present().map(f64::from),
        Datum::Double(value) => value.present(),
        _ => None,
    }
}
