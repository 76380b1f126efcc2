//! Whatever the bytes, a reader gives a whole table or an error with a message.

use atrisk_core::progress::Unwatched;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::binary::sheet;
use super::sample;
use crate::diag::Result;
use crate::files::compression::unpack;
use crate::files::delimited::{Separator, TextOptions, read_table};
use crate::files::stata::{StataOptions, read_dataset};
use crate::files::{Reading, dates, excel, rdata};
use crate::value::{Frame, Value};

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

fn every_reader_copes(bytes: Vec<u8>) -> bool {
    let Ok(bytes) = unpack(bytes, &Unwatched) else {
        return true;
    };
    let stata = StataOptions {
        as_foreign: true,
        factors: true,
        dates: true,
    };
    let is_valid = |value: &Value| !matches!(value, Value::Frame(table) if !is_whole(table));
    is_sound(excel::read_sheet(&bytes, &sheet(1), &Unwatched), is_whole)
        && is_sound(read_dataset(&bytes, stata, &Unwatched), is_whole)
        && is_sound(rdata::read_value(&bytes, &Unwatched), is_valid)
        && is_sound(rdata::read_workspace(&bytes, &Unwatched), |variables| {
            variables.iter().all(|(_, value)| is_valid(value))
        })
        && is_sound(
            read_table(bytes, &TextOptions::default(), &Unwatched),
            is_whole,
        )
}

fn samples() -> Vec<Vec<u8>> {
    let files = [
        sample!("trial.xlsx"),
        sample!("trial.xls"),
        sample!("trial.dta"),
        sample!("trial_long_text.dta"),
        sample!("trial_old.dta"),
        sample!("trial.rds"),
        sample!("several.rda"),
        sample!("trial_xz.rda"),
    ];
    // Damage to packed bytes rarely gets past the checksum, so the unpacked ones are tried too.
    let unpacked = files[5..7]
        .iter()
        .map(|bytes| unpack(bytes.to_vec(), &Unwatched).unwrap());
    files
        .iter()
        .map(|bytes| bytes.to_vec())
        .chain(unpacked)
        .collect()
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
    fn any_bytes_give_a_table_or_an_error(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
        prop_assert!(every_reader_copes(bytes));
    }

    #[test]
    fn any_text_gives_a_table_or_an_error(
        text in "([,,,;\t \n\n\n\r\"'#.+\\\\−é-]|[0-9]{1,3}|a|T|NA|sep=|1/2/2020){0,40}",
        options in text_options(),
    ) {
        prop_assert!(is_sound(read_table(text.into_bytes(), &options, &Unwatched), is_whole));
    }

    #[test]
    fn a_damaged_file_gives_a_table_or_an_error(
        mut bytes in prop::sample::select(samples()),
        changes in prop::collection::vec((any::<Index>(), prop_oneof![any::<u8>(), Just(255)]), 1..6),
        cut in prop::option::weighted(0.1, any::<Index>()),
    ) {
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        if let Some(cut) = cut {
            bytes.truncate(cut.index(bytes.len()));
        }
        prop_assert!(every_reader_copes(bytes));
    }

    #[test]
    fn any_text_gives_a_date_or_an_error(text in "([0-9]{1,5}|[-/., :Té]|Jan|may){0,7}") {
        let outcome = dates::recognise(&[Some(text.into())], "`x`");
        prop_assert!(is_sound(outcome, |days| days.len() == 1));
    }
}
