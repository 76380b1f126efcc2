//! A quick form of each target, with the same damage to the same seeds at every run.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::TARGETS;
use crate::session::STACK_SIZE;

fn damage(seed: &mut Vec<u8>, (kind, at, from, byte): (u8, Index, Index, u8)) {
    let (at, from) = (at.index(seed.len() + 1), from.index(seed.len() + 1));
    let stretch = |start: usize| start..seed.len().min(start + usize::from(byte % 16));
    match kind {
        0 => seed.truncate(at),
        1 => drop(seed.drain(stretch(at))),
        2 | 3 => drop(seed.splice(at..at, seed[stretch(from)].to_vec())),
        // Overwriting keeps the offsets in a binary file true, so the damage is met deep inside.
        _ => {
            if let Some(old) = seed.get_mut(at) {
                *old = if kind == 4 { u8::MAX } else { byte };
            }
        }
    }
}

fn survives(name: &str, cases: u32) {
    let target = TARGETS.iter().find(|target| target.name == name).unwrap();
    let seeds = (target.seeds)();
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(1958),
        failure_persistence: None,
        ..Config::default()
    });
    let change = (0..10_u8, any::<Index>(), any::<Index>(), any::<u8>());
    let inputs = (any::<Index>(), vec(change, 1..5)).prop_map(|(which, changes)| {
        let mut bytes = which.get(&seeds).clone();
        changes
            .into_iter()
            .for_each(|each| damage(&mut bytes, each));
        bytes
    });
    let outcome = runner.run(&inputs, |bytes| {
        (target.run)(&bytes);
        Ok(())
    });
    outcome.unwrap();
}

fn survives_on_a_deep_stack(name: &'static str, cases: u32) {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    let running = thread.spawn(move || survives(name, cases));
    running.unwrap().join().unwrap();
}

#[test]
fn damaged_cells_are_survived() {
    survives_on_a_deep_stack("cells", 500);
}

#[test]
fn damaged_data_files_are_survived() {
    survives("files", 3000);
}

#[test]
fn damaged_messages_are_survived() {
    survives("wire", 2000);
}

#[test]
fn damaged_notebooks_are_survived() {
    survives_on_a_deep_stack("notebooks", 150);
}
