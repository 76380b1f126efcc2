//! PNG and PDF, both from the SVG.

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{Options, Tree};
use rustc_hash::FxHashMap;

use super::Figure;
use crate::render::font;

const MOST_PIXELS: f64 = 1e8;
const CSS_PIXELS_PER_INCH: f64 = 96.0;

impl Figure<'_> {
    fn tree(&self) -> Result<Tree, String> {
        let options = Options {
            fontdb: font::database(),
            ..Options::default()
        };
        Tree::from_str(&self.svg(), &options).map_err(|error| error.to_string())
    }

    pub fn pdf(&self) -> Result<Vec<u8>, String> {
        let page = svg2pdf::PageOptions {
            dpi: CSS_PIXELS_PER_INCH as f32,
        };
        svg2pdf::to_pdf(&self.tree()?, svg2pdf::ConversionOptions::default(), page)
            .map_err(|error| error.to_string())
    }

    pub fn png(&self, density: f64) -> Result<Vec<u8>, String> {
        self.check_size()?;
        let [width, height] = [self.width, self.height].map(|side| (density * side).round());
        if width * height > MOST_PIXELS {
            return Err(format!(
                "{width} by {height} pixels is too large for an image"
            ));
        }
        let (width, height) = (width as u32, height as u32);
        let runs =
            rasterise(&self.tree()?, width, height, density).ok_or("the chart has no area")?;
        let palette = Palette::new(&runs);
        let mut pixels = Vec::with_capacity(width as usize * height as usize);
        for run in &runs {
            let index = palette.index_of.get(&run.colour).copied().unwrap_or(0);
            pixels.resize(pixels.len() + run.length as usize, index);
        }
        encode(&pixels, &palette, width, height, density).map_err(|error| error.to_string())
    }
}

type Rgb = [u8; 3];

/// Neighbouring pixels of one colour. A chart is mostly long runs.
struct Run {
    colour: Rgb,
    length: u32,
}

/// Draws in strips, because clipping takes several buffers of the size being drawn.
fn rasterise(tree: &Tree, width: u32, height: u32, density: f64) -> Option<Vec<Run>> {
    const STRIP: u32 = 256;
    let mut runs = Vec::new();
    for top in (0..height).step_by(STRIP as usize) {
        let mut strip = Pixmap::new(width, STRIP.min(height - top))?;
        let scale = density as f32;
        let transform = Transform::from_row(scale, 0.0, 0.0, scale, 0.0, -(top as f32));
        strip.fill(Color::WHITE);
        resvg::render(tree, transform, &mut strip.as_mut());
        let mut rest = strip.data();
        while let [red, green, blue, ..] = *rest {
            let length = run_length(rest);
            runs.push(Run {
                colour: [red, green, blue],
                length: length as u32,
            });
            rest = &rest[4 * length..];
        }
    }
    Some(runs)
}

/// How many pixels equal the first. Comparing the bytes with themselves, one pixel on, lets
/// long runs be skipped a block at a time.
fn run_length(bytes: &[u8]) -> usize {
    let mut end = 0;
    for block in [256, 32, 4] {
        while let Some(next) = bytes.get(end + 4..end + 4 + block)
            && *next == bytes[end..end + block]
        {
            end += block;
        }
    }
    end / 4 + 1
}

/// At most 256 colours, which makes the file a third of the size.
struct Palette {
    colours: Vec<Rgb>,
    index_of: FxHashMap<Rgb, u8>,
}

fn difference(first: Rgb, second: Rgb) -> u8 {
    let red = first[0].abs_diff(second[0]);
    red.max(first[1].abs_diff(second[1]))
        .max(first[2].abs_diff(second[2]))
}

impl Palette {
    /// Takes the commonest colours first, so flat areas stay exact, and lets the shades of
    /// smoothed edges share an entry with whatever is near.
    fn new(runs: &[Run]) -> Self {
        let mut counts = FxHashMap::<Rgb, u64>::default();
        for run in runs {
            *counts.entry(run.colour).or_default() += u64::from(run.length);
        }
        let mut commonest: Vec<(Rgb, u64)> = counts.into_iter().collect();
        commonest.sort_unstable_by_key(|&(colour, count)| (std::cmp::Reverse(count), colour));
        let mut tolerance: u8 = 8;
        loop {
            if let Some(palette) = Self::within(&commonest, tolerance) {
                return palette;
            }
            tolerance = tolerance.saturating_add(tolerance / 2);
        }
    }

    fn within(commonest: &[(Rgb, u64)], tolerance: u8) -> Option<Self> {
        const ALWAYS_EXACT: usize = 24;
        let mut colours: Vec<Rgb> = Vec::new();
        let mut index_of = FxHashMap::default();
        for &(colour, _) in commonest {
            let is_near = |known: &Rgb| difference(*known, colour) <= tolerance;
            let near = colours.iter().position(is_near);
            let index = near
                .filter(|_| colours.len() >= ALWAYS_EXACT)
                .unwrap_or_else(|| {
                    colours.push(colour);
                    colours.len() - 1
                });
            index_of.insert(colour, u8::try_from(index).ok()?);
        }
        Some(Self { colours, index_of })
    }
}

fn encode(
    pixels: &[u8],
    palette: &Palette,
    width: u32,
    height: u32,
    density: f64,
) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.colours.concat());
    encoder.set_filter(png::FilterType::NoFilter);
    encoder.set_compression(png::Compression::Default);
    let per_metre = (density * CSS_PIXELS_PER_INCH / 0.0254).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
