//! Reads `col`, `lty`, `lwd`, `pch` and `cex`.

use super::coordinates::in_data;
use crate::diag::{Result, closest};
use crate::doc::{Colour, Dash, Style, Symbol};
use crate::eval::Call;
use crate::value::{Kind, NOWHERE, Numbers, Vector};

pub(super) const TRANSPARENT: Colour = Colour::Rgba([0; 4]);

pub const DASHES: [(&str, Dash); 7] = [
    ("blank", Dash::Blank),
    ("solid", Dash::Solid),
    ("dashed", Dash::Dashed),
    ("dotted", Dash::Dotted),
    ("dotdash", Dash::DotDashed),
    ("longdash", Dash::LongDashed),
    ("twodash", Dash::TwoDashed),
];

/// The styles that a call asked for. Each list is empty if its argument was not given.
#[derive(Clone, Debug, Default)]
pub(super) struct Pens {
    pub colours: Vec<Colour>,
    pub dashes: Vec<Dash>,
    pub widths: Vec<f64>,
    /// `None` where `pch` is `NA`, which draws no point.
    pub symbols: Vec<Option<Symbol>>,
    pub sizes: Vec<f64>,
}

/// The value at `index`, starting again when they run out; none if there are none.
pub fn recycled<T: Copy>(values: &[T], index: usize) -> Option<T> {
    values.get(index.checked_rem(values.len())?).copied()
}

impl Pens {
    pub fn read(call: &mut Call) -> Result<Self> {
        Ok(Self {
            colours: colours(call, "col")?,
            dashes: dashes(call, "lty")?,
            widths: multiples(call, "lwd")?,
            symbols: symbols(call, "pch")?,
            sizes: multiples(call, "cex")?,
        })
    }

    /// The styles of some rows of the data, after others were left out.
    pub fn of_rows(self, rows: &[usize]) -> Self {
        fn pick<T: Copy>(values: Vec<T>, rows: &[usize]) -> Vec<T> {
            if values.len() <= 1 {
                return values;
            }
            rows.iter()
                .filter_map(|&row| recycled(&values, row))
                .collect()
        }
        Self {
            colours: pick(self.colours, rows),
            dashes: pick(self.dashes, rows),
            widths: pick(self.widths, rows),
            symbols: pick(self.symbols, rows),
            sizes: pick(self.sizes, rows),
        }
    }

    /// Whether all that is drawn looks the same.
    pub fn is_uniform(&self) -> bool {
        let lengths = [
            self.colours.len(),
            self.dashes.len(),
            self.widths.len(),
            self.symbols.len(),
            self.sizes.len(),
        ];
        lengths.iter().all(|&length| length <= 1)
    }

    /// `style` with whatever was asked for the thing at `index`.
    pub fn restyle(&self, index: usize, style: Style) -> Style {
        let symbol = recycled(&self.symbols, index).flatten();
        Style {
            colour: recycled(&self.colours, index).or(style.colour),
            dash: recycled(&self.dashes, index).unwrap_or(style.dash),
            width: recycled(&self.widths, index).or(style.width),
            symbol: symbol.unwrap_or(style.symbol),
            size: recycled(&self.sizes, index).or(style.size),
            ..style
        }
    }

    /// The style of the thing at `index`, in black unless a colour was given, as in R.
    pub fn style(&self, index: usize) -> Style {
        let plain = Style {
            colour: Some(Colour::Ink),
            symbol: Symbol::OpenCircle,
            ..Style::default()
        };
        self.restyle(index, plain)
    }
}

/// The argument's numbers, or a factor's codes from 1; `None` for text.
fn numbered(vector: &Vector) -> Option<Numbers> {
    if vector.levels().is_some() {
        let number = |code: usize| {
            if code == NOWHERE {
                f64::NAN
            } else {
                code as f64 + 1.0
            }
        };
        return Some(vector.codes().into_iter().map(number).collect());
    }
    (vector.kind() != Kind::Text).then(|| vector.numbers())
}

/// The colours in the argument `name`; none if it was not given. `NA` is transparent.
pub fn colours(call: &mut Call, name: &str) -> Result<Vec<Colour>> {
    let given = in_data(call, name)?;
    if let Some(numbers) = numbered(&given) {
        let colours = numbers.iter().map(|&number| match number {
            _ if number.is_nan() => Ok(TRANSPARENT),
            0.0.. => Ok(Colour::from_number(number as usize)),
            _ => Err(call
                .error(name, format!("`{name}` cannot be {number}"))
                .hint("colours are numbered from 1")),
        });
        return colours.collect();
    }
    let mut known = rustc_hash::FxHashMap::default();
    let colours = given.texts().into_iter().map(|word| {
        let Some(word) = word else {
            return Ok(TRANSPARENT);
        };
        let colour = *known
            .entry(word.clone())
            .or_insert_with(|| Colour::from_name(&word));
        colour.ok_or_else(|| {
            let guess = closest(&word, Colour::names());
            let advice = match given.len() {
                ..=8 => "use one of R's colour names, \"#rrggbb\", or a number from 1 to 8",
                _ => "to colour by group, make it a factor, as in col = factor(group)",
            };
            call.error(name, format!("\"{word}\" is not a colour"))
                .hints(guess.map(|guess| format!("did you mean \"{guess}\"?")))
                .hint(advice)
        })
    });
    colours.collect()
}

pub(super) fn numbered_dash(number: usize) -> Dash {
    DASHES[number.checked_sub(1).map_or(0, |index| index % 6 + 1)].1
}

/// The line types in the argument `name`.
pub fn dashes(call: &mut Call, name: &str) -> Result<Vec<Dash>> {
    let given: Vector = call.get(name)?;
    let by_number = |number: f64| match number {
        0.0.. => Some(numbered_dash(number as usize)),
        _ if number < 0.0 => None,
        _ => Some(Dash::Blank),
    };
    let by_name = |word: &str| {
        DASHES
            .iter()
            .find(|(name, _)| *name == word)
            .map(|pair| pair.1)
    };
    let dashes: Option<Vec<Dash>> = match numbered(&given) {
        Some(numbers) => numbers.iter().copied().map(by_number).collect(),
        None => given.words().iter().map(|word| by_name(word)).collect(),
    };
    dashes.ok_or_else(|| {
        let names = DASHES.map(|(name, _)| format!("\"{name}\"")).join(", ");
        call.error(name, format!("`{name}` must be a line type"))
            .hint(format!("use a number from 0 to 6, or one of {names}"))
    })
}

/// The symbols in the argument `name`, with `None` for `NA`.
pub fn symbols(call: &mut Call, name: &str) -> Result<Vec<Option<Symbol>>> {
    let given = in_data(call, name)?;
    let wanted: Vec<Option<Option<Symbol>>> = match numbered(&given) {
        Some(numbers) => (numbers.iter())
            .map(|&number| (!number.is_nan()).then(|| numbered_symbol(number as i64)))
            .collect(),
        None => (given.texts().into_iter())
            .map(|word| word.filter(|word| !word.trim().is_empty()))
            .map(|word| word.map(|word| lettered_symbol(&word)))
            .collect(),
    };
    if wanted.contains(&Some(None)) {
        call.note(format!(
            "`{name}` names a symbol that is not here, so an open circle stands in"
        ));
    }
    let drawn = |symbol: Option<Symbol>| symbol.unwrap_or(Symbol::OpenCircle);
    Ok(wanted.into_iter().map(|symbol| symbol.map(drawn)).collect())
}

fn numbered_symbol(number: i64) -> Option<Symbol> {
    Some(match number {
        0 | 22 => Symbol::OpenSquare,
        1 | 21 => Symbol::OpenCircle,
        2 | 24 => Symbol::OpenTriangle,
        3 => Symbol::Plus,
        4 => Symbol::Cross,
        5 | 23 => Symbol::OpenDiamond,
        6 | 25 => Symbol::OpenDownTriangle,
        8 => Symbol::Star,
        15 => Symbol::Square,
        16 | 19 | 20 | 46 => Symbol::Circle,
        17 => Symbol::Triangle,
        18 => Symbol::Diamond,
        124 => Symbol::Tick,
        _ => return None,
    })
}

fn lettered_symbol(word: &str) -> Option<Symbol> {
    Some(match word {
        "o" | "O" => Symbol::OpenCircle,
        "." => Symbol::Circle,
        "+" => Symbol::Plus,
        "x" | "X" => Symbol::Cross,
        "*" => Symbol::Star,
        "|" | "I" => Symbol::Tick,
        "-" | "_" => Symbol::Level,
        _ => return None,
    })
}

/// The widths or sizes in the argument `name`.
pub fn multiples(call: &mut Call, name: &str) -> Result<Vec<f64>> {
    let given: Numbers = call.get(name)?;
    match given.iter().find(|&&number| number < 0.0) {
        Some(number) => Err(call.error(
            name,
            format!("`{name}` cannot be negative, but has {number}"),
        )),
        None => Ok(given
            .iter()
            .map(|&n| if n.is_nan() { 1.0 } else { n })
            .collect()),
    }
}
