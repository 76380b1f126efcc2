//! Bundled data and packages.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Bundled data and packages",
    commands: &[],
};

/// The bundled data set `name`, which may be written `package::name`.
pub fn value(
    _: &mut crate::eval::Interpreter,
    _name: &str,
) -> crate::diag::Result<Option<crate::value::Value>> {
    Ok(None)
}

pub fn names() -> Vec<&'static str> {
    Vec::new()
}

/// The help page of a bundled data set.
pub fn page(_name: &str) -> Option<crate::doc::Document> {
    None
}
