use std::fs;

use atrisk_core::progress::Unwatched;

use crate::diag::Error;
use crate::files::{FileLog, write_atomically};

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trial.csv");
    fs::write(&path, "old").unwrap();
    let outcome = write_atomically(path.to_str().unwrap(), |out| {
        out.write_all(&[b'x'; 100_000]).unwrap();
        Err(Error::new("stopped"))
    });
    assert!(outcome.is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_file_read_twice_is_logged_once_with_its_latest_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trial.csv");
    let mut log = FileLog::default();
    for size in [3, 9_000_001] {
        let contents: Vec<u8> = (0..size).map(|position| (position % 251) as u8).collect();
        fs::write(&path, &contents).unwrap();
        assert!(log.read(path.to_str().unwrap(), &Unwatched).unwrap() == contents);
    }
    let logged: Vec<_> = log
        .reads()
        .iter()
        .map(|read| (&read.path, read.size))
        .collect();
    assert_eq!(logged, [(&path, 9_000_001)]);
}

#[test]
fn a_misspelt_name_is_offered_the_right_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("Trial.csv"), "x").unwrap();
    let path = folder.path().join("trail.csv");
    let error = FileLog::default()
        .read(path.to_str().unwrap(), &Unwatched)
        .unwrap_err();
    assert!(error.hints[0].ends_with("Trial.csv`?"));
}
