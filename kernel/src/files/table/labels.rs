//! Notices text that would make the wrong groups: one label typed two ways, or measurements.

use indexmap::IndexMap;

use super::numerals::{is_missing_number, is_numeral};
use crate::diag::Notice;
use crate::files::excerpt;
use crate::syntax::quote_name;
use crate::value::Text;

/// A column with more distinct values than this holds names or remarks, not groups.
const MOST_GROUPS: usize = 200;

/// A warning, if two labels differ only in case, spaces or the way they were typed.
pub(crate) fn lookalike_labels(name: &str, cells: &[Option<Text>]) -> Option<Notice> {
    let mut first_rows: IndexMap<&str, usize, rustc_hash::FxBuildHasher> = IndexMap::default();
    for (row, cell) in (1..).zip(cells) {
        if let Some(cell) = cell {
            first_rows.entry(cell).or_insert(row);
        }
        if first_rows.len() > MOST_GROUPS {
            return None;
        }
    }
    let has_loose_accents = first_rows
        .keys()
        .any(|label| label.contains(is_loose_accent));
    let mut spellings = IndexMap::new();
    for (label, row) in first_rows {
        let key = outline(label, has_loose_accents);
        let Some((earlier, earlier_row)) = spellings.insert(key, (label, row)) else {
            continue;
        };
        let column = format!("d${}", quote_name(name));
        let squeezed = |label: &str| label.replace(char::is_whitespace, "").to_lowercase();
        let (difference, remedy) = if earlier.to_lowercase() == label.to_lowercase() {
            ("case", format!("{column} <- tolower({column})"))
        } else if squeezed(earlier) == squeezed(label) {
            (
                "spaces or case",
                format!("{column} <- tolower(gsub(\" \", \"\", {column}))"),
            )
        } else {
            let remedy =
                format!("{column}[which({column} == {column}[{row}])] <- {column}[{earlier_row}]");
            ("how they were typed", remedy)
        };
        let (earlier, label) = (excerpt(earlier), excerpt(label));
        let warning = Notice::warning(format!(
            "`{name}` has labels that differ only in {difference}, and would be separate \
             groups: {earlier} (row {earlier_row}) and {label} (row {row})"
        ));
        return Some(warning.hint(format!("to join them in a table d: {remedy}")));
    }
    None
}

/// A warning, if the cells are numbers that share a unit, as in `$120`, `35%` or `70 kg`.
pub(super) fn numbers_with_units(name: &str, cells: &[Option<Text>]) -> Option<Notice> {
    /// Fewer values than this are more likely to be groups, such as doses.
    const LEAST_DISTINCT: usize = 8;
    let cells = cells.iter().flatten().map(|cell| cell.trim());
    let cells = Vec::from_iter(cells.filter(|cell| !is_missing_number(cell)).take(1000));
    let first = *cells.first()?;
    let unit = first.trim_matches(|c: char| c.is_ascii_digit() || " .,-".contains(c));
    // A word in front, as in `P017` or `week 3`, makes a name.
    let is_money =
        unit.chars().count() == 1 && !unit.contains(char::is_alphanumeric) && unit != "#";
    let is_measurement = |cell: &&str| {
        let number = cell.strip_suffix(unit);
        let number = number.or(cell.strip_prefix(unit).filter(|_| is_money));
        number.is_some_and(|number| is_numeral(number.trim()))
    };
    let distinct: rustc_hash::FxHashSet<_> = cells.iter().collect();
    if unit.is_empty() || distinct.len() < LEAST_DISTINCT || !cells.iter().all(is_measurement) {
        return None;
    }
    let (column, first) = (format!("d${}", quote_name(name)), excerpt(first));
    let warning = Notice::warning(format!(
        "`{name}` was kept as text: its numbers have a unit, as in {first}"
    ));
    Some(warning.hint(format!(
        "to make them numbers in a table d: {column} <- as.numeric(sub({}, \"\", {column}, fixed = TRUE))",
        excerpt(unit)
    )))
}

/// An accent stored apart from its letter, as macOS often does.
fn is_loose_accent(c: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&c)
}

/// A label without its case, spaces, final full stop or full-width forms. With
/// `blur_accents`, all accented letters are alike, however they are stored.
fn outline(label: &str, blur_accents: bool) -> String {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    const ACCENTED: char = char::REPLACEMENT_CHARACTER;
    let mut outline = String::new();
    for c in label
        .trim_end()
        .trim_end_matches('.')
        .to_lowercase()
        .chars()
    {
        match c {
            '\u{ff01}'..='\u{ff5e}' => outline.extend(char::from_u32(c as u32 - FULL_WIDTH_OFFSET)),
            '\u{c0}'..='\u{24f}' | '\u{1e00}'..='\u{1eff}' if blur_accents => {
                outline.push(ACCENTED)
            }
            _ if is_loose_accent(c) => {
                outline.pop();
                outline.push(ACCENTED);
            }
            _ if c.is_whitespace() || c == '\u{200b}' => {}
            _ => outline.push(c),
        }
    }
    outline
}
