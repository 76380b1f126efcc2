//! Parses R's serialization format into a tree of items.

use std::ops::Range;

use atrisk_core::progress::Progress;
use encoding_rs::WINDOWS_1252;
use rustc_hash::FxHashMap;

use super::{MISSING_INTEGER, code, flag};
use crate::diag::{Error, Result};
use crate::files::Format;
use crate::value::{Data, Kind, NA, Text, ensure_room};

const MOST_DEPTH: usize = 100;
/// R's NA is the NaN with this in its low word.
const NA_PAYLOAD: u32 = 1954;

pub(super) struct Item {
    pub content: Content,
    pub attributes: Vec<(Text, Item)>,
}

pub(super) enum Content {
    Null,
    Symbol(Text),
    Vector(Data),
    List(Vec<Item>),
    Pairs(Vec<(Text, Item)>),
    /// Something that the language has no value for, such as "a function".
    Foreign(&'static str),
}

impl From<Content> for Item {
    fn from(content: Content) -> Self {
        let attributes = Vec::new();
        Self {
            content,
            attributes,
        }
    }
}

pub(super) struct Parser<'a> {
    rest: &'a [u8],
    /// What later items may refer to: symbols by name, and anything else as `None`.
    references: Vec<Option<Text>>,
    strings: FxHashMap<&'a [u8], Text>,
    depth: usize,
    progress: &'a dyn Progress,
}

fn damaged(cause: &str) -> Error {
    Format::Rds.damaged(cause)
}

pub(super) fn parse(bytes: &[u8], progress: &dyn Progress) -> Result<Item> {
    let mut parser = Parser {
        rest: bytes,
        references: Vec::new(),
        strings: FxHashMap::default(),
        depth: 0,
        progress,
    };
    // An item takes at least four bytes in the file, and about this much more in memory.
    ensure_room(bytes.len() as f64, 4)?;
    parser.bytes(2)?;
    let version = parser.integer()?;
    parser.bytes(8)?;
    if version == 3 {
        let encoding_name = parser.length(1)?;
        parser.bytes(encoding_name)?;
    }
    parser.item()
}

impl<'a> Parser<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let taken = self.rest.split_off(..count);
        taken.ok_or_else(|| damaged("it is cut short"))
    }

    pub fn integer(&mut self) -> Result<i32> {
        let (word, rest) = self
            .rest
            .split_first_chunk()
            .ok_or_else(|| damaged("it is cut short"))?;
        self.rest = rest;
        Ok(i32::from_be_bytes(*word))
    }

    /// A count of things that take at least `size` bytes each, and so must fit in the file.
    pub fn length(&mut self, size: usize) -> Result<usize> {
        let length = usize::try_from(self.integer()?).ok();
        let length = length.filter(|length| *length <= self.rest.len() / size);
        length.ok_or_else(|| damaged("it is cut short"))
    }

    pub fn item(&mut self) -> Result<Item> {
        let flags = self.integer()?;
        self.item_with(flags)
    }

    fn item_with(&mut self, flags: i32) -> Result<Item> {
        self.nested(|parser| parser.dispatch(flags))
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.progress.check()?;
        if self.depth == MOST_DEPTH {
            return Err(damaged("it is nested beyond the limit of 100 levels"));
        }
        self.depth += 1;
        let outcome = read(self);
        self.depth -= 1;
        outcome
    }

    fn dispatch(&mut self, flags: i32) -> Result<Item> {
        let content = match flags as u8 {
            code::NULL => return Ok(Content::Null.into()),
            kind if code::CONSTANTS.contains(&kind) => {
                return Ok(Content::Foreign("an environment").into());
            }
            code::REFERENCE => return self.reference(flags),
            code::SYMBOL => {
                let name = self.string()?.unwrap_or_default();
                self.references.push(Some(name.clone()));
                return Ok(Content::Symbol(name).into());
            }
            code::PAIRS | code::DOTS => return Ok(Content::Pairs(self.pairs(flags)?).into()),
            kind @ (code::CLOSURE | code::PROMISE | code::CALL) => {
                self.pairs(flags)?;
                let is_function = kind == code::CLOSURE;
                let noun = if is_function {
                    "a function"
                } else {
                    "a formula or call"
                };
                return Ok(Content::Foreign(noun).into());
            }
            code::COMPACT => return self.compact(),
            code::ENVIRONMENT | code::PACKAGE | code::NAMESPACE => return self.environment(flags),
            code::LOGICAL => Content::Vector(Data::Integer(self.integers()?).cast(Kind::Logical)),
            code::INTEGER => Content::Vector(self.integers()?.into()),
            code::DOUBLE => Content::Vector(self.doubles()?.into()),
            code::TEXT => {
                let texts = (0..self.length(8)?).map(|_| self.string());
                Content::Vector(texts.collect::<Result<Vec<_>>>()?.into())
            }
            code::LIST | code::EXPRESSIONS => {
                let length = self.length(4)?;
                ensure_room(length as f64, 2 * size_of::<Item>())?;
                Content::List((0..length).map(|_| self.item()).collect::<Result<_>>()?)
            }
            code::POINTER => {
                self.references.push(None);
                self.item()?;
                self.item()?;
                Content::Foreign("a pointer")
            }
            code::WEAK_REFERENCE => {
                self.references.push(None);
                Content::Foreign("a pointer")
            }
            code::BYTECODE => {
                let _shared_constants = self.integer()?;
                self.skip_bytecode()?;
                Content::Foreign("compiled code")
            }
            code::COMPLEX => self.skip_block(16, "a complex number")?,
            code::RAW => self.skip_block(1, "a raw vector")?,
            code::SPECIAL | code::BUILTIN => self.skip_block(1, "a function")?,
            code::S4 => Content::Foreign("an S4 object"),
            _ => return Err(damaged("it holds an item of no known type")),
        };
        let attributes = match flags & flag::HAS_ATTRIBUTES {
            0 => Vec::new(),
            _ => self.attributes()?,
        };
        Ok(Item {
            content,
            attributes,
        })
    }

    fn attributes(&mut self) -> Result<Vec<(Text, Item)>> {
        Ok(match self.item()?.content {
            Content::Pairs(attributes) => attributes,
            _ => Vec::new(),
        })
    }

    fn skip_block(&mut self, size: usize, noun: &'static str) -> Result<Content> {
        let length = self.length(size)?;
        self.bytes(length * size)?;
        Ok(Content::Foreign(noun))
    }

    fn reference(&mut self, flags: i32) -> Result<Item> {
        let number = match flags >> 8 {
            0 => self.integer()?,
            packed => packed,
        };
        match self.references.get((number as usize).wrapping_sub(1)) {
            Some(Some(name)) => Ok(Content::Symbol(name.clone()).into()),
            Some(None) => Ok(Content::Foreign("an environment").into()),
            None => Err(damaged("it refers to something that is not there")),
        }
    }

    fn environment(&mut self, flags: i32) -> Result<Item> {
        self.references.push(None);
        self.integer()?;
        if flags as u8 == code::ENVIRONMENT {
            // Its parent, its variables in two forms, and its attributes.
            for _ in 0..4 {
                self.item()?;
            }
        } else {
            for _ in 0..self.length(8)? {
                self.string()?;
            }
        }
        Ok(Content::Foreign("an environment").into())
    }

    /// A linked list, read in a loop because a workspace may have thousands of links.
    fn pairs(&mut self, mut flags: i32) -> Result<Vec<(Text, Item)>> {
        let mut entries = Vec::new();
        loop {
            if flags & flag::HAS_ATTRIBUTES != 0 {
                self.item()?;
            }
            let mut name = Text::default();
            if flags & flag::HAS_TAG != 0
                && let Content::Symbol(tag) = self.item()?.content
            {
                name = tag;
            }
            entries.push((name, self.item()?));
            flags = self.integer()?;
            match flags as u8 {
                code::NULL => return Ok(entries),
                code::PAIRS => {}
                _ => {
                    entries.push((Text::default(), self.item_with(flags)?));
                    return Ok(entries);
                }
            }
        }
    }

    fn integers(&mut self) -> Result<Vec<Option<i32>>> {
        let length = self.length(4)?;
        let words = self.bytes(4 * length)?.as_chunks().0.iter();
        let numbers = words.map(|word| i32::from_be_bytes(*word));
        Ok(numbers
            .map(|n| (n != MISSING_INTEGER).then_some(n))
            .collect())
    }

    fn doubles(&mut self) -> Result<Vec<f64>> {
        let length = self.length(8)?;
        let words = self.bytes(8 * length)?.as_chunks().0.iter();
        let number = |word: &[u8; 8]| match f64::from_be_bytes(*word) {
            x if x.is_nan() && x.to_bits() as u32 == NA_PAYLOAD => NA,
            x => x,
        };
        Ok(words.map(number).collect())
    }

    fn string(&mut self) -> Result<Option<Text>> {
        const MOST_REMEMBERED: usize = 1 << 12;
        self.progress.check()?;
        if self.integer()? as u8 != code::STRING {
            return Err(damaged("a string is malformed"));
        }
        let Ok(length) = usize::try_from(self.integer()?) else {
            return Ok(None);
        };
        let bytes = self.bytes(length)?;
        if let Some(text) = self.strings.get(bytes) {
            return Ok(Some(text.clone()));
        }
        let text: Text = match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0.into(),
        };
        if self.strings.len() < MOST_REMEMBERED {
            self.strings.insert(bytes, text.clone());
        }
        Ok(Some(text))
    }

    /// One of R's ALTREP vectors: a sequence, numbers not yet turned to text, or a wrapper.
    fn compact(&mut self) -> Result<Item> {
        let first = |item: Item| match item.content {
            Content::Pairs(entries) => entries.into_iter().next().map(|(_, item)| item.content),
            Content::List(items) => items.into_iter().next().map(|item| item.content),
            other => Some(other),
        };
        let (class, state) = (first(self.item()?), first(self.item()?));
        let attributes = self.attributes()?;
        let (Some(Content::Symbol(class)), Some(state)) = (class, state) else {
            return Err(damaged("a compact vector is malformed"));
        };
        let content = match (&*class, state) {
            ("compact_intseq", Content::Vector(state)) => self.sequence(&state, Kind::Integer)?,
            ("compact_realseq", Content::Vector(state)) => self.sequence(&state, Kind::Double)?,
            ("deferred_string", Content::Vector(state)) => {
                ensure_room(state.len() as f64, 3 * size_of::<Text>())?;
                self.in_pieces(state.len(), Kind::Text, |piece| state.take(piece))?
            }
            (_, state) if class.starts_with("wrap_") => state,
            _ => Content::Foreign("a vector in another package's format"),
        };
        Ok(Item {
            content,
            attributes,
        })
    }

    fn sequence(&self, state: &Data, kind: Kind) -> Result<Content> {
        let [length @ 0.0..f64::INFINITY, start, step] = state.to_doubles()[..] else {
            return Err(damaged("a sequence is malformed"));
        };
        ensure_room(length, 2 * size_of::<f64>())?;
        let value = |position: usize| start + step * position as f64;
        self.in_pieces(length as usize, kind, |piece| {
            Data::Double(piece.map(value).collect())
        })
    }

    /// A few bytes of the file can stand for a vector that takes seconds to build.
    fn in_pieces(
        &self,
        length: usize,
        kind: Kind,
        make: impl Fn(Range<usize>) -> Data,
    ) -> Result<Content> {
        const PIECE: usize = 1 << 15;
        let mut data = Data::missing(kind, 0);
        for start in (0..length).step_by(PIECE) {
            self.progress.check()?;
            data.extend(&make(start..length.min(start + PIECE)).cast(kind));
        }
        Ok(Content::Vector(data))
    }
}
