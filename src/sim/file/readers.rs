//! The readers, which check an item and convert it to a Rust type.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::{Content, Item, Parsed, Table};
use crate::ErrorKind;
use crate::field::Named;
use crate::record::escape_for_terminal;

pub fn boolean(value: &Item) -> Parsed<bool> {
    match value.content {
        Content::Boolean(boolean) => Ok(boolean),
        _ => Err(value.expected("true or false")),
    }
}

pub fn integer<T>(range: RangeInclusive<T>) -> impl Fn(&Item) -> Parsed<T>
where
    T: Copy + PartialOrd + Display + TryFrom<i128>,
{
    move |value| {
        let Content::Integer(wide) = value.content else {
            return Err(value.expected("a whole number"));
        };
        let narrow = T::try_from(wide).ok().filter(|narrow| range.contains(narrow));
        narrow.ok_or_else(|| value.outside(wide, range.start(), range.end()))
    }
}

/// One of the codec's integer types, such as a `Priority` or a `Layer2Id`.
pub fn field<T: TryFrom<u32, Error = crate::Error>>(value: &Item) -> Parsed<T> {
    let wide = integer(i128::MIN..=i128::MAX)(value)?;
    T::try_from(u32::try_from(wide).unwrap_or(u32::MAX)).map_err(|error| match error.kind() {
        ErrorKind::OutOfRange { min, max, .. } => value.outside(wide, min, max),
        cause => value.error(cause),
    })
}

/// A number, whole or not.
pub fn number(range: RangeInclusive<f64>) -> impl Fn(&Item) -> Parsed<f64> {
    move |value| {
        let number = match value.content {
            Content::Integer(whole) => whole as f64,
            Content::Number(number) => number,
            _ => return Err(value.expected("a number")),
        };
        let legal = range.contains(&number).then_some(number);
        legal.ok_or_else(|| value.outside(number, range.start(), range.end()))
    }
}

pub fn probability(value: &Item) -> Parsed<f64> {
    number(0.0..=1.0)(value)
}

/// One line of text, safe to print.
pub fn text(value: &Item) -> Parsed<String> {
    match &value.content {
        Content::Text(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
            Err(value.error("has bytes that are not UTF-8; save the file as UTF-8"))
        }
        Content::Text(text) if escape_for_terminal(text) == *text => Ok(text.clone()),
        Content::Text(_) => Err(value.expected("text without control characters")),
        _ => Err(value.expected("text in quotes")),
    }
}

/// One of the words in `options`, which gives the value paired with it.
pub fn choice<T: Copy>(options: &[(&str, T)]) -> impl Fn(&Item) -> Parsed<T> {
    move |value| {
        let is_chosen = |word| matches!(&value.content, Content::Text(text) if text == word);
        let chosen = options.iter().find(|(word, _)| is_chosen(word));
        chosen.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let words: Vec<_> = options.iter().map(|(word, _)| format!("\"{word}\"")).collect();
            value.expected(&format!("one of {}", words.join(", ")))
        })
    }
}

/// The word for one of the codec's named values.
pub fn word<T: Named + Copy>(value: &Item) -> Parsed<T> {
    let options = T::WORDS.iter().filter_map(|&word| Some((word, word.parse().ok()?)));
    choice(&options.collect::<Vec<_>>())(value)
}

/// A list of what `item` reads. One item needs no brackets.
pub fn list<'a, T>(item: impl Fn(&'a Item) -> Parsed<T>) -> impl Fn(&'a Item) -> Parsed<Vec<T>> {
    move |value| match &value.content {
        Content::List(items) => items.iter().map(&item).collect(),
        _ => Ok(vec![item(value)?]),
    }
}

pub fn table(value: &Item) -> Parsed<&Table> {
    match &value.content {
        Content::Table(table) => Ok(table),
        _ => Err(value.expected("a table")),
    }
}
