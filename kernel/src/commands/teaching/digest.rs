//! An expected answer, kept so that it can be checked but not read. `docs/formats.md` has the format.
//!
//! A plain expected value is digested too, so that master and students' copy share one rule.

use sha2::{Digest as _, Sha256};

use crate::value::{Class, Kind, Vector};

const FAMILY: &str = "atrisk-digest-";
const VERSION: &str = "v1";
/// Hexadecimal digits kept of each hash.
const HASH_LENGTH: usize = 10;
/// How near, in units of the last decimal, a number must be to a half to count as one.
const HALF_SLACK: f64 = 1e-7;

/// An answer with no missing value.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    Numbers(Vec<f64>),
    /// Text, logicals, factors and dates, without regard to case or spacing.
    Words(Vec<String>),
}

impl Answer {
    pub fn new(vector: &Vector) -> Self {
        if vector.is_numeric() && vector.kind() != Kind::Logical && *vector.class() != Class::Date {
            return Self::Numbers(vector.numbers().to_vec());
        }
        let tidied = |word: &str| {
            word.split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .to_lowercase()
        };
        Self::Words(vector.words().iter().map(|word| tidied(word)).collect())
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Numbers(_))
    }

    /// Each element's two acceptable spellings, which differ only for a number halfway.
    fn spellings(&self, digits: i32) -> Vec<[String; 2]> {
        match self {
            Self::Numbers(numbers) => numbers
                .iter()
                .map(|&x| roundings(x, digits).map(|units| format!("{units:.0}")))
                .collect(),
            Self::Words(words) => words
                .iter()
                .map(|word| [word.clone(), word.clone()])
                .collect(),
        }
    }
}

/// `x` in whole units of its last decimal, with a half rounded down and then up.
pub fn roundings(x: f64, digits: i32) -> [f64; 2] {
    let units = x * 10_f64.powi(digits);
    // Adding zero turns −0 into 0.
    [
        (units - HALF_SLACK).round() + 0.0,
        (units + HALF_SLACK).round() + 0.0,
    ]
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Digest {
    pub numeric: bool,
    salt: String,
    /// For each element, the hashes of its two spellings.
    hashes: Vec<[String; 2]>,
}

/// Text that starts as a digest does, but cannot be read.
#[derive(Debug, PartialEq, Eq)]
pub enum Unreadable {
    Newer,
    Damaged,
}

impl Digest {
    pub fn of(answer: &Answer, digits: i32, salt: &str) -> Self {
        let pair = |(position, spellings): (usize, [String; 2])| {
            [0, 1].map(|side| hash(salt, digits, position, side, &spellings[side]))
        };
        Self {
            numeric: answer.is_numeric(),
            salt: salt.to_owned(),
            hashes: answer
                .spellings(digits)
                .into_iter()
                .enumerate()
                .map(pair)
                .collect(),
        }
    }

    /// `None` if `text` is not meant as a digest at all.
    pub fn read(text: &str) -> Option<Result<Self, Unreadable>> {
        let parts: Vec<&str> = text.strip_prefix(FAMILY)?.split(':').collect();
        let [VERSION, kind @ ("n" | "t"), salt, hashes] = parts[..] else {
            return Some(Err(if parts[0] == VERSION {
                Unreadable::Damaged
            } else {
                Unreadable::Newer
            }));
        };
        let pair = |element: &str| {
            let (first, second) = element.split_at_checked(HASH_LENGTH)?;
            (second.len() == HASH_LENGTH).then(|| [first.to_owned(), second.to_owned()])
        };
        let hashes: Option<Vec<_>> = hashes.split('.').map(pair).collect();
        let digest = hashes.map(|hashes| Self {
            numeric: kind == "n",
            salt: salt.to_owned(),
            hashes,
        });
        Some(digest.ok_or(Unreadable::Damaged))
    }

    pub fn text(&self) -> String {
        let hashes: Vec<String> = self.hashes.iter().map(|pair| pair.concat()).collect();
        let kind = if self.numeric { "n" } else { "t" };
        format!(
            "{FAMILY}{VERSION}:{kind}:{}:{}",
            self.salt,
            hashes.join(".")
        )
    }

    pub fn length(&self) -> usize {
        self.hashes.len()
    }

    /// Whether the element at `position` rounds to this many units of the last decimal.
    pub fn holds_units(&self, position: usize, units: f64, digits: i32) -> bool {
        self.holds(position, &format!("{:.0}", units + 0.0), digits)
    }

    fn holds(&self, position: usize, spelling: &str, digits: i32) -> bool {
        let mut stored = self.hashes.get(position).into_iter().flatten().enumerate();
        stored.any(|(side, stored)| *stored == hash(&self.salt, digits, position, side, spelling))
    }

    /// The positions at which `answer` is wrong; `None` if it has the wrong type or length.
    pub fn wrong_positions(&self, answer: &Answer, digits: i32) -> Option<Vec<usize>> {
        let spellings = answer.spellings(digits);
        let is_wrong = |&position: &usize| {
            !spellings[position]
                .iter()
                .any(|spelling| self.holds(position, spelling, digits))
        };
        let comparable = answer.is_numeric() == self.numeric && spellings.len() == self.length();
        comparable.then(|| (0..spellings.len()).filter(is_wrong).collect())
    }

    pub fn accepts(&self, answer: &Answer, digits: i32) -> bool {
        self.wrong_positions(answer, digits)
            .is_some_and(|wrong| wrong.is_empty())
    }
}

fn hash(salt: &str, digits: i32, position: usize, side: usize, spelling: &str) -> String {
    let whole = Sha256::digest(format!("{salt}:{digits}:{position}:{side}:{spelling}"));
    hex::encode(&whole[..HASH_LENGTH / 2])
}
