//! Records become transmissions in the right subframes and subchannels.

use serde_json::{Value, json};
use sidelink::lte::sl_sch::{Lcid, SlSch};
use sidelink::radio::schedule::{Event, Options, Scheduler};
use sidelink::radio::{BlockError, Content, CyclicShift, DataTransmission, Transmission};

use crate::scene::{Scene, n, pool, rate};

/// Each PSCCH with its subframe, and every message.
#[derive(Debug, Default)]
struct Outcome {
    sent: Vec<(u64, DataTransmission)>,
    messages: String,
}

impl Outcome {
    /// The subframe and the subchannel of each transmission.
    fn places(&self) -> Vec<(u64, u8)> {
        self.sent.iter().map(|(subframe, data)| (*subframe, data.subchannel)).collect()
    }
}

fn schedule_with(hz: f64, options: Options, records: &[Value]) -> Outcome {
    let mut scheduler = Scheduler::new(rate(hz), options).unwrap();
    (1..).zip(records).for_each(|(line, record)| scheduler.push(line, record.to_string().parse()));
    scheduler.finish();
    let (mut outcome, mut subframe) = (Outcome::default(), 0);
    while let Some(event) = scheduler.poll() {
        match event {
            Event::Subframe(transmissions) => {
                for transmission in transmissions {
                    transmission.check(rate(hz)).unwrap();
                    if let Transmission::Data(data) = transmission {
                        outcome.sent.push((subframe, data));
                    }
                }
                subframe += 1;
            }
            Event::Silence(subframes) => subframe += subframes,
            message => outcome.messages += &format!("{message:?}\n"),
        }
    }
    outcome
}

fn schedule(records: &[Value]) -> Outcome {
    schedule_with(15.36e6, Options::default(), records)
}

/// A PDU of `len` octets, which has one SDU.
fn block(len: usize) -> Value {
    json!({"format": "lte-sl-sch", "version": 3, "source": 1, "destination": 2,
        "subpdus": [{"lcid": 1, "payload": "ab".repeat(len - 8)}]})
}

/// An SCI for one subchannel of five at MCS 5, whose block has 85 octets.
fn sci() -> Value {
    json!({"format": "lte-sci1", "subchannels": 5, "pppp": 1, "reservation": 0, "riv": 0,
        "time_gap": 0, "mcs": 5, "retransmission": 0, "transmission_format": 0})
}

fn with(mut record: Value, keys: Value) -> Value {
    record.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    record
}

fn at(seconds: f64, record: Value) -> Value {
    with(record, json!({"context": {"time": seconds}}))
}

#[test]
fn received_records_keep_their_place_and_numbers() {
    let radio = json!({"start_sample": 51, "carrier_prbs": 75, "first_prb": 6, "prbs": 2, "snr_db": 9.5,
        "offset_hz": 9, "subchannel": 3, "subchannel_size": 8, "pool_start": 20, "pscch_start": 0,
        "cyclic_shift": 6});
    let pdu = with(
        block(85),
        json!({"radio": {"subframe_number": 7, "combined": true, "pool_inferred": true}}),
    );
    let outcome = schedule(&[at(0.0123, with(sci(), json!({"radio": radio}))), at(0.0123, pdu)]);
    let mut expected = pool(75, 5, 8);
    (expected.pool_start, expected.pscch_start) = (20, Some(0));
    let data = &outcome.sent[0].1;
    assert_eq!((outcome.places(), &outcome.messages[..]), (vec![(0, 3)], ""));
    assert_eq!((data.pool, data.cyclic_shift, data.subframe), (expected, CyclicShift::Six, n(7)));
}

#[test]
fn wall_clock_times_keep_their_spacing_up_to_a_limit() {
    let times = [0.0, 0.0014, 0.0028, 0.0042, 0.1, 3600.0, 3600.012];
    let outcome = schedule(&times.map(|time| at(1.7e9 + time, block(85))));
    let numbers = outcome.sent.iter().map(|(subframe, data)| (*subframe, data.subframe.get()));
    assert!(numbers.eq([(0, 0), (1, 1), (3, 3), (4, 4), (100, 0), (1100, 0), (1112, 2)]));
    assert!(outcome.messages.contains("line: 6, text: \"a gap of 3599900 ms is shortened to 1000"));
}

#[test]
fn the_drift_of_a_receivers_clock_does_not_add_up() {
    let record = |index| at(f64::from(index) * 0.1002, with(sci(), json!({"radio": {}})));
    let outcome = schedule(&(0..10).map(record).collect::<Vec<_>>());
    assert_eq!(outcome.places().last(), Some(&(900, 0)));
}

#[test]
fn blocks_of_one_time_share_a_subframe_while_it_has_room() {
    let outcome = schedule(&vec![at(1.0, block(85)); 7]);
    assert_eq!(outcome.places(), [(0, 0), (0, 1), (0, 2), (0, 3), (0, 4), (1, 0), (1, 1)]);

    let fixed = at(1.0, with(sci(), json!({"radio": {"subchannel": 2}})));
    let outcome = schedule(&[fixed.clone(), fixed]);
    assert!(outcome.places() == [(0, 2); 2] && outcome.messages.contains("collides"));
}

#[test]
fn a_retransmission_without_a_time_goes_where_both_scis_say() {
    let first = with(sci(), json!({"riv": 4, "time_gap": 6}));
    let second = with(sci(), json!({"riv": 1, "time_gap": 6, "retransmission": 1}));
    let mut options = Options::default();
    options.interval = 20.try_into().unwrap();
    let outcome =
        schedule_with(15.36e6, options, &[first, block(85), second, block(85), block(85)]);
    assert_eq!(outcome.places(), [(0, 1), (6, 4), (26, 0)]);
}

/// An SCI for one subchannel, whose other transmission is on `other` and three subframes away.
fn one_of_two(other: u8, retransmission: u8) -> Value {
    with(sci(), json!({"riv": other, "time_gap": 3, "retransmission": retransmission}))
}

#[test]
fn timed_retransmissions_go_where_both_scis_say_among_other_senders() {
    let records = [
        (0.000, [one_of_two(4, 0), block(85)]),
        (0.000, [one_of_two(0, 0), block(84)]),
        (0.000, [with(sci(), json!({"riv": 1})), block(83)]),
        (0.001, [sci(), block(82)]),
        (0.003, [with(sci(), json!({"riv": 4})), block(81)]),
        (0.003, [one_of_two(1, 1), block(85)]),
        (0.003, [one_of_two(3, 1), block(84)]),
    ];
    let timed = records.into_iter().flat_map(|(time, pair)| pair.map(|it| at(time, it)));
    let outcome = schedule(&timed.collect::<Vec<_>>());
    assert_eq!(outcome.places(), [(0, 1), (0, 3), (0, 0), (1, 0), (3, 1), (3, 4), (3, 0)]);
    assert!(!outcome.messages.contains("collides"), "{}", outcome.messages);
}

#[test]
fn an_sci_without_a_time_takes_that_of_its_block() {
    let lost = json!({"format": "lte-sl-sch", "error": "the transport block fails its CRC"});
    let records = [sci(), at(1.0, block(85)), sci(), at(1.02, block(85)), sci(), at(1.05, lost)];
    assert_eq!(schedule(&records).places(), [(0, 0), (20, 0), (50, 0)]);
}

#[test]
fn a_record_whose_subframe_has_passed_gets_a_note() {
    let outcome = schedule(&[at(0.0, block(85)), block(85), block(85), at(0.001, block(85))]);
    assert_eq!(outcome.places(), [(0, 0), (1, 0), (2, 0), (2, 1)]);
    let note = r#"line: 4, text: "its subframe has passed, so it is sent 1 ms late"#;
    assert!(outcome.messages.contains(note), "{}", outcome.messages);
}

#[test]
fn a_malformed_block_is_either_sent_or_refused() {
    for (len, expected) in [(85, ["Malformed"]), (84, ["Refused"])] {
        let pdu = json!({"format": "lte-sl-sch", "error": "V", "hex": "f0".repeat(len)});
        let messages = schedule(&[sci(), pdu]).messages;
        let kinds: Vec<_> = messages.lines().filter_map(|it| it.split(' ').next()).collect();
        assert_eq!(kinds, expected);
    }
}

#[test]
fn a_block_alone_keeps_its_sdu_at_any_size() {
    for len in (9..120).chain([300, 1191, 1500, 3000]) {
        let outcome = schedule(&[block(len)]);
        let sent = outcome.sent[0].1.block.as_ref().unwrap();
        let pdu = SlSch::decode(sent).unwrap();
        let sdus: Vec<_> = pdu.subpdus().filter(|it| it.lcid() != Lcid::PADDING).collect();
        assert!(sdus.len() == 1 && sdus[0].payload() == vec![0xab; len - 8], "{len}");
        assert_eq!(outcome.messages.contains("is padded"), sent.len() != len);
        // TS 36.213 Table 7.1.7.2.1-1 has these sizes, for 8 and for 48 PRBs.
        assert!(sent.len() == len || ![85, 1191].contains(&len));
    }
}

#[test]
fn padding_grows_and_shrinks_to_the_block() {
    for (len, note) in
        [(1, "is padded to a block of 85"), (200, "loses padding to fit a block of 85")]
    {
        let padding = json!({"subpdus": [{"lcid": 31, "payload": "00".repeat(len)}]});
        let outcome = schedule(&[sci(), with(block(9), padding)]);
        let expected = [&[0x30, 0, 0, 1, 0, 0, 2, 0x1f][..], &[0; 77]].concat();
        assert_eq!(outcome.sent[0].1.block, Some(expected));
        assert!(outcome.messages.contains(note), "{}", outcome.messages);
    }
}

#[test]
fn the_default_pool_fills_the_usual_carrier_of_the_rate() {
    for (hz, expected) in [
        (1.92e6, pool(6, 1, 6)),
        (3.84e6, pool(15, 3, 5)),
        (7.68e6, pool(25, 5, 5)),
        (10e6, pool(50, 5, 10)),
        (15.36e6, pool(50, 5, 10)),
        (20e6, pool(100, 10, 10)),
    ] {
        assert_eq!(schedule_with(hz, Options::default(), &[block(9)]).sent[0].1.pool, expected);
    }
    let of = |count: u8| schedule(&[with(sci(), json!({"subchannels": count}))]).sent[0].1.pool;
    assert_eq!([3, 10, 15].map(of), [pool(50, 3, 15), pool(50, 10, 5), pool(75, 15, 5)]);
}

#[test]
fn each_refusal_names_its_line_and_cause() {
    let lost = json!({"format": "lte-sl-sch", "error": "the transport block fails its CRC"});
    let radio = |keys| with(sci(), json!({"radio": keys}));
    let malformed = json!({"format": "lte-sl-sch", "error": "V", "hex": "f0"});
    for (records, cause) in [
        ([sci(), block(86)], "the PDU has 86 octets, and its SCI announces a block of 85"),
        ([sci(), malformed], "a malformed PDU cannot be padded"),
        ([block(9), block(9000)], "the PDU has 9000 octets, and the largest block has"),
        ([block(9), lost], "the record holds an error and no PDU"),
        ([at(2.0, sci()), at(1.0, sci())], "context.time is 1000 ms before"),
        ([sci(), radio(json!({"cyclic_shift": 4}))], "radio.cyclic_shift: found 4"),
        ([sci(), radio(json!({"subchannel": 5}))], "found subchannel 5, expected 0 to 4"),
        ([sci(), radio(json!({"carrier_prbs": 100}))], "needs 20000000 samples a second"),
        ([sci(), with(sci(), json!({"subchannels": 20}))], "the pool needs 100 PRBs"),
        (
            [
                sci(),
                json!({"format": "lte-sl-bsr", "entries": [{"destination_index": 1, "lcg": 2, "size_index": 20}]}),
            ],
            "lte-sl-bsr cannot be sent",
        ),
    ] {
        let messages = schedule(&records).messages;
        let refusal = messages.lines().find(|it| it.starts_with("Refused { line: 2,"));
        assert!(refusal.is_some_and(|it| it.contains(cause)), "{cause}: {messages}");
    }
}

/// The best fit for 700 octets would be MCS 9 on 36 PRBs, which puncturing makes undecodable.
#[test]
fn a_size_that_cannot_be_decoded_alone_is_avoided_or_noted() {
    let chosen = schedule(&[block(700)]);
    assert!(!chosen.messages.contains("alone"), "{}", chosen.messages);
    Scene::new(11.52e6).send(0, chosen.sent[0].1.clone()).assert_received(pool(50, 5, 10));

    let forced = schedule(&[with(sci(), json!({"mcs": 9, "riv": 14})), block(700)]);
    assert!(forced.messages.contains("cannot be decoded alone"), "{}", forced.messages);
    let found = Scene::new(11.52e6).send(0, forced.sent[0].1.clone()).receive(pool(50, 5, 10));
    assert!(
        matches!(&found[1].content, Content::Block(it) if it.pdu == Err(BlockError::Punctured))
    );
}
