use atrisk_core::progress::{Cancelled, Progress, Unwatched};
use proptest::prelude::*;

use super::damage::seeded;
use super::{columns, read_csv, said};
use crate::diag::ErrorKind;
use crate::files::delimited::{Separator, TextOptions, WriteOptions, read_table, write_table};
use crate::files::table::Mark;
use crate::value::Frame;

const PLAIN: &str = "time,status,arm\n1250.5,1,drug A\n30,0,placébo\nNA,1,drug A\n7.25,1,\n";
const TABLE: [&str; 3] = [
    "time numeric: 1250.5 30 NA 7.25",
    "status integer: 1 0 1 1",
    "arm character: drug A placébo drug A NA",
];

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn a_plain_file_needs_no_note() {
    let reading = read_csv(PLAIN).unwrap();
    assert_eq!(columns(&reading.value), TABLE);
    assert_eq!(said(&reading.notices), "");
}

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let european = PLAIN.replace(',', ";").replace('.', ",");
    let layouts = [
        PLAIN.to_owned(),
        PLAIN.replace(',', "\t"),
        PLAIN.replace(',', " , "),
        PLAIN.replace("1250.5", "\"1,250.5\""),
        PLAIN.replace("NA", "."),
        PLAIN.replace("NA", "N/A"),
        PLAIN.replace("NA", ""),
        PLAIN.replace('\n', ",,\n"),
        PLAIN.replace('\n', "\n\n,,\n"),
        PLAIN.trim_end().to_owned(),
        european.replace("1250", "1.250"),
        european.replace("1250", "1\u{a0}250"),
        european,
        format!("sep=|\n{}", PLAIN.replace(',', "|")),
        format!("A small trial\n{PLAIN}"),
        format!("A small trial,,\n,,\n{PLAIN}"),
        format!("Trial, exported 2024\n{PLAIN}"),
        format!("Trial, site two, final\n\n{PLAIN}"),
        format!("# by Ann's lab, in days, at last\n# \"draft\n{PLAIN}"),
        "time   status arm\n1250.5 1 \"drug A\"\n  30   0 placébo\nNA 1 \"drug A\"\n7.25 1 NA\n"
            .into(),
    ];
    for layout in &layouts {
        for ending in ["\n", "\r\n", "\r"] {
            let text = layout.replace('\n', ending);
            let marked = format!("\u{feff}{text}");
            let encodings = [
                text.clone().into_bytes(),
                marked.clone().into_bytes(),
                utf16(&marked, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            ];
            for bytes in encodings {
                assert_eq!(columns(&read_csv(bytes).unwrap().value), TABLE, "{text:?}");
            }
        }
    }
}

#[test]
fn a_stray_byte_does_not_garble_the_rest_of_a_utf8_file() {
    let bytes = ["site,n\nZürich,1\nMalm".as_bytes(), b"\xf6,2\n"].concat();
    let table = read_csv(bytes).unwrap().value;
    assert_eq!(columns(&table)[0], "site character: Zürich Malmö");
}

#[test]
fn the_rest_of_the_file_settles_a_comma_before_three_digits() {
    let cost = |other: &str| {
        let reading = read_csv(format!("cost;x\n1,234;{other}\n15;2\n")).unwrap();
        columns(&reading.value).remove(0)
    };
    assert_eq!(cost("0.5"), "cost integer: 1234 15");
    assert_eq!(cost("0,5"), "cost numeric: 1.234 15");
    assert_eq!(cost("5"), "cost character: 1,234 15");
}

#[test]
fn evidence_far_down_a_file_still_settles_the_mark() {
    let text = format!("cost;x\n{}3;0,5\n", "1.234;2\n".repeat(2000));
    let table = read_csv(text).unwrap().value;
    assert_eq!(table.columns()[0].as_vector().unwrap().numbers()[0], 1234.0);
}

#[test]
fn one_column_of_decimal_commas_is_not_two_columns() {
    let table = read_csv("time\n1,5\n2,25\n").unwrap().value;
    assert_eq!(columns(&table), ["time numeric: 1.5 2.25"]);
}

#[test]
fn an_explicit_separator_wins() {
    let options = TextOptions {
        separator: Some(Separator::Byte(b',')),
        ..TextOptions::default()
    };
    let table = read_table(b"a;b\n1;2\n".to_vec(), &options, &Unwatched)
        .unwrap()
        .value;
    assert_eq!(columns(&table), ["a.b character: 1;2"]);
}

#[test]
fn a_large_file_is_numbered_and_joined_across_its_pieces() {
    const ROWS: usize = 60_000;
    for remark in [
        "a remark of some length",
        "\"two\nlines, and \"\"quotes\"\"\"",
    ] {
        let row = |n: usize| {
            format!(
                "{n},{remark},{n}.5\n{}",
                if n.is_multiple_of(7) { "\n" } else { "" }
            )
        };
        let rows: String = (1..=ROWS).map(row).collect();
        let reading = read_csv(format!("id,remark,time\n{rows}0,x,lost\n")).unwrap();
        let ids = reading.value.columns()[0].as_vector().unwrap().numbers();
        assert!(
            ids.iter()
                .copied()
                .eq((1..=ROWS).chain([0]).map(|n| n as f64))
        );
        assert!(said(&reading.notices).contains("row 60001 is \"lost\""));
        let error = read_csv(format!("id,remark,time\n{rows}0,x,1,2\n")).unwrap_err();
        assert!(error.message.starts_with("row 60001 "), "{}", error.message);
    }
}

#[test]
fn an_interrupt_stops_a_read() {
    struct Interrupted;
    impl Progress for Interrupted {
        fn check(&self) -> Result<(), Cancelled> {
            Err(Cancelled)
        }
    }
    let error = read_table(PLAIN.into(), &TextOptions::default(), &Interrupted).unwrap_err();
    assert_eq!(error.kind, ErrorKind::Interrupted);
}

fn written(table: &Frame, guard: bool) -> String {
    let options = WriteOptions {
        separator: ",".into(),
        mark: Mark::Point,
        quote: true,
        row_names: false,
        missing: "NA".into(),
        line_end: "\n".into(),
        guard,
        byte_order_mark: false,
    };
    let mut out = Vec::new();
    write_table(table, &options, &mut out, &Unwatched).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn formulas_are_guarded_and_numbers_are_not() {
    let cells = vec!["=1+1", "@x", "-3", "+", " -A1"];
    let table = Frame::new([("=h", cells.into())]).unwrap();
    let guarded = "\"'=h\"\n\"'=1+1\"\n\"'@x\"\n\"-3\"\n\"+\"\n\"' -A1\"\n";
    assert_eq!(written(&table, true), guarded);
    assert_eq!(written(&table, false), guarded.replace('\'', ""));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_number_is_read_as_the_nearest_double(text in "-?[0-9]{1,10}\\.[0-9]{1,10}(e-?[0-9]{1,2})?") {
        let table = read_csv(format!("x,y\n{text},0.5\n")).unwrap().value;
        let read = table.columns()[0].as_vector().unwrap().numbers()[0];
        prop_assert_eq!(read, text.parse::<f64>().unwrap());
    }

    #[test]
    fn what_is_written_is_read_back(
        rows in prop::collection::vec((any::<i16>(), "x[a-c ,;\t\n\"'#é]{0,8}y"), 1..12),
    ) {
        let (numbers, labels): (Vec<i32>, Vec<String>) =
            rows.into_iter().map(|(n, label)| (i32::from(n), label)).unzip();
        let table = Frame::new([("n", numbers.into()), ("label", labels.into())]).unwrap();
        let read = read_csv(written(&table, true)).unwrap().value;
        prop_assert_eq!(columns(&read), columns(&table));
    }
}

#[test]
fn an_endless_line_is_refused_wherever_it_starts() {
    for endless in ["1".repeat(16_000_001), ",".repeat(1_000_001)] {
        let error = read_csv("a,b\n".to_owned() + &"\n".repeat(20) + &endless).unwrap_err();
        assert!(
            error.message.contains("beyond the limit"),
            "{}",
            error.message
        );
    }
}
