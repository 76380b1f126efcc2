//! Colours: a palette safe for colour-blind readers, and R's names.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// The colour of text: black on paper, light in a dark theme.
    Ink,
    /// A grey for whatever should recede.
    Muted,
    /// The colour of the page, for filling open marks.
    Paper,
    /// An entry of the palette, counting from 0 and starting again when it runs out.
    Series(usize),
    Rgba([u8; 4]),
}

/// Okabe and Ito's colours, strongest first, with two of Paul Tol's in place of yellow and black.
const PALETTE: [u32; 8] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x882255, 0x999933,
];

/// `name rrggbb` lines, as R's `col2rgb(colors())` gives them.
const NAMES: &str = include_str!("colour_names.txt");

impl Colour {
    pub const PALETTE_SIZE: usize = PALETTE.len();

    pub fn from_hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self::Rgba([red, green, blue, u8::MAX])
    }

    /// R's `col = 2`. The hues are those of R's palette, in shades that all readers can tell apart.
    pub fn from_number(number: usize) -> Self {
        let Some(index) = number.checked_sub(1) else {
            return Self::Paper;
        };
        match index % 8 {
            0 => Self::Ink,
            1 => Self::Series(1),
            2 => Self::Series(2),
            3 => Self::Series(0),
            4 => Self::Series(5),
            5 => Self::Series(3),
            6 => Self::Series(4),
            _ => Self::Muted,
        }
    }

    /// One of R's colour names, `#rrggbb`, `#rrggbbaa`, or a palette number as text.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace(' ', "");
        if let Some(digits) = name.strip_prefix('#') {
            return match *hex::decode(digits).ok()?.as_slice() {
                [red, green, blue] => Some(Self::Rgba([red, green, blue, u8::MAX])),
                [red, green, blue, alpha] => Some(Self::Rgba([red, green, blue, alpha])),
                _ => None,
            };
        }
        match name.as_str() {
            "black" => Some(Self::Ink),
            "transparent" => Some(Self::Rgba([0; 4])),
            _ => match named().find(|(known, _)| *known == name) {
                Some((_, digits)) => u32::from_str_radix(digits, 16).ok().map(Self::from_hex),
                None => name.parse().ok().map(Self::from_number),
            },
        }
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        named().map(|(name, _)| name)
    }

    /// Red, green, blue and opacity on white paper.
    pub fn rgba(self) -> [u8; 4] {
        let rgb: u32 = match self {
            Self::Ink => 0x222222,
            Self::Muted => 0x8a8a8a,
            Self::Paper => 0xffffff,
            Self::Series(index) => PALETTE[index % PALETTE.len()],
            Self::Rgba(channels) => return channels,
        };
        (rgb << 8 | 0xff).to_be_bytes()
    }
}

fn named() -> impl Iterator<Item = (&'static str, &'static str)> {
    NAMES.lines().filter_map(|line| line.split_once(' '))
}
