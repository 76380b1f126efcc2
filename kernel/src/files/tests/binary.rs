//! The samples were written by R and its packages: see `tests/files/make.R`.

use atrisk_core::progress::Unwatched;

use super::{columns, outline, read_csv, said, sample};
use crate::files::compression::unpack;
use crate::files::excel::{Area, Sheet, SheetOptions, read_sheet};
use crate::files::rdata::{read_packed, read_workspace, write_value};
use crate::files::stata::{StataOptions, read_dataset};
use crate::files::table::{Family, TableOptions};
use crate::value::{Frame, Value};

fn trial(status: &str) -> [String; 4] {
    [
        "time numeric: 12.5 30 NA 7.25".to_owned(),
        format!("status {status}"),
        "arm character: drug placébo drug NA".to_owned(),
        "entered Date: 2020-01-31 2020-02-29 NA 1959-12-31".to_owned(),
    ]
}

fn table_in(value: &Value) -> &Frame {
    match value {
        Value::Frame(table) => table,
        other => panic!("{other:?} is not a table"),
    }
}

fn sheet(number: usize) -> SheetOptions {
    SheetOptions {
        sheet: Some(Sheet::Numbered(number)),
        header: true,
        table: TableOptions {
            family: Family::Excel,
            ..TableOptions::default()
        },
        ..SheetOptions::default()
    }
}

#[test]
fn both_excel_formats_give_the_table_even_under_a_title() {
    let (new, old) = (sample!("trial.xlsx"), sample!("trial.xls"));
    for (bytes, number) in [(new, 1), (new, 2), (old, 1)] {
        let table = read_sheet(bytes, &sheet(number), &Unwatched).unwrap().value;
        assert_eq!(columns(&table), trial("numeric: 1 0 1 1"));
    }
}

#[test]
fn a_range_takes_only_its_cells() {
    let options = SheetOptions {
        area: Area::parse("B3:C5"),
        ..sheet(2)
    };
    let table = read_sheet(sample!("trial.xlsx"), &options, &Unwatched)
        .unwrap()
        .value;
    assert_eq!(
        columns(&table),
        ["time numeric: 12.5 30", "status numeric: 1 0"]
    );
}

#[test]
fn a_stray_word_in_a_sheet_is_named() {
    let reading = read_sheet(sample!("trial.xlsx"), &sheet(3), &Unwatched).unwrap();
    let said = said(&reading.notices);
    assert!(
        said.contains("row 3 is \"lost\"") && said.contains("`na = c("),
        "{said}"
    );
}

#[test]
fn stata_labels_become_a_factor_or_stay_with_the_codes() {
    let files = [sample!("trial.dta"), sample!("trial_long_text.dta")];
    for bytes in files.into_iter().chain([sample!("trial_old.dta")]) {
        let read = |as_foreign| {
            let options = StataOptions {
                as_foreign,
                factors: as_foreign,
                dates: true,
            };
            columns(&read_dataset(bytes, options, &Unwatched).unwrap().value)
        };
        assert_eq!(read(true), trial("factor: dead alive dead dead"));
        assert_eq!(read(false), trial("numeric: 1 0 1 1"));
    }
}

#[test]
fn a_table_saved_by_r_survives_being_saved_again() {
    let value = read_packed(sample!("trial.rds"), &Unwatched).unwrap();
    let mut bytes = Vec::new();
    write_value(&value, &mut bytes, &Unwatched).unwrap();
    let again = read_packed(&bytes, &Unwatched).unwrap();
    assert_eq!(columns(table_in(&again)), trial("integer: 1 0 1 1"));
}

#[test]
fn a_workspace_gives_its_data_and_names_what_it_skips() {
    let load = |bytes: &[u8]| {
        let bytes = unpack(bytes.to_vec(), &Unwatched).unwrap();
        read_workspace(&bytes, &Unwatched).unwrap()
    };
    let reading = load(sample!("several.rda"));
    let [table, sequence, deferred, sorted, twice] = &reading.value[..] else {
        panic!("{:?}", reading.value);
    };
    assert_eq!(columns(table_in(&table.1)), trial("integer: 1 0 1 1"));
    assert_eq!(outline(&sequence.1), "integer: 1 2 3");
    assert_eq!(outline(&deferred.1), "character: 10 20");
    assert_eq!(outline(&sorted.1), "numeric: 1 2");
    assert_eq!(
        columns(table_in(&twice.1)),
        ["x numeric: 1", "x numeric: 2"]
    );
    assert!(said(&reading.notices).contains("`square` was not loaded: it is a function"));
    assert_eq!(&*load(sample!("trial_xz.rda")).value[0].0, "trial");
}

#[test]
fn compiled_functions_and_fits_do_not_hide_the_data_after_them() {
    let bytes = unpack(sample!("compiled.rda").to_vec(), &Unwatched).unwrap();
    let reading = read_workspace(&bytes, &Unwatched).unwrap();
    let [(_, table)] = &reading.value[..] else {
        panic!("{:?}", reading.value);
    };
    assert_eq!(columns(table_in(table)), trial("integer: 1 0 1 1"));
    let said = said(&reading.notices);
    assert!(
        said.contains("`compiled` was not loaded") && said.contains("class family"),
        "{said}"
    );
}

#[test]
fn an_ascii_file_of_r_is_named_but_a_column_headed_a_is_read() {
    for start in [
        "A\n3\n262658\n197888\n5\n",
        "A\r\n2\r\n262658\r\n131840\r\n",
        "RDA3\nA\n3\n",
    ] {
        let error = read_packed(start.as_bytes(), &Unwatched).unwrap_err();
        assert!(error.hints.concat().contains("ascii = TRUE"));
    }
    assert_eq!(
        columns(&read_csv("A\n2\n3\n4\n").unwrap().value),
        ["A integer: 2 3 4"]
    );
}

#[test]
fn an_xls_cell_moved_to_a_far_corner_is_refused_before_its_rectangle_is_allocated() {
    let mut bytes = sample!("trial.xls").to_vec();
    // A record of a shared text: its type and length, and then its row and column.
    let at = memchr::memmem::rfind(&bytes, &[0xfd, 0, 10, 0]).unwrap();
    bytes[at + 4..at + 8].copy_from_slice(&[0xff, 0xff, 0, 5]);
    let error = read_sheet(&bytes, &sheet(1), &Unwatched).unwrap_err();
    assert!(error.message.contains("too far apart"), "{}", error.message);
}

#[test]
fn the_wrong_reader_names_the_right_one() {
    let hint = |bytes: &[u8]| read_csv(bytes).unwrap_err().hints.concat();
    assert!(hint(sample!("trial.xls")).contains("read_excel()"));
    assert!(hint(sample!("trial_old.dta")).contains("read_dta()"));
}
