//! Data files: whatever the bytes, a reader gives a whole table or an error with a message.

use std::time::{Duration, Instant};

use atrisk_core::progress::{Cancelled, Progress, Unwatched};

use crate::diag::Result;
use crate::files::delimited::{Separator, TextOptions, read_table};
use crate::files::excel::{SheetOptions, read_sheet};
use crate::files::stata::{StataOptions, read_dataset};
use crate::files::table::Family;
use crate::files::{Reading, rdata, unpack};
use crate::value::Value;

/// A few bytes can rightly stand for a huge vector, so long work is a fault only if it goes on
/// after an interrupt.
struct Interrupt(Instant);

impl Progress for Interrupt {
    fn check(&self) -> Result<(), Cancelled> {
        (Instant::now() < self.0).then_some(()).ok_or(Cancelled)
    }
}

fn is_whole(value: &Value) -> bool {
    match value {
        Value::Frame(table) => {
            let mut columns = table.columns().iter();
            table.names().len() == table.width()
                && columns.all(|column| column.rows() == table.rows() && is_whole(column))
        }
        Value::List(list) => list.items().iter().all(is_whole),
        Value::Vector(vector) => vector.levels().is_none_or(|levels| {
            let mut codes = vector.codes().into_iter();
            codes.all(|code| code < levels.len() || code == crate::value::NOWHERE)
        }),
        _ => true,
    }
}

fn examine(outcome: Result<Reading<impl Into<Value>>>) {
    match outcome {
        Ok(reading) => assert!(is_whole(&reading.value.into())),
        Err(error) => assert!(!error.message.is_empty()),
    }
}

pub fn run(bytes: &[u8]) {
    let progress = &Interrupt(Instant::now() + Duration::from_secs(1));
    let Ok(bytes) = unpack(bytes.to_vec(), progress) else {
        return;
    };
    let sheet = SheetOptions {
        header: true,
        ..SheetOptions::default()
    };
    let stata = StataOptions {
        as_foreign: true,
        factors: true,
        dates: true,
    };
    examine(read_sheet(&bytes, &sheet, progress));
    examine(read_dataset(&bytes, stata, progress));
    examine(rdata::read_value(&bytes, progress));
    if let Ok(workspace) = rdata::read_workspace(&bytes, progress) {
        assert!(workspace.value.iter().all(|(_, value)| is_whole(value)));
    }

    let mut by_blanks = TextOptions {
        usual_separator: Separator::Blanks,
        quotes: b"\"'".to_vec(),
        comment: Some(b'#'),
        header: None,
        ..TextOptions::default()
    };
    by_blanks.table.family = [Family::Base, Family::Readr][bytes.len() % 2];
    examine(read_table(bytes.clone(), &by_blanks, progress));
    examine(read_table(bytes, &TextOptions::default(), progress));
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut files = super::samples("tests/files", &["dta", "rda", "rds", "xls", "xlsx"]);
    // Damage to packed bytes rarely gets past the checksum, so the unpacked ones are tried too.
    for packed in super::samples("tests/files", &["rda", "rds"]) {
        files.extend(unpack(packed, &Unwatched));
    }
    let tables = [
        "time,status,arm,entered\r\n12.5,1,\"a, \"\"b\"\"\",31/01/2020\r\n.,0,Placébo,1 Feb 2020\r\n",
        "sep=;\nA trial\n\ntime;cost;ok\n12,5+;1.234,5;T\n−3;N/A;F\n;;\n7;$2;\n",
        "time status # remark\nann 5 1\n'b c' 1e3 NA\n",
    ];
    let utf16 = tables[0].encode_utf16().flat_map(u16::to_le_bytes);
    files.push(utf16.collect());
    files.extend(tables.map(Vec::from));
    files
}
