//! The file format: for each column a tag, a length and the items, all little-endian.

use std::path::Path;
use std::{fs, io};

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Numbers(Vec<f64>),
    Logicals(Vec<Option<bool>>),
    Texts(Vec<Option<String>>),
}

const MISSING_LOGICAL: u8 = 2;
const MISSING_TEXT: u64 = u64::MAX;

pub fn write(file: &Path, columns: &[Column]) -> io::Result<()> {
    fs::write(file, encode(columns))
}

pub fn read(file: &Path) -> io::Result<Vec<Column>> {
    decode(&fs::read(file)?).ok_or_else(|| io::ErrorKind::InvalidData.into())
}

fn encode(columns: &[Column]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for column in columns {
        let (tag, length) = match column {
            Column::Numbers(items) => (b'n', items.len()),
            Column::Logicals(items) => (b'l', items.len()),
            Column::Texts(items) => (b't', items.len()),
        };
        bytes.push(tag);
        bytes.extend_from_slice(&(length as u64).to_le_bytes());
        match column {
            Column::Numbers(items) => {
                for item in items {
                    bytes.extend_from_slice(&item.to_le_bytes());
                }
            }
            Column::Logicals(items) => {
                bytes.extend(
                    items
                        .iter()
                        .map(|item| item.map_or(MISSING_LOGICAL, u8::from)),
                );
            }
            Column::Texts(items) => {
                for item in items {
                    let size = item.as_ref().map_or(MISSING_TEXT, |text| text.len() as u64);
                    bytes.extend_from_slice(&size.to_le_bytes());
                    bytes.extend_from_slice(item.as_deref().unwrap_or_default().as_bytes());
                }
            }
        }
    }
    bytes
}

fn decode(mut bytes: &[u8]) -> Option<Vec<Column>> {
    let mut columns = Vec::new();
    while let Some(&tag) = bytes.split_off_first() {
        let length = usize::try_from(take_size(&mut bytes)?).ok()?;
        columns.push(match tag {
            b'n' => {
                let (items, _) = bytes.split_off(..length.checked_mul(8)?)?.as_chunks();
                Column::Numbers(items.iter().map(|&item| f64::from_le_bytes(item)).collect())
            }
            b'l' => {
                let logical = |&item| (item != MISSING_LOGICAL).then_some(item == 1);
                Column::Logicals(bytes.split_off(..length)?.iter().map(logical).collect())
            }
            b't' => {
                let items = (0..length).map(|_| take_text(&mut bytes));
                Column::Texts(items.collect::<Option<_>>()?)
            }
            _ => return None,
        });
    }
    Some(columns)
}

fn take_size(bytes: &mut &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?))
}

fn take_text(bytes: &mut &[u8]) -> Option<Option<String>> {
    let size = take_size(bytes)?;
    if size == MISSING_TEXT {
        return Some(None);
    }
    let text = bytes.split_off(..usize::try_from(size).ok()?)?;
    Some(Some(str::from_utf8(text).ok()?.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_read_back_whole_or_not_at_all() {
        for column in [
            Column::Numbers(vec![0.1, f64::INFINITY]),
            Column::Logicals(vec![Some(true), None, Some(false)]),
            Column::Texts(vec![Some("é\n".to_owned()), None, Some(String::new())]),
        ] {
            let columns = vec![column];
            let bytes = encode(&columns);
            assert!((1..bytes.len()).all(|end| decode(&bytes[..end]).is_none()));
            assert_eq!(decode(&bytes), Some(columns));
        }
    }
}
