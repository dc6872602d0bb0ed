//! Which PDUs are shown and counted.

use std::num::ParseIntError;

use crate::capture::Pdu;
use crate::flags;
use crate::formats::Format;
use crate::record::Description;

/// A PDU must pass every filter that is given, by matching one of its values.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct Filter {
    /// Only PDUs of these formats
    #[arg(long = "format", value_name = "FORMAT,...", value_delimiter = ',')]
    #[arg(value_parser = flags::format_name(), hide_possible_values = true)]
    formats: Vec<&'static Format>,
    /// Only frames of these RNTIs, in decimal or as 0x4601
    #[arg(long = "rnti", value_name = "RNTI,...", value_delimiter = ',', value_parser = parse_rnti)]
    rntis: Vec<u16>,
    /// Only PDUs with one of these LCIDs; a sidelink BSR is 22,23 in LTE and 45,46 in NR
    #[arg(long = "lcid", value_name = "LCID,...", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u64).range(..64))]
    lcids: Vec<u64>,
}

impl Filter {
    pub fn admits_label(&self, pdu: &Pdu<'_>) -> bool {
        (self.formats.is_empty() || self.formats.iter().any(|format| format.name == pdu.format))
            && (self.rntis.is_empty()
                || pdu.context.rnti.is_some_and(|rnti| self.rntis.contains(&rnti)))
    }

    /// A PDU that does not decode passes, since it may be the very one that is sought.
    pub fn admits_content(&self, description: &Description) -> bool {
        self.lcids.is_empty()
            || description.refusal().is_some()
            || description.numbers("lcid").any(|lcid| self.lcids.contains(&lcid))
    }
}

fn parse_rnti(text: &str) -> Result<u16, ParseIntError> {
    match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => text.parse(),
    }
}
