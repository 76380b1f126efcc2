//! Making names usable and distinct.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Text, claim_room, paced};
use crate::syntax::is_plain_name;

/// As R's `make.names`: a name that can be typed without backticks.
pub fn make_names(name: &str) -> Text {
    let allowed = |c: char| c.is_alphanumeric() || c == '.' || c == '_';
    let dotted = name.replace(|c| !allowed(c), ".");
    let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '.');
    match (starts_well, is_plain_name(&dotted)) {
        (true, true) => dotted.into(),
        (true, false) if !name.starts_with('.') => format!("{dotted}.").into(),
        _ => format!("X{dotted}").into(),
    }
}

/// As R's `make.unique`: a repeated `x` becomes `x.1`, `x.2` and so on.
pub fn make_unique(names: &[Text]) -> Vec<Text> {
    claim_room(names.len(), 160);
    let mut taken: FxHashSet<Text> = paced(names).cloned().collect();
    let mut repeats: FxHashMap<&Text, usize> = FxHashMap::default();
    let unique = |name| {
        let Some(suffix) = repeats.get_mut(name) else {
            repeats.insert(name, 0);
            return Text::clone(name);
        };
        loop {
            *suffix += 1;
            let candidate: Text = format!("{name}.{suffix}").into();
            if taken.insert(candidate.clone()) {
                return candidate;
            }
        }
    };
    paced(names).map(unique).collect()
}
