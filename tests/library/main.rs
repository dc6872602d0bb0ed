//! The formats, against values worked out from their specifications.

mod bsr;
mod d2d;
mod lenient;
mod lte_control;
mod lte_mac;
mod mcx;
mod nr;
mod parsers;
mod phy;
#[cfg(feature = "serde")]
mod saving;
mod traits;

use sidelink::Error;

/// Hex digits, with any spaces.
fn hex(text: &str) -> Vec<u8> {
    const_hex::decode(text.replace(' ', "")).unwrap()
}

/// Binary digits, filled with zeros to whole octets. Spaces stand between fields.
fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.bytes().filter(|&digit| digit != b' ').collect();
    let octet = |digits: &[u8]| {
        (0..8).fold(0, |octet, i| 2 * octet + u8::from(digits.get(i) == Some(&b'1')))
    };
    digits.chunks(8).map(octet).collect()
}

/// A number as the type of whichever field it is given to.
fn n<T: TryFrom<u32, Error = Error>>(value: u32) -> T {
    value.try_into().unwrap()
}

/// The message of the error that `refused` must be.
fn cause<T: std::fmt::Debug>(refused: Result<T, Error>) -> String {
    refused.unwrap_err().to_string()
}

/// The octets that `encode` writes into a roomy buffer.
fn written(encode: impl FnOnce(&mut [u8]) -> Result<usize, Error>) -> Result<Vec<u8>, Error> {
    let mut out = vec![0xff; 1024];
    let len = encode(&mut out)?;
    Ok(out[..len].to_vec())
}
