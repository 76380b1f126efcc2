//! Unpacks gzip, bzip2 and xz, which R uses for its own files and accepts for text.

use std::io::Read;

use atrisk_core::progress::Progress;

use crate::diag::{Error, Result};
use crate::value::ensure_room;

/// Bytes unpacked between two looks for an interrupt; bzip2 is the slowest.
const STEP: usize = 1 << 18;
/// Four times what `xz -9` needs, so that a damaged header cannot ask for gigabytes.
const XZ_MEMORY_KB: u32 = 256 * 1024;

/// The bytes inside a compressed file; any other bytes are given back as they are.
pub fn unpack(bytes: Vec<u8>, progress: &dyn Progress) -> Result<Vec<u8>> {
    let packed = bytes.as_slice();
    match packed {
        [0x1f, 0x8b, ..] => drain(flate2::read::MultiGzDecoder::new(packed), progress),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
            drain(bzip2::read::MultiBzDecoder::new(packed), progress)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let reader = lzma_rust2::XzReader::new_mem_limit(packed, true, XZ_MEMORY_KB);
            drain(reader, progress)
        }
        _ => Ok(bytes),
    }
}

fn drain(mut reader: impl Read, progress: &dyn Progress) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        progress.check()?;
        if bytes.capacity() - bytes.len() <= STEP {
            let more = bytes.len() + 2 * STEP;
            // Growing may have to move the bytes, and so can fail although the rest would fit.
            if ensure_room(more as f64, 1).is_err() || bytes.try_reserve_exact(more).is_err() {
                let megabytes = bytes.len() / 1_000_000;
                return Err(Error::new(format!(
                    "the file unpacks to more than {megabytes} MB, which is beyond the limit of \
                     the memory that is free"
                )));
            }
        }
        match reader.by_ref().take(STEP as u64).read_to_end(&mut bytes) {
            Ok(0) => return Ok(bytes),
            Ok(_) => {}
            Err(error) => {
                let message = format!("the compressed file is damaged or cut short ({error})");
                return Err(Error::new(message).hint("download or save it again"));
            }
        }
    }
}
