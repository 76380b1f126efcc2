//! Keeps of a notebook's HTML what can neither run, fetch, nor cover the rest of the page.

use std::borrow::Cow;
use std::sync::mpsc::{Receiver, channel};

use ammonia::Url;

use super::images::Images;
use crate::files::excerpt;

const EXTRA_TAGS: &str = "tfoot font math semantics annotation merror mfrac mi mmultiscripts mn \
    mo mover mpadded mphantom mprescripts mroot mrow mspace msqrt mstyle msub msubsup msup \
    mtable mtd mtext mtr munder munderover";
const ATTRIBUTES: &str = "id class style role aria-level align color open accent accentunder \
    depth display displaystyle form height largeop linethickness lspace mathvariant maxsize \
    minsize movablelimits rspace scriptlevel stretchy symmetric width";
const STYLES: &str = "background background-color border border-bottom border-collapse \
    border-color border-left border-radius border-right border-top caption-side color display \
    float font-family font-size font-style font-weight height line-height margin margin-bottom \
    margin-left margin-right margin-top max-width min-width opacity overflow-x overflow-y padding \
    padding-bottom padding-left padding-right padding-top table-layout text-align \
    text-decoration vertical-align white-space width";
/// Every other CSS function is refused, since several of them fetch.
const COLOUR_FUNCTIONS: [&str; 4] = ["rgb", "rgba", "hsl", "hsla"];

/// For one cell, whose images it embeds.
pub struct Sanitiser {
    rules: ammonia::Builder<'static>,
    problems: Receiver<String>,
}

impl Sanitiser {
    pub fn new(images: Images) -> Self {
        let (report, problems) = channel();
        let mut rules = ammonia::Builder::default();
        rules
            .add_tags(EXTRA_TAGS.split(' '))
            .add_generic_attributes(ATTRIBUTES.split(' '))
            .add_tag_attributes("a", ["name"])
            .add_url_schemes(["data", "attachment"])
            .filter_style_properties(STYLES.split(' ').collect())
            .attribute_filter(move |_, attribute, value| match attribute {
                "src" => {
                    let embedded = images.embed(value).inspect_err(|reason| {
                        let name = excerpt(value);
                        let _ = report.send(format!("the image {name} is left out: {reason}"));
                    });
                    embedded.ok().map(Cow::Owned)
                }
                "href" if holds_its_own_content(value) => None,
                "style" if !calls_only_colours(value) => None,
                _ => Some(Cow::Borrowed(value)),
            });
        Self { rules, problems }
    }

    pub fn clean(&self, html: &str) -> String {
        self.rules.clean(html).to_string()
    }

    pub fn take_problems(&self) -> Vec<String> {
        self.problems.try_iter().collect()
    }
}

fn holds_its_own_content(address: &str) -> bool {
    Url::parse(address).is_ok_and(|url| matches!(url.scheme(), "data" | "attachment"))
}

fn calls_only_colours(style: &str) -> bool {
    let is_colour = |before: &str| {
        let name = before.rsplit([' ', ':', ',']).next().unwrap_or_default();
        COLOUR_FUNCTIONS.contains(&name)
    };
    // A backslash could disguise a function's name.
    !style.contains('\\') && style.rsplit('(').skip(1).all(is_colour)
}
