//! Writes values in version 2 of R's serialization format, which every R since 1.4 reads.

use std::io::{BufWriter, Write};

use atrisk_core::progress::Progress;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::{MISSING_INTEGER, code, flag};
use crate::diag::{Error, Result};
use crate::files::disk::write_failure;
use crate::value::{Class, Data, Frame, List, RowNames, Text, Value, Vector, is_na};

/// The format's version, the R that is said to have written it (4.2.2), and the oldest that
/// can read it (2.3.0).
const VERSIONS: [i32; 3] = [2, 0x0004_0202, 0x0002_0300];
const R_NA_BITS: u64 = 0x7ff0_0000_0000_07a2;

type Attributes = Vec<(Text, Value)>;

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    progress: &'a dyn Progress,
}

pub(super) fn packed(
    mark: &[u8],
    out: &mut dyn Write,
    progress: &dyn Progress,
    write: impl FnOnce(&mut Writer) -> Result<()>,
) -> Result<()> {
    let mut out = BufWriter::new(GzEncoder::new(out, Compression::fast()));
    let mut writer = Writer {
        out: &mut out,
        progress,
    };
    writer.bytes(mark)?;
    writer.bytes(b"X\n")?;
    VERSIONS.iter().try_for_each(|&n| writer.integer(n))?;
    write(&mut writer)?;
    let encoder = out
        .into_inner()
        .map_err(|error| write_failure(error.into_error()))?;
    encoder.finish().map_err(write_failure)?;
    Ok(())
}

impl Writer<'_> {
    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.progress.check()?;
        self.out.write_all(bytes).map_err(write_failure)
    }

    fn integer(&mut self, number: i32) -> Result<()> {
        self.bytes(&number.to_be_bytes())
    }

    fn length(&mut self, length: usize) -> Result<()> {
        let too_long = |_| Error::new("a value is beyond the limit of 2 billion elements");
        self.integer(length.try_into().map_err(too_long)?)
    }

    fn string(&mut self, text: Option<&str>) -> Result<()> {
        let Some(text) = text else {
            self.integer(code::STRING.into())?;
            return self.integer(-1);
        };
        self.integer(i32::from(code::STRING) | flag::UTF8)?;
        self.length(text.len())?;
        self.bytes(text.as_bytes())
    }

    pub fn pairs(&mut self, entries: &[(Text, Value)]) -> Result<()> {
        for (name, value) in entries {
            self.integer(i32::from(code::PAIRS) | flag::HAS_TAG)?;
            self.integer(code::SYMBOL.into())?;
            self.string(Some(name))?;
            self.value(value)?;
        }
        self.integer(code::NULL.into())
    }

    pub fn value(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Null => self.integer(code::NULL.into()),
            Value::Vector(vector) => self.vector(vector),
            Value::List(list) => {
                let names = list.names().map(|names| ("names".into(), names.into()));
                self.list(list.items(), names.into_iter().collect())
            }
            Value::Frame(frame) => self.list(frame.columns(), frame_attributes(frame)),
            other => Err(Error::new(format!(
                "{} cannot be saved: R's files are written only for vectors, lists and data frames",
                other.describe()
            ))
            .hint("save the data, and keep the code that makes the rest")),
        }
    }

    fn open(&mut self, kind: u8, length: usize, attributes: &Attributes) -> Result<()> {
        let mut flags = i32::from(kind);
        if !attributes.is_empty() {
            flags |= flag::HAS_ATTRIBUTES;
        }
        if attributes.iter().any(|(name, _)| &**name == "class") {
            flags |= flag::HAS_CLASS;
        }
        self.integer(flags)?;
        self.length(length)
    }

    fn close(&mut self, attributes: &Attributes) -> Result<()> {
        match attributes.is_empty() {
            true => Ok(()),
            false => self.pairs(attributes),
        }
    }

    fn list(&mut self, items: &[Value], attributes: Attributes) -> Result<()> {
        self.open(code::LIST, items.len(), &attributes)?;
        items.iter().try_for_each(|item| self.value(item))?;
        self.close(&attributes)
    }

    fn vector(&mut self, vector: &Vector) -> Result<()> {
        let attributes = vector_attributes(vector);
        let kind = match vector.data() {
            Data::Logical(_) => code::LOGICAL,
            Data::Integer(_) => code::INTEGER,
            Data::Double(_) => code::DOUBLE,
            Data::Text(_) => code::TEXT,
        };
        self.open(kind, vector.len(), &attributes)?;
        match vector.data() {
            Data::Logical(flags) => flags
                .iter()
                .try_for_each(|flag| self.integer(flag.map_or(MISSING_INTEGER, i32::from)))?,
            Data::Integer(numbers) => numbers
                .iter()
                .try_for_each(|number| self.integer(number.unwrap_or(MISSING_INTEGER)))?,
            Data::Double(numbers) => numbers.iter().try_for_each(|&x| {
                let bits = if is_na(x) { R_NA_BITS } else { x.to_bits() };
                self.bytes(&bits.to_be_bytes())
            })?,
            Data::Text(texts) => texts
                .iter()
                .try_for_each(|text| self.string(text.as_deref()))?,
        }
        self.close(&attributes)
    }
}

fn vector_attributes(vector: &Vector) -> Attributes {
    let mut attributes = Attributes::new();
    let mut set = |name: &str, value: Value| attributes.push((name.into(), value));
    if let Some(shape) = vector.shape() {
        set("dim", shape.dims.clone().into());
        if shape.labels.iter().any(Option::is_some) {
            let side = |side: usize| shape.labels_of(side).map_or(Value::Null, Value::from);
            let sides = List::new((0..shape.dims.len()).map(side).collect());
            set("dimnames", sides.with_names(shape.titles.clone()).into());
        }
    } else if let Some(names) = vector.names() {
        set("names", names.into());
    }
    match vector.class() {
        Class::Factor { levels, .. } => set("levels", levels.into()),
        Class::Difftime { units } => set("units", (*units).into()),
        _ => {}
    }
    if *vector.class() != Class::Plain {
        set("class", vector.classes().to_vec().into());
    }
    attributes
}

fn frame_attributes(frame: &Frame) -> Attributes {
    let row_names: Value = match frame.row_names() {
        // R's compact form of 1, 2, …, n.
        RowNames::Automatic => vec![None, i32::try_from(frame.rows()).ok().map(|n| -n)].into(),
        _ => (&frame.row_labels()).into(),
    };
    // Special kinds of table rely on attributes that are not written.
    let classes = if frame.is_tibble() {
        Frame::TIBBLE
    } else {
        Frame::PLAIN
    };
    vec![
        ("names".into(), frame.names().into()),
        ("class".into(), classes.to_vec().into()),
        ("row.names".into(), row_names),
    ]
}
