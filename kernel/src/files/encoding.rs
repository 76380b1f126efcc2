//! Turns a text file's bytes into UTF-8 whose lines end in `\n` or `\r\n`.

use atrisk_core::progress::Progress;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diag::{Error, Result};
use crate::value::ensure_room;

/// Bytes decoded between two looks for an interrupt.
const STEP: usize = 4 << 20;

pub(super) struct Decoded {
    pub bytes: Vec<u8>,
    /// What the encoding was found to be, unless it was named or is UTF-8.
    pub detected: Option<String>,
}

pub(super) fn decode(
    mut bytes: Vec<u8>,
    label: Option<&str>,
    progress: &dyn Progress,
) -> Result<Decoded> {
    let marked = Encoding::for_bom(&bytes);
    let named = label.map(encoding_named).transpose()?;
    let (encoding, is_valid_utf8) = match (marked, named) {
        // A byte-order mark is certain, and "UTF-16" alone does not give the order.
        (Some((encoding, _)), _) | (None, Some(encoding)) => (encoding, false),
        (None, None) => {
            let encoding = guess(&bytes);
            (encoding, encoding == UTF_8)
        }
    };
    let is_guess = marked.is_none() && named.is_none();
    let is_patchy = is_guess && encoding == WINDOWS_1252 && is_mostly_utf8(&bytes);
    if is_patchy {
        bytes = patched(&bytes, progress)?;
    } else if !is_valid_utf8 {
        let start = marked.map_or(0, |(_, length)| length);
        bytes = transcode(&bytes[start..], encoding, progress)?;
    }
    if memchr::memchr(0, &bytes[..bytes.len().min(STEP)]).is_some() {
        return Err(Error::new("this is not a text file: it holds binary data")
            .hint("save it as CSV, in UTF-8"));
    }
    // DOS programs end a file with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1a);
    mend_line_ends(&mut bytes, progress)?;
    let detected = (named.is_none() && encoding != UTF_8).then(|| {
        if is_patchy {
            return "UTF-8 text with a few Windows-1252 characters".to_owned();
        }
        if encoding != WINDOWS_1252 {
            return "UTF-16 text".to_owned();
        }
        let text = String::from_utf8_lossy(&bytes);
        let mut words = text.split(|c: char| c.is_ascii() && !c.is_alphanumeric());
        let example = super::excerpt(words.find(|word| !word.is_ascii()).unwrap_or_default());
        format!("Windows-1252 text (if {example} looks wrong, name the encoding)")
    });
    Ok(Decoded { bytes, detected })
}

fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let label = label.to_lowercase();
    let standard = match label.as_str() {
        "utf-8-bom" => "utf-8",
        "ucs-2le" => "utf-16le",
        "latin-1" => "latin1",
        "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        other => other,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        Error::new(format!("`{label}` is not an encoding that atrisk knows"))
            .hint("common ones are \"UTF-8\", \"UTF-16\", \"latin1\" and \"windows-1250\"")
    })
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every digit and separator has one zero byte, always on the same side.
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |side| {
        let bytes = start.iter().skip(side).step_by(2);
        bytes.filter(|&&byte| byte == 0).count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    if odd > start.len() / 8 && odd > 4 * even {
        UTF_16LE
    } else if even > start.len() / 8 && even > 4 * odd {
        UTF_16BE
    } else if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// Windows-1252 text almost never forms a valid UTF-8 sequence by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes[..bytes.len().min(STEP)].utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid > 0 && valid >= invalid
}

/// UTF-8 that was edited in a Windows program: only the stray bytes are Windows-1252.
fn patched(bytes: &[u8], progress: &dyn Progress) -> Result<Vec<u8>> {
    ensure_room(bytes.len() as f64, 3)?;
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        progress.check()?;
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Ok(text.into_bytes())
}

fn transcode(
    bytes: &[u8],
    encoding: &'static Encoding,
    progress: &dyn Progress,
) -> Result<Vec<u8>> {
    ensure_room(bytes.len() as f64, 3)?;
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    let steps = bytes.len().div_ceil(STEP);
    for (step, piece) in bytes.chunks(STEP).enumerate() {
        progress.check()?;
        text.reserve(3 * piece.len() + 16);
        let is_last = step + 1 == steps;
        let (outcome, _) = decoder.decode_to_string_without_replacement(piece, &mut text, is_last);
        if outcome != encoding_rs::DecoderResult::InputEmpty {
            let (line, name) = (text.matches('\n').count() + 1, encoding.name());
            let message = format!("line {line} is not valid {name} text");
            return Err(Error::new(message).hint("name another encoding, such as \"latin1\""));
        }
    }
    Ok(text.into_bytes())
}

/// Old Macintosh programs end lines with `\r` alone.
fn mend_line_ends(bytes: &mut [u8], progress: &dyn Progress) -> Result<()> {
    for start in (0..bytes.len()).step_by(STEP) {
        progress.check()?;
        let end = bytes.len().min(start + STEP);
        let mut at = start;
        while let Some(offset) = memchr::memchr(b'\r', &bytes[at..end]) {
            at += offset + 1;
            if !matches!(bytes[at..], [b'\n', ..] | [b'\r', b'\n', ..]) {
                bytes[at - 1] = b'\n';
            }
        }
    }
    Ok(())
}
