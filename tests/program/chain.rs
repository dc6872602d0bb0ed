//! `sidelink phy`.

use serde_json::{Value, json};

use crate::captures::column;
use crate::run::{Outcome, scratch, sidelink, succeed, words};

const SCI1: &str = "decode --as lte-sci1 --subchannels 5 --json";

fn phy(args: &str, stdin: impl AsRef<[u8]>) -> Outcome {
    sidelink(&words(&format!("phy {args}")), stdin)
}

/// One cell of a file in `vectors/phy`.
fn cell(csv: &'static str, name: &str, column: &str) -> &'static str {
    let row = |name| csv.lines().find(|line| line.split(',').next() == Some(name)).unwrap();
    row("name").split(',').zip(row(name).split(',')).find(|&(key, _)| key == column).unwrap().1
}

fn sent(name: &str, column: &str) -> &'static str {
    cell(include_str!("../../vectors/phy/transmit.csv"), name, column)
}

/// A row's soft bits, each through `spell`.
fn noisy(name: &str, spell: impl Fn(i8) -> String) -> Vec<String> {
    let hex = cell(include_str!("../../vectors/phy/receive.csv"), name, "soft");
    const_hex::decode(hex).unwrap().into_iter().map(|octet| spell(octet as i8)).collect()
}

#[test]
fn hex_is_coded_as_in_the_vectors() {
    for (name, flags) in [
        ("sci1_b", "lte-sci1"),
        ("sci0_a", "lte-sci0 --prb 50"),
        ("sci0_extended", "lte-sci0 --prb 50 --extended-cp"),
        ("mib_sl_normal", "lte-mib-sl --slss-id 0"),
        ("mib_sl_extended", "lte-mib-sl --slss-id 335 --extended-cp"),
        ("mib_sl_v2x", "lte-mib-sl-v2x --slss-id 169"),
        ("d2d_short", "ack --coded-bits 192"),
        ("d2d_lrsp", "lrsp --channels 64 --coded-bits 480"),
    ] {
        let outcome = phy(&format!("encode --as {flags}"), sent(name, "payload"));
        assert_eq!((outcome.status, outcome.stdout.trim()), (0, sent(name, "scrambled")), "{name}");
    }
}

#[test]
fn every_stage_can_be_seen() {
    let column = |key| sent("sci1_a", key);
    for (stage, expected) in [
        ("crc", ["payload", "crc"].map(column).concat()),
        ("convolution", ["d0", "d1", "d2"].map(column).concat()),
        ("rate-matching", column("rate_matched").into()),
        ("interleaving", column("interleaved").into()),
    ] {
        let outcome = phy(&format!("encode --as lte-sci1 --hex 42c67000 --stage {stage}"), "");
        assert_eq!(outcome.stdout.trim(), expected, "{stage}");
    }
    let bits = phy("encode --as lte-sci0 --prb 6 --hex 1c09200808 --stage crc --bits", "");
    assert_eq!(bits.stdout, "00011100000010010010000000001000000010011110001001000\n");
}

#[test]
fn hard_bits_give_a_record_with_n_id_x() {
    let coded = sent("sci0_a", "scrambled");
    let without_last_symbol = &coded[..66];
    let outcome =
        phy("decode --as lte-sci0 --prb 50 --json", format!("{coded}\n{without_last_symbol}\n"));
    assert_eq!((outcome.status, column(&outcome, "n_id_x")), (0, vec![json!(171); 2]));
    let record = &outcome.records()[1];
    assert_eq!([&record["line"], &record["mcs"], &record["crc"]], [2, 10, 0x5179]);

    let text = phy(&format!("decode --as lte-sci0 --prb 50 --hex {coded}"), "").stdout;
    assert!(text.ends_with("  CRC: 20857 (0x5179)\n  N_ID^X: 171\n"), "{text}");
}

#[test]
fn every_channel_s_records_come_back_and_carry_their_settings() {
    for (format, channel) in [
        ("lte-sci0 --prb 100", " --extended-cp"),
        ("lte-sci1 --subchannels 20", " --last-symbol"),
        ("lte-mib-sl", " --slss-id 7"),
        ("lte-mib-sl-v2x", " --slss-id 335"),
        ("lreq --channels 9", " --coded-bits 288"),
        ("lrsp --channels 56", " --coded-bits 576"),
        ("ack", " --coded-bits 192"),
        ("beacon", " --coded-bits 4608"),
    ] {
        let run = |command: &str, stdin: &str| succeed(&words(command), stdin);
        let vectors = run(&format!("generate --as {format} --count 5"), "").records();
        let line = |vector: &Value| format!("{}\n", vector["hex"].as_str().unwrap());
        let hex: String = vectors.iter().map(line).collect();
        let records = run(&format!("decode --as {format} --json"), &hex).stdout;
        let bits = run(&format!("phy encode --bits{channel}"), &records).stdout;
        let back = run(&format!("phy decode --bits --json --as {format}{channel}"), &bits).stdout;
        assert_eq!((run("encode", &back).stdout, back.lines().count()), (hex, 5));
        let again = run("phy encode --bits", &back);
        assert_eq!((again.stdout, again.stderr), (bits, String::new()));
    }
}

#[test]
fn soft_bits_are_read_at_any_scale_and_in_any_shape() {
    let scaled =
        |scale: f64| noisy("sci1_noisy", move |soft| format!("{:e}", f64::from(soft) * scale));
    let integers = noisy("sci1_noisy", |soft| soft.to_string());
    let wrapped: Vec<String> = scaled(0.01).chunks(7).map(|row| row.join(" ")).collect();
    let input = [
        integers.join(" "),
        format!("[{}] # without the last symbol", integers[..432].join(", ")),
        format!("[{}]", wrapped.join("\n")),
        scaled(250.0).join("\r\n") + "\n",
        scaled(1e300).join(";"),
        scaled(1e-300).join("\n"),
    ];
    let outcome = phy(&format!("{SCI1} --soft"), input.join("\n"));
    assert_eq!((outcome.status, column(&outcome, "n_id_x")), (0, vec![json!(0x1ffa); 6]));
}

#[test]
fn soft_bits_may_have_decimal_commas() {
    let values = noisy("sci1_noisy", |soft| (f64::from(soft) / 8.0).to_string().replace('.', ","));
    let quoted: Vec<_> = values
        .iter()
        .map(|it| if it.contains(',') { format!("\"{it}\"") } else { it.clone() })
        .collect();
    let wrapped: Vec<_> = values.chunks(7).map(|row| row.join("\t")).collect();
    let input = [
        values.join("\n"),
        values.join(";"),
        values.join(" "),
        quoted.join(","),
        wrapped.join("\n"),
    ];
    let outcome = phy(&format!("{SCI1} --soft"), input.join("\n\n"));
    assert_eq!((outcome.status, column(&outcome, "n_id_x")), (0, vec![json!(0x1ffa); 5]));
    let joined = phy(&format!("{SCI1} --soft"), values.join(","));
    assert!(joined.stdout.contains("if the numbers have decimal commas"), "{joined:?}");
}

#[test]
fn a_bad_block_costs_only_itself() {
    let good = noisy("sci1_noisy", |soft| soft.to_string()).join(" ");
    let cases = [
        (
            noisy("sci1_lost", |soft| soft.to_string()).join(" "),
            "CRC: the most likely block fails its check",
        ),
        (
            noisy("sci1_noisy", |soft| (-i16::from(soft)).to_string()).join(" "),
            "CRC: the block passes only with every bit inverted; a soft bit is positive for 0",
        ),
        ("1 -1 3".into(), "found 3 bits, expected 480, or 432 without the last symbol"),
        (format!("{good} 1"), "found 481 bits, expected 480, or 432 without the last symbol"),
        (format!("1 nan {good}"), "value 2: found \"nan\", expected a number"),
        (format!("#DIV/0!,{good}"), "value 1: found the error cell \"#DIV/0!\", expected a number"),
        (format!("#YOK {good}"), "value 1: found the error cell \"#YOK\", expected a number"),
        (format!("1;#N/A;{good}"), "value 2: found the error cell \"#N/A\", expected a number"),
        (format!("####\t{good}"), "value 1: found the error cell \"####\", expected a number"),
        ("0 1 ".repeat(240), "every value is 0 or 1; hard bits need --bits in place of --soft"),
        ("0 ".repeat(480), "CRC: the most likely block fails its check"),
    ];
    for (bad, error) in cases {
        let outcome = phy(&format!("{SCI1} --soft"), format!("{bad}\n{good}"));
        assert_eq!(outcome.records()[0], json!({"line": 1, "format": "lte-sci1", "error": error}));
        assert_eq!((outcome.status, &column(&outcome, "n_id_x")[1..]), (1, &[json!(0x1ffa)][..]));
        assert!(outcome.stderr.contains("1 decoded, 1 malformed"), "{}", outcome.stderr);
    }
    let outcome = phy(&format!("{SCI1} --bits"), "0102");
    assert_eq!(outcome.records()[0]["error"], "value 4: found \"2\", expected 0 or 1");
    let outcome = phy(&format!("{SCI1} --last-symbol"), "00".repeat(54));
    assert_eq!(outcome.records()[0]["error"], "found 432 bits, expected 480");
}

#[test]
fn a_block_that_passes_with_an_impossible_payload_is_malformed() {
    let coded = phy("encode --as lte-sci1 --hex 01e00000", "").stdout;
    let outcome = phy(SCI1, &coded);
    assert_eq!((outcome.status, &outcome.records()[0]["hex"]), (1, &json!("01e00000")));
    let again = phy("encode", &outcome.stdout);
    assert_eq!((again.status, again.stdout), (1, coded));
}

#[test]
fn a_stale_crc_in_a_record_gets_a_note() {
    let mut record = phy(SCI1, sent("sci1_a", "scrambled")).records().remove(0);
    (record["crc"], record["n_id_x"]) = (json!(1), json!(2));

    let outcome = phy("encode", record.to_string());
    assert_eq!((outcome.status, outcome.stdout.trim()), (0, sent("sci1_a", "scrambled")));
    for key in ["crc", "n_id_x"] {
        let note = format!("{key} follows from other keys and is not read; it becomes 8186");
        assert!(outcome.stderr.contains(&note), "{}", outcome.stderr);
    }
}

#[test]
fn encode_notes_a_crc_only_if_it_is_stale() {
    for (flags, settings, hex) in [
        ("--as lte-sci1", "--subchannels 5", "42c67000"),
        ("--as lte-sci0 --prb 50", "", "1cc48a001560"),
        ("--as lte-mib-sl-v2x --slss-id 7", "", "211000000000"),
    ] {
        let coded = phy(&format!("encode {flags} --hex {hex}"), "").stdout;
        let record = phy(&format!("decode --json {flags} {settings}"), coded).records().remove(0);
        let notes = |record: &Value| sidelink::record::encode(&record.to_string()).unwrap().notes;
        assert_eq!(notes(&record), [""; 0]);
        for key in ["crc", "n_id_x"].into_iter().filter(|key| !record[key].is_null()) {
            let (mut edited, right) = (record.clone(), &record[key]);
            edited[key] = json!(1);
            let note = format!("{key} follows from other keys and is not read; it becomes {right}");
            assert_eq!(notes(&edited), [note]);
        }
    }
}

#[test]
fn a_bad_payload_costs_only_itself() {
    let outcome = phy("encode --as lte-sci1", "42c670\nnonsense\n42c67000\n");
    assert_eq!((outcome.status, outcome.stdout.trim()), (1, sent("sci1_a", "scrambled")));
    assert!(outcome.stderr.contains("line 1: payload at octet 3, bit 0: needs 4 octets"));
    assert!(outcome.stderr.contains("line 2: "));

    let bsr =
        r#"{"format":"lte-sl-bsr","entries":[{"destination_index":1,"lcg":2,"size_index":2}]}"#;
    phy("encode", bsr).assert_reports(1, "lte-sl-bsr has no bit chain");
    phy("encode", "42c67000").assert_reports(2, "--as is needed");
}

#[test]
fn a_wrong_call_names_its_flag() {
    for (args, message) in [
        ("decode --as lte-sci1", "--subchannels is needed"),
        ("decode --as lte-sci0", "--prb is needed"),
        ("decode --as lreq --coded-bits 480", "64, which set the length of an LREQ or LRSP)"),
        ("encode --as lte-mib-sl", "--slss-id is needed"),
        ("encode --as lte-mib-sl --slss-id 336", "336 is outside 0 to 335"),
        ("encode --as ack", "--coded-bits is needed"),
        ("encode --as ack --coded-bits 500", "--coded-bits: found 500, expected a multiple of 96"),
        ("encode --as lte-sci1 --extended-cp", "--extended-cp does not apply"),
        ("encode --as lte-sci1 --ec-n0 nan", "expected decibels"),
        ("curve --step 0", "--step"),
        ("curve --plot no/such/folder.svg", "no/such/folder.svg"),
        ("curve --from 0 --to -1", "--from"),
    ] {
        phy(args, "").assert_only_reports(2, message);
    }
}

#[test]
fn noise_has_the_stated_power_and_follows_its_seed() {
    let payloads = "42c67000\n".repeat(20);
    let noisy =
        |seed| phy(&format!("encode --as lte-sci1 --ec-n0 -3 --seed {seed}"), &payloads).stdout;
    let soft = noisy(1);
    assert!(soft == noisy(1) && soft != noisy(2));
    assert_eq!(column(&phy(&format!("{SCI1} --soft"), &soft), "n_id_x"), vec![json!(0x1ffa); 20]);

    let bits = phy("encode --as lte-sci1 --hex 42c67000 --bits", "").stdout;
    let signs = bits[..432].chars().cycle().map(|bit| if bit == '0' { 1.0 } else { -1.0 });
    let values: Vec<f64> = soft
        .split_whitespace()
        .zip(signs)
        .map(|(v, sign)| v.parse::<f64>().unwrap() * sign)
        .collect();
    let mean = values.iter().sum::<f64>() / 8640.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 8640.0;
    let ec_n0_db = 10.0 * (mean * mean / (2.0 * variance)).log10();
    assert!((ec_n0_db + 3.0).abs() < 0.3, "{ec_n0_db}");
}

#[test]
fn the_curve_beats_the_baseline_and_is_drawn() {
    let (_folder, [plot]) = scratch(["curve.svg"]);
    let args = "phy curve --last-symbol --from -9 --to -8 --blocks 400 --json --plot";
    let points = sidelink(&[words(args), vec![&plot]].concat(), "").records();
    assert_eq!(points.len(), 2);
    for (point, (ec_n0_db, baseline)) in points.iter().zip([(-9.0, 0.18), (-8.0, 0.041)]) {
        let rate = |key: &str| point[key].as_f64().unwrap() / 400.0;
        assert_eq!(point["ec_n0_db"], ec_n0_db);
        assert!(0.0 < rate("soft_errors") && rate("soft_errors") < baseline, "{point}");
        assert!(rate("hard_errors") > baseline, "{point}");
    }
    assert!(std::fs::read_to_string(plot).unwrap().contains("480 coded bits, 0 erased"));

    let svg = phy("curve --blocks 2 --to -10 --plot -", "").stdout;
    assert!(svg.starts_with("<svg") && svg.contains("48 erased"), "{svg}");
}
