//! Notices group labels that are probably one label typed two ways.

use indexmap::IndexMap;

use crate::diag::Notice;
use crate::files::excerpt;
use crate::syntax::quote_name;
use crate::value::Text;

/// A column with more distinct values than this holds names or remarks, not groups.
const MOST_GROUPS: usize = 200;

/// A warning, if two labels differ only in case or spaces.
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
    let mut spellings = IndexMap::new();
    for (label, row) in first_rows {
        let squeezed: String = label.split_whitespace().collect();
        let Some((earlier, earlier_row)) = spellings.insert(squeezed.to_lowercase(), (label, row))
        else {
            continue;
        };
        let column = format!("d${}", quote_name(name));
        let (difference, remedy) = match earlier.to_lowercase() == label.to_lowercase() {
            true => ("case", format!("tolower({column})")),
            false => (
                "spaces or case",
                format!("tolower(gsub(\" \", \"\", {column}))"),
            ),
        };
        let (earlier, label) = (excerpt(earlier), excerpt(label));
        let warning = Notice::warning(format!(
            "`{name}` has labels that differ only in {difference}, and would be separate \
             groups: {earlier} (row {earlier_row}) and {label} (row {row})"
        ));
        return Some(warning.hint(format!("to join them in a table d: {column} <- {remedy}")));
    }
    None
}
