//! The committed vectors, stage by stage.

use std::collections::HashMap;

use sidelink::ErrorKind;
use sidelink::phy::{Stage, Workspace};

use super::Case;
use super::plain::{pack, unpack};

pub struct Row(pub HashMap<&'static str, &'static str>);

impl Row {
    pub fn all(csv: &'static str) -> Vec<Self> {
        let mut lines = csv.lines().map(|line| line.split(','));
        let header = lines.next().unwrap();
        lines.map(|cells| Self(header.clone().zip(cells).collect())).collect()
    }

    fn case(&self) -> Case {
        println!("{}", self.0["name"]);
        let [a, e, c, c_init] = ["payload_bits", "coded_bits", "symbols", "c_init"]
            .map(|key| self.0[key].parse().unwrap());
        Case::new(self.0["chain"], a, e, c, c_init as u32)
    }

    pub fn bytes(&self, key: &str) -> Vec<u8> {
        const_hex::decode(self.0[key]).unwrap()
    }

    fn crc(&self) -> u16 {
        u16::from_str_radix(self.0["crc"], 16).unwrap()
    }

    fn n_id_x(&self) -> Option<u16> {
        self.0["n_id_x"].parse().ok()
    }
}

#[test]
fn every_transmit_stage_matches() {
    let rows = Row::all(include_str!("../../../vectors/phy/transmit.csv"));
    assert_eq!(rows.len(), 13);
    for row in rows {
        let case = row.case();
        let (a, k, e) = (case.payload_bits, case.payload_bits + 16, case.coded_bits);
        let bits = |key, len| unpack(&row.bytes(key), len);
        let payload = row.bytes("payload");
        for (stage, expected) in [
            (Stage::Crc, [bits("payload", a), bits("crc", 16)].concat()),
            (Stage::Convolution, [bits("d0", k), bits("d1", k), bits("d2", k)].concat()),
            (Stage::RateMatching, bits("rate_matched", e)),
            (Stage::Interleaving, bits("interleaved", e)),
            (Stage::Scrambling, bits("scrambled", e)),
        ] {
            let mut out = [0xff; 200];
            let len = case.chain.encode_stage(stage, &payload, &mut out).unwrap();
            assert_eq!(out[..len], pack(&expected), "{stage:?}");
            assert_eq!(case.chain.stage_bits(stage), expected.len(), "{stage:?}");
        }
        assert_eq!(case.chain.n_id_x(&payload), Ok(row.n_id_x()));
        assert_eq!(case.plain().encode(&bits("payload", a)), bits("scrambled", e));

        let mut workspace = Workspace::new();
        let decoded = case.chain.decode_hard(&row.bytes("scrambled"), &mut workspace).unwrap();
        assert_eq!(decoded.payload, payload);
        assert_eq!((decoded.crc, decoded.n_id_x), (row.crc(), row.n_id_x()));
    }
}

#[test]
fn noisy_soft_bits_decode() {
    let rows = Row::all(include_str!("../../../vectors/phy/receive.csv"));
    assert_eq!(rows.len(), 7);
    let mut workspace = Workspace::default();
    for row in rows {
        let soft: Vec<i8> = row.bytes("soft").into_iter().map(u8::cast_signed).collect();
        let case = row.case();
        let likeliest = case.plain().decode_exhaustively(&soft[..case.chain.sent_bits()]);
        assert_eq!(pack(&likeliest.unwrap_or_default()), row.bytes("payload"));

        let result = case.chain.decode(&soft, &mut workspace);
        if row.0["payload"].is_empty() {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::FailedCrc);
        } else {
            let decoded = result.unwrap();
            assert_eq!(decoded.payload, row.bytes("payload"));
            assert_eq!((decoded.crc, decoded.n_id_x), (row.crc(), row.n_id_x()));
        }
    }
}

/// The rows that srsRAN confirms are copies, so the test above checks every stage against it.
#[test]
#[ignore = "needs ../shared"]
fn the_vectors_hold_every_row_of_the_shared_table() {
    let path =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/formats/tables/lte_pscch_vectors.csv");
    let reference = Row::all(std::fs::read_to_string(path).unwrap().leak());
    let mut ours = Row::all(include_str!("../../../vectors/phy/transmit.csv"));
    ours.retain(|row| row.0["source"] == "srsran");
    assert_eq!((ours.len(), reference.len()), (6, 6));
    for (ours, reference) in ours.iter().zip(&reference) {
        for (column, cell) in reference.0.iter().filter(|(column, _)| **column != "fields") {
            let column = match *column {
                "crc16" => "crc",
                "E" => "coded_bits",
                "C_mux" => "symbols",
                other => other.trim_end_matches("_hex"),
            };
            assert_eq!(&ours.0[column], cell, "{column} of {}", ours.0["name"]);
        }
    }
}
