//! Whatever the text and the options, a reader gives a whole table or an error with a message.
//! `fuzz` damages files of every format.

use atrisk_core::progress::Unwatched;
use proptest::prelude::*;

use proptest::test_runner::RngSeed;

use crate::diag::Result;
use crate::files::delimited::{Separator, TextOptions, read_table};
use crate::files::{Reading, dates};
use crate::value::Frame;

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1958),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn is_whole(table: &Frame) -> bool {
    let mut columns = table.columns().iter();
    table.names().len() == table.width() && columns.all(|column| column.rows() == table.rows())
}

fn is_sound<T>(outcome: Result<Reading<T>>, is_valid: impl Fn(&T) -> bool) -> bool {
    outcome.map_or_else(
        |error| !error.message.is_empty(),
        |read| is_valid(&read.value),
    )
}

prop_compose! {
    fn text_options()(
        separator in prop::option::weighted(0.3, prop::sample::select(b",; \t\".1#".to_vec())),
        by_blanks in any::<bool>(),
        header in any::<Option<bool>>(),
        skip in prop::option::weighted(0.2, 0..4usize),
        most_rows in prop::option::weighted(0.2, 0..4usize),
        flush in any::<bool>(),
    ) -> TextOptions {
        let separator = separator.map(Separator::Byte);
        let options = TextOptions { separator, header, skip, most_rows, flush, ..Default::default() };
        match by_blanks {
            true => TextOptions {
                usual_separator: Separator::Blanks,
                quotes: b"\"'".to_vec(),
                comment: Some(b'#'),
                ..options
            },
            false => options,
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_text_gives_a_table_or_an_error(
        text in "([,,,;\t \n\n\n\r\"'#.+\\\\−é-]|[0-9]{1,3}|a|T|NA|sep=|1/2/2020){0,40}",
        options in text_options(),
    ) {
        prop_assert!(is_sound(read_table(text.into_bytes(), &options, &Unwatched), is_whole));
    }

    #[test]
    fn any_text_gives_a_date_or_an_error(text in "([0-9]{1,5}|[-/., :Té]|Jan|may){0,7}") {
        let outcome = dates::recognise(&[Some(text.into())], "`x`");
        prop_assert!(is_sound(outcome, |days| days.len() == 1));
    }
}
