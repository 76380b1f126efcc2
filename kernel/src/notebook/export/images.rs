//! Turns the images that a cell names into data URLs.

use std::fs;
use std::path::{Path, PathBuf};

use ammonia::Url;
use base64::Engine;
use serde_json::Value as Json;

use super::BASE64;
use crate::notebook::joined_text;

const LARGEST_FILE: u64 = 20_000_000;
const TYPES: [&str; 5] = [
    "image/svg+xml",
    "image/png",
    "image/jpeg",
    "image/gif",
    "image/webp",
];

pub struct Images {
    folder: PathBuf,
    attachments: Json,
}

impl Images {
    pub fn new(folder: &Path, attachments: &Json) -> Self {
        Self {
            folder: folder.canonicalize().unwrap_or_else(|_| folder.to_owned()),
            attachments: attachments.clone(),
        }
    }

    /// The data URL for an image's `src`, or why there is none.
    pub fn embed(&self, source: &str) -> Result<String, &'static str> {
        let base = Url::from_directory_path(&self.folder).map_err(|()| "its folder is unknown")?;
        let url = base.join(source).map_err(|_| "its address is malformed")?;
        match url.scheme() {
            "data" if url.path().starts_with("image/") => Ok(url.into()),
            "data" => Err("it is not an image"),
            "attachment" => self
                .attachment(&url)
                .ok_or("it is not attached to the cell"),
            "file" if url.host().is_none() => self.file(&url),
            _ => Err("it is on the network; save it beside the notebook"),
        }
    }

    fn attachment(&self, url: &Url) -> Option<String> {
        // A name may be written with or without percent escapes.
        let as_path = |name: &str| Url::parse(&format!("file:///{name}")).ok();
        let mut attachments = self.attachments.as_object()?.iter();
        let (_, bundle) = attachments.find(|(name, _)| as_path(name) == as_path(url.path()))?;
        let (kind, content) = first_image(bundle)?;
        Some(format!("data:{kind};base64,{content}"))
    }

    /// Someone else's notebook must not be able to copy your other files into a page you send.
    fn file(&self, url: &Url) -> Result<String, &'static str> {
        let path = url
            .to_file_path()
            .ok()
            .and_then(|path| path.canonicalize().ok());
        let path = path.ok_or("there is no such file")?;
        if !path.starts_with(&self.folder) {
            return Err("it is outside the notebook's folder");
        }
        if !fs::metadata(&path).is_ok_and(|file| file.is_file() && file.len() <= LARGEST_FILE) {
            return Err("it is not a file of at most 20 MB");
        }
        let bytes = fs::read(&path).map_err(|_| "it cannot be read")?;
        let kind = type_of(&path, &bytes).ok_or("it is not a PNG, JPEG, GIF, WebP or SVG image")?;
        Ok(format!("data:{kind};base64,{}", BASE64.encode(bytes)))
    }
}

/// The type and the base64 of the image in an attachment or an output, if it has one.
pub fn first_image(bundle: &Json) -> Option<(&'static str, String)> {
    let kind = TYPES.into_iter().find(|kind| bundle.get(kind).is_some())?;
    let content = joined_text(&bundle[kind]);
    // An output holds SVG as text, and an attachment as base64.
    match content.contains('<') {
        true => Some((kind, BASE64.encode(content))),
        false => Some((kind, content.split_whitespace().collect())),
    }
}

fn type_of(path: &Path, bytes: &[u8]) -> Option<&'static str> {
    let is_named_svg = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("svg"));
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [b'G', b'I', b'F', b'8', ..] => Some("image/gif"),
        _ if bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP") => Some("image/webp"),
        _ if is_named_svg => Some("image/svg+xml"),
        _ => None,
    }
}
