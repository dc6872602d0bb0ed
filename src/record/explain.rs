//! A record as a table of every bit.

use std::fmt::{self, Display};
use std::ops::Range;

use anstyle::Style;

use super::text::Palette;
use super::{Item, Problem, Record, Role};

/// A wider field shows as hex, cut to the same room.
const BITS_SHOWN: usize = 24;
/// The octets in a picture of offending bits, of which up to two come before them.
const OCTETS_PICTURED: usize = 8;

#[derive(Debug)]
pub struct Explain<'a>(pub &'a Record, pub Palette);

impl Display for Explain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let record = self.0;
        if !record.on_wire().is_empty() {
            self.table(f)?;
        }
        for error in &record.errors {
            self.point(f, "error", self.1.error, error)?;
        }
        for warning in record.warnings() {
            self.point(f, "warning", self.1.warning, warning)?;
        }
        Ok(())
    }
}

impl Explain<'_> {
    fn table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows =
            vec![["Bit", "Bits", "Field", "Value", "Meaning", "Clause"].map(String::from)];
        rows.extend(self.0.on_wire().into_iter().map(|item| self.row(item)));
        let [w0, w1, w2, w3, w4] = [0, 1, 2, 3, 4].map(|column| {
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(80)
        });
        let Palette { name: style, aside, .. } = self.1;
        for [bit, bits, name, value, meaning, clause] in &rows {
            writeln!(
                f,
                "  {bit:>w0$}  {bits:w1$}  {style}{name:w2$}{style:#}  {value:w3$}  {meaning:w4$}  {aside}{clause}{aside:#}"
            )?;
        }
        Ok(())
    }

    fn row(&self, item: &Item) -> [String; 6] {
        let (value, meaning) = match item.role {
            Role::Reserved => (String::new(), "reserved"),
            _ => (
                item.value.view(self.0.pdu()).to_string(),
                item.meaning.as_deref().unwrap_or_default(),
            ),
        };
        let name = item.label();
        let bits = self.bits(item.bits.clone());
        [item.bits.start.to_string(), bits, name.into(), value, meaning.into(), item.clause.into()]
    }

    fn bits(&self, bits: Range<usize>) -> String {
        if bits.len() <= BITS_SHOWN
            || !bits.start.is_multiple_of(8)
            || !bits.len().is_multiple_of(8)
        {
            return self.0.pdu_bits()[bits]
                .iter()
                .map(|bit| if *bit { '1' } else { '0' })
                .collect();
        }
        match &self.0.pdu()[bits.start / 8..bits.end / 8] {
            octets if 2 * octets.len() + 2 <= BITS_SHOWN => const_hex::encode_prefixed(octets),
            octets => const_hex::encode_prefixed(&octets[..(BITS_SHOWN - 5) / 2]) + "...",
        }
    }

    /// Draws the octets around a problem, with dots for those that the input lacks.
    fn point(
        &self,
        f: &mut fmt::Formatter<'_>,
        label: &str,
        style: Style,
        problem: &Problem,
    ) -> fmt::Result {
        writeln!(f, "  {style}{label}:{style:#} {problem}")?;
        let Some(bits) = &problem.bits else { return Ok(()) };
        let first = (bits.start / 8).saturating_sub(2);
        let end = bits.end.div_ceil(8).max(self.0.pdu().len()).min(first + OCTETS_PICTURED);
        let [mut numbers, mut picture, mut marks] = [const { String::new() }; 3];
        for octet in first..end {
            numbers += &format!(" {octet:<8}");
            picture +=
                &self.0.pdu().get(octet).map_or(" ........".into(), |bits| format!(" {bits:08b}"));
            marks.push(' ');
            marks.extend(
                (8 * octet..8 * octet + 8).map(|bit| if bits.contains(&bit) { '^' } else { ' ' }),
            );
        }
        let aside = self.1.aside;
        writeln!(f, "    {aside}octet{}{aside:#}", numbers.trim_end())?;
        writeln!(f, "    {aside}bits{aside:#} {picture}")?;
        writeln!(f, "         {style}{}{style:#}", marks.trim_end())
    }
}
