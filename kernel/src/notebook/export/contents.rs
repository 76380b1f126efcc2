//! The page's headings, and the list of them.

use std::collections::HashMap;

use crate::render::html::escape;

const DEEPEST_LISTED: usize = 3;

struct Heading {
    level: usize,
    text: String,
    id: String,
}

#[derive(Default)]
pub struct Contents {
    headings: Vec<Heading>,
    uses: HashMap<String, usize>,
}

impl Contents {
    /// Returns the heading's id. It is Jupyter's, so that links within the notebook still work.
    pub fn add(&mut self, level: usize, text: String) -> String {
        let stem = text.replace(' ', "-");
        let uses = self.uses.entry(stem.clone()).or_default();
        *uses += 1;
        let id = match *uses {
            1 => stem,
            repeat => format!("{stem}-{repeat}"),
        };
        self.headings.push(Heading {
            level,
            text,
            id: id.clone(),
        });
        id
    }

    pub fn title(&self) -> Option<&str> {
        let first = self.headings.first().filter(|first| first.level == 1)?;
        Some(&first.text)
    }

    /// Empty when there is nothing to choose between.
    pub fn list(&self) -> String {
        // A title is left out, unless it is only the first of several chapters.
        let chapters = self.headings.iter().filter(|each| each.level == 1).count();
        let highest = if chapters == 1 && self.title().is_some() {
            2
        } else {
            1
        };
        let headings = self.headings.iter();
        let listed: Vec<&Heading> = headings
            .filter(|each| (highest..=DEEPEST_LISTED).contains(&each.level))
            .collect();
        if listed.len() < 2 {
            return String::new();
        }
        let top = listed.iter().map(|each| each.level).min().unwrap_or(1);
        let mut html = String::from("<nav aria-label=\"Contents\">\n<p>Contents</p>\n<ol>\n");
        for Heading { level, text, id } in listed {
            let (depth, id, text) = (level - top, escape(id), escape(text));
            html += &format!("<li class=\"depth-{depth}\"><a href=\"#{id}\">{text}</a></li>\n");
        }
        html + "</ol>\n</nav>\n"
    }
}
