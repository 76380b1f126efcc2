//! rustc's errors, in the form that the kernel lays out.

use evcxr::CompilationError;

use crate::protocol::{Diagnostic, Place};

pub fn describe(error: &CompilationError) -> Diagnostic {
    let mut messages: Vec<_> = error.spanned_messages().iter().collect();
    messages.sort_by_key(|message| !message.is_primary);
    let places = messages.into_iter().filter_map(|message| {
        let span = message.span.as_ref()?;
        Some(Place {
            start: (span.start_line, span.start_column),
            end: (span.end_line, span.end_column),
            label: message.label.clone(),
        })
    });
    let mut help = error.help();
    help.extend(error.evcxr_extra_hint().map(str::to_owned));
    Diagnostic {
        code: error.code().map(str::to_owned),
        message: error.message(),
        places: places.collect(),
        help,
    }
}
