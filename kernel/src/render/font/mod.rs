//! The compiled-in font, so that images are the same on every machine.
//!
//! Arimo has the widths of Arial and Helvetica, so one measurement serves the browser too.

use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::Database;
use rustc_hash::FxHashSet;
use ttf_parser::Face;

pub const FAMILIES: &str = "Arimo, Arial, Helvetica, Liberation Sans, sans-serif";

const REGULAR: &[u8] = include_bytes!("Arimo-Regular.ttf");
const BOLD: &[u8] = include_bytes!("Arimo-Bold.ttf");

static FACES: LazyLock<[Option<Face<'static>>; 2]> =
    LazyLock::new(|| [REGULAR, BOLD].map(|file| Face::parse(file, 0).ok()));

pub fn database() -> Arc<Database> {
    let mut database = Database::new();
    database.load_font_data(REGULAR.to_vec());
    database.load_font_data(BOLD.to_vec());
    Arc::new(database)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Font {
    pub size: f64,
    pub bold: bool,
}

impl Font {
    pub const fn regular(size: f64) -> Self {
        Self { size, bold: false }
    }

    pub const fn bold(size: f64) -> Self {
        Self { size, bold: true }
    }

    /// Plotly's spacing of lines.
    pub fn line_height(self) -> f64 {
        1.3 * self.size
    }

    /// The width of the longest line.
    pub fn width(self, words: &str) -> f64 {
        let width = |line: &str| line.chars().map(|letter| self.advance(letter)).sum();
        words.lines().map(width).fold(0.0, f64::max)
    }

    pub fn height(self, words: &str) -> f64 {
        self.line_height() * words.lines().count() as f64
    }

    pub fn widest<'a>(self, texts: impl IntoIterator<Item = &'a String>) -> f64 {
        let widths = texts.into_iter().map(|words| self.width(words));
        widths.fold(0.0, f64::max)
    }

    /// One line, ending in an ellipsis if it would be wider than `room`.
    pub fn shorten(self, words: &str, room: f64) -> String {
        let words = words.replace('\n', " ");
        if self.width(&words) <= room {
            return words;
        }
        let mut used = self.advance('…');
        let fitting = words.chars().take_while(|&letter| {
            used += self.advance(letter);
            used <= room
        });
        fitting.chain(['…']).collect()
    }

    /// As [`Font::shorten`], but labels that differ only far from their start stay different:
    /// the words that all start with go first, and then the middle of each.
    pub fn shorten_apart(self, labels: &[&str], room: f64) -> Vec<String> {
        let distinct = |texts: &[String]| texts.iter().collect::<FxHashSet<_>>().len();
        let shortened =
            |texts: &[String]| Vec::from_iter(texts.iter().map(|text| self.shorten(text, room)));
        let whole: Vec<String> = labels
            .iter()
            .map(|label| label.replace('\n', " "))
            .collect();
        if distinct(&shortened(&whole)) == distinct(&whole) {
            return shortened(&whole);
        }

        let first = whole.first().map_or("", String::as_str);
        let word_starts = first.match_indices(' ').map(|(at, _)| at + 1);
        let is_shared = |&end: &usize| whole.iter().all(|label| label.starts_with(&first[..end]));
        let shared = word_starts.take_while(is_shared).last();
        let rest =
            |label: &String| shared.map_or(label.clone(), |end| format!("…{}", &label[end..]));
        let rests: Vec<String> = whole.iter().map(rest).collect();
        if distinct(&shortened(&rests)) == distinct(&whole) {
            return shortened(&rests);
        }
        rests
            .iter()
            .map(|label| self.without_middle(label, room))
            .collect()
    }

    fn without_middle(self, words: &str, room: f64) -> String {
        if self.width(words) <= room {
            return words.to_owned();
        }
        let mut used = 0.0;
        let before_end = words.trim_end_matches(|letter| {
            used += self.advance(letter);
            used <= 0.4 * room
        });
        let end = &words[before_end.len()..];
        self.shorten(words, room - self.width(end)) + end
    }

    /// Breaks lines between words, and inside a word that is wider than `room` by itself.
    pub fn wrap(self, words: &str, room: f64) -> String {
        let mut lines = Vec::new();
        for paragraph in words.lines() {
            let mut line = String::new();
            for letter in paragraph.chars() {
                if letter != ' ' && self.width(&line) + self.advance(letter) > room {
                    let rest = line.split_off(line.rfind(' ').map_or(line.len(), |at| at + 1));
                    lines.push(line.trim_end().to_string());
                    line = rest;
                }
                line.push(letter);
            }
            lines.push(line);
        }
        lines.join("\n")
    }

    /// A letter that the font lacks is taken to be square, as Chinese and Japanese ones are.
    fn advance(self, letter: char) -> f64 {
        let ems = FACES[usize::from(self.bold)].as_ref().and_then(|face| {
            let units = face.glyph_hor_advance(face.glyph_index(letter)?)?;
            Some(f64::from(units) / f64::from(face.units_per_em()))
        });
        self.size * ems.unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_labels_that_start_alike_stay_different_and_fit() {
        let (font, room) = (Font::regular(12.0), 170.0);
        let labels = [
            "arm=Standard chemotherapy with radiotherapy alone, sex=1",
            "arm=Standard chemotherapy with radiotherapy alone, sex=2",
            "arm=Standard chemotherapy with surgery, sex=1",
        ];
        assert_eq!(font.shorten_apart(&labels[..2], room), ["…sex=1", "…sex=2"]);
        let short = font.shorten_apart(&labels, room);
        assert!(short[0].ends_with("sex=1") && short[1].ends_with("sex=2"));
        assert_eq!(short[2], "…surgery, sex=1");
        assert!(font.widest(&short) <= room);
    }
}
