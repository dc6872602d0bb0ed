//! The mission-critical messages, against bytes worked out from their layouts.

use sidelink::mcx::{
    CallBody, CallId, CallMessage, CallRequest, CallTarget, CallType, Cause, Claim, Extension,
    Extensions, FloorBody, FloorMessage, Location, Message, Service, Terms, UserList, VideoBody,
    VideoMessage, VideoTarget,
};
use sidelink::{Error, ErrorKind};

use crate::{cause, n};

/// What follows the first octet in every floor message here: source, group, token, priority and
/// sequence.
const FLOOR: &str = "010203 00012b c0ffee 0a 1234";
/// The same for calls and video: source, caller and number.
const CALL: &str = "010203 0a0b0c 07";

/// The octets of `hex`, in which `_` stands for the common fields of the format.
fn octets(hex: &str) -> Vec<u8> {
    let common = if hex.starts_with('4') { FLOOR } else { CALL };
    crate::hex(&hex.replace('_', common))
}

fn floor(body: FloorBody<'_>) -> FloorMessage<'_> {
    let (source, group, token) = (n(0x01_0203), n(299), n(0xc0_ffee));
    let (priority, sequence, extensions) = (n(10), n(0x1234), Extensions::NONE);
    FloorMessage { source, group, token, priority, sequence, body, extensions }
}

fn call(body: CallBody<'_>) -> CallMessage<'_> {
    let call = CallId { caller: n(0x0a_0b0c), number: n(7) };
    CallMessage { source: n(0x01_0203), call, body, extensions: Extensions::NONE }
}

fn video(body: VideoBody) -> VideoMessage<'static> {
    let CallMessage { source, call, extensions, .. } = call(CallBody::Accept);
    VideoMessage { source, call, body, extensions }
}

fn request(request: CallRequest<'_>) -> Message<'_> {
    Message::Call(call(CallBody::Request(request)))
}

fn emergency() -> CallRequest<'static> {
    CallRequest::new(Service::Mcptt, CallType::Emergency, CallTarget::Group(n(299)), None)
}

fn encoded(message: Message<'_>) -> Result<Vec<u8>, Error> {
    let mut out = vec![0xa5; message.encoded_len()];
    let outcome = message.encode(&mut out);
    assert!(outcome == Ok(out.len()) || out.iter().all(|&octet| octet == 0xa5), "{outcome:?}");
    outcome.map(|_| out)
}

#[track_caller]
fn assert_is(hex: &str, message: Message<'_>) {
    assert_eq!(Message::decode(&octets(hex)), Ok(message), "{hex}");
    assert_eq!(encoded(message), Ok(octets(hex)), "{hex}");
}

#[test]
fn floor_messages_have_their_layout() {
    let winner = Claim { talker: n(0xa1_a2a3), token: n(0xb1_b2b3), priority: n(1) };
    let loser = Claim { talker: n(0xc1_c2c3), token: n(0xd1_d2d3), priority: n(255) };
    for (hex, body) in [
        ("40 _", FloorBody::Originate),
        ("41 _", FloorBody::Capture),
        ("42 _", FloorBody::Release),
        ("43 _ a1a2a3 b1b2b3 01 c1c2c3 d1d2d3 ff", FloorBody::Collide { winner, loser }),
        ("44 _", FloorBody::KeepAlive),
        ("45 _ 00", FloorBody::Talk { speech: &[] }),
        ("45 _ 03 aabbcc", FloorBody::Talk { speech: &[0xaa, 0xbb, 0xcc] }),
    ] {
        assert_is(hex, Message::Floor(floor(body)));
    }
}

#[test]
fn call_messages_have_their_layout() {
    let (call_type, priority, revision) = (CallType::ImminentPeril, n(3), n(9));
    for (hex, body) in [
        ("51 _", CallBody::Accept),
        ("52 _ 01", CallBody::Refuse(Cause::NoResources)),
        ("52 _ 03", CallBody::Refuse(Cause::NotAuthorised)),
        ("53 _ 00", CallBody::Release(Cause::Finished)),
        ("53 _ 02", CallBody::Release(Cause::Preempted)),
        ("53 _ 04", CallBody::Release(Cause::TimedOut)),
        ("54 _ 43 09", CallBody::Change { call_type, priority, revision }),
    ] {
        assert_is(hex, Message::Call(call(body)));
    }
}

#[test]
fn each_element_of_a_request_has_its_flag_and_its_place() {
    type Edit = fn(&mut CallRequest<'_>);
    let edits: [(&str, Edit); 9] = [
        ("50 _ 04 00 00012b", |_| {}),
        ("50 _ 84 00 00012b", |it| it.service = Service::Mcdata),
        ("50 _ 00 00 112233", |it| it.target = CallTarget::Private(n(0x11_2233))),
        ("50 _ 06 00 00012b", |it| it.alert = true),
        ("50 _ 04 80 00012b", |it| it.implicit_floor = true),
        ("50 _ 04 40 00012b 1e", |it| it.priority = Some(n(30))),
        ("50 _ 04 20 00012b 123456 fedcba", |it| {
            it.location = Some(Location { latitude: n(0x12_3456), longitude: n(0xfe_dcba) });
        }),
        ("50 _ 04 10 00012b 04 4cc3b66b", |it| it.functional_alias = Some("Lök")),
        ("50 _ 04 08 00012b 0003 763d30", |it| it.sdp_offer = Some("v=0")),
    ];
    let mut all = emergency();
    for (hex, edit) in edits {
        let mut one = emergency();
        edit(&mut one);
        edit(&mut all);
        assert_is(hex, request(one));
    }
    assert_is("50 _ 82 f8 112233 1e 123456 fedcba 04 4cc3b66b 0003 763d30", request(all));
}

#[test]
fn a_temporary_group_has_a_list_of_up_to_255_users_and_no_id() {
    let (users, mut storage) = ([n(0x11_2233), n(0x44_5566)], [0; 800]);
    let invited = UserList::pack(&users, &mut storage).unwrap();
    assert!(invited.iter().eq(users));
    let target = CallTarget::TemporaryGroup(invited);
    let mut regroup = CallRequest::new(Service::Mcvideo, CallType::Normal, target, Some(""));
    regroup.broadcast = true;
    assert_is("50 _ 69 08 02 112233 445566 0000", request(regroup));

    assert_eq!(UserList::pack(&[n(1); 255], &mut storage).unwrap().iter().len(), 255);
    let refusal = cause(UserList::pack(&[n(1); 256], &mut storage));
    assert_eq!(refusal, "invited: 256 is outside 0 to 255");
    let refusal = cause(UserList::pack(&users, &mut storage[..5]));
    assert_eq!(refusal, "invited: needs 6 octets, but the buffer has 5");
}

#[test]
fn every_combination_of_elements_follows_the_annex_in_both_directions() {
    use CallType::{Emergency, ImminentPeril, Normal, System};
    let targets = [
        (CallTarget::Private(n(299)), "00012b"),
        (CallTarget::Group(n(299)), "00012b"),
        (CallTarget::TemporaryGroup(UserList::default()), "00"),
    ];
    let mut legal = 0;
    for (type_code, call_type) in (0..).zip([Emergency, ImminentPeril, Normal, System]) {
        for (target_code, (target, target_hex)) in (0..).zip(targets) {
            for flags in 0..8u8 {
                let [offer, alert, broadcast] = [4, 2, 1].map(|bit| flags & bit != 0);
                let mut it =
                    CallRequest::new(Service::Mcptt, call_type, target, offer.then_some(""));
                (it.alert, it.broadcast) = (alert, broadcast);
                let first: u8 = type_code << 4 | target_code << 2 | flags & 3;
                let (second, tail) = if offer { ("08", "0000") } else { ("00", "") };
                let hex = format!("50 _ {first:02x} {second} {target_hex} {tail}");

                let rules = [
                    ("target", 68..70, target_code == 2 && type_code < 2),
                    ("alert", 70..71, alert && call_type != Emergency),
                    (
                        "broadcast",
                        71..72,
                        broadcast && (call_type == Emergency || target_code == 0),
                    ),
                    ("sdp_offer", 76..77, !offer && call_type != Emergency),
                ];
                let Some((field, bits, _)) = rules.into_iter().find(|(.., broken)| *broken) else {
                    assert_is(&hex, request(it));
                    legal += 1;
                    continue;
                };
                let read = Message::decode(&octets(&hex)).unwrap_err();
                assert_eq!((read.field(), read.bits()), (field, Some(bits)), "{hex}");
                let written = encoded(request(it)).unwrap_err();
                assert_eq!((written.field(), written.kind()), (field, read.kind()), "{hex}");
            }
        }
    }
    assert_eq!(legal, 8 + 3 + 5 + 5);
}

#[test]
fn a_system_call_sorts_first_and_the_other_types_keep_their_codes() {
    use CallType::{Emergency, ImminentPeril, Normal, System};
    let types = [System, Emergency, ImminentPeril, Normal];
    assert!(types.is_sorted_by(|a, b| a < b));
    assert_eq!(types.map(|call_type| call_type as u8), [3, 0, 1, 2]);
}

#[test]
fn video_messages_have_their_layout() {
    let urgent = Terms {
        call_type: CallType::Emergency,
        priority: n(3),
        may_preempt: true,
        preemptible: false,
        preemption_priority: n(1),
    };
    let routine = Terms {
        call_type: CallType::Normal,
        priority: n(30),
        may_preempt: false,
        preemptible: true,
        preemption_priority: n(29),
    };
    let (group, callee) = (VideoTarget::Group(n(299)), VideoTarget::Private(n(0x11_2233)));
    let ask = |target, terms, units| VideoBody::Request { target, terms, units: n(units) };
    let grant = |priority, may_preempt, preemptible| VideoBody::Grant {
        priority: n(priority),
        may_preempt,
        preemptible,
    };
    for (hex, body) in [
        ("60 _ 23 81 02 00012b", ask(group, urgent, 2)),
        ("60 _ 9e 5d ff 112233", ask(callee, routine, 255)),
        ("61 _ 83", grant(3, true, false)),
        ("61 _ 5e", grant(30, false, true)),
        ("62 _ 01", VideoBody::Refuse(Cause::NoResources)),
        ("63 _ 02", VideoBody::Revoke(Cause::Preempted)),
        ("64 _", VideoBody::Release),
    ] {
        assert_is(hex, Message::Video(video(body)));
    }
}

#[test]
fn every_format_carries_extensions_in_their_order() {
    let elements = [(200, &[0x57][..]), (5, &[]), (200, &[1, 2])];
    let (elements, mut storage) = (elements.map(|(tag, value)| Extension { tag, value }), [0; 20]);
    let extensions = Extensions::pack(&elements, &mut storage).unwrap();
    assert!(extensions.iter().eq(elements));
    for (hex, message) in [
        ("44 _", Message::Floor(FloorMessage { extensions, ..floor(FloorBody::KeepAlive) })),
        ("51 _", Message::Call(CallMessage { extensions, ..call(CallBody::Accept) })),
        ("64 _", Message::Video(VideoMessage { extensions, ..video(VideoBody::Release) })),
    ] {
        assert_is(&format!("{hex} c80157 0500 c8020102"), message);
    }
    let refusal = cause(Extensions::pack(&elements, &mut [0; 8]));
    assert_eq!(refusal, "extensions: needs 9 octets, but the buffer has 8");
}

#[test]
fn a_field_of_variable_size_goes_up_to_what_its_length_can_tell() {
    fn alias(text: &str) -> Message<'_> {
        let mut it = emergency();
        it.functional_alias = Some(text);
        request(it)
    }
    fn offer(text: &str) -> Message<'_> {
        let mut it = emergency();
        it.sdp_offer = Some(text);
        request(it)
    }
    fn speech(text: &str) -> Message<'_> {
        Message::Floor(floor(FloorBody::Talk { speech: text.as_bytes() }))
    }
    let text = "a".repeat(65_536);
    for (field, max, start, with) in [
        ("speech", 255, "45 _ ff", speech as fn(&str) -> Message<'_>),
        ("functional_alias", 255, "50 _ 04 10 00012b ff", alias),
        ("sdp_offer", 65_535, "50 _ 04 08 00012b ffff", offer),
    ] {
        assert_is(&format!("{start} {}", "61".repeat(max)), with(&text[..max]));
        let refusal = cause(encoded(with(&text[..=max])));
        assert_eq!(refusal, format!("{field}: {} is outside 0 to {max}", max + 1));
    }

    let (long, mut storage) = (|len| [Extension { tag: 1, value: &[0; 256][..len] }], [0; 300]);
    assert!(Extensions::pack(&long(255), &mut storage).unwrap().iter().eq(long(255)));
    let refusal = cause(Extensions::pack(&long(256), &mut storage));
    assert_eq!(refusal, "extension: 256 is outside 0 to 255");
}

#[test]
fn reserved_bits_are_ignored() {
    for (set, clear) in [
        ("50 _ 04 47 00012b e2", "50 _ 04 40 00012b 02"),
        ("54 _ be ff", "54 _ 9e ff"),
        ("60 _ 61 ea 01 00012b", "60 _ 61 ca 01 00012b"),
        ("61 _ 7e", "61 _ 5e"),
    ] {
        assert_is(clear, Message::decode(&octets(set)).unwrap());
    }
}

#[test]
fn a_wrong_value_is_named_with_its_bits() {
    for (hex, field, bits, cause) in [
        ("11 _", "version", 0..2, "found 0, expected 1"),
        ("91 _", "version", 0..2, "found 2, expected 1"),
        ("71 _", "format", 2..4, "3 is outside 0 to 2"),
        ("46 _", "kind", 4..8, "6 is outside 0 to 5"),
        ("56 _", "kind", 4..8, "6 is outside 0 to 5"),
        ("66 _", "kind", 4..8, "6 is outside 0 to 5"),
        ("40 010203 00012b c0ffee 00 1234", "floor_priority", 80..88, "0 is outside 1 to 255"),
        ("43 _ a1a2a3 b1b2b3 00", "floor_priority", 152..160, "0 is outside 1 to 255"),
        ("52 _ 05", "cause", 64..72, "5 is outside 0 to 4"),
        ("60 _ e3 81 02 00012b", "call_type", 64..66, "3 is outside 0 to 2"),
        ("54 _ 40 09", "priority", 67..72, "0 is outside 1 to 30"),
        ("50 _ c4 00 00012b", "service", 64..66, "3 is outside 0 to 2"),
        ("50 _ 0c 00 00012b", "target", 68..70, "3 is outside 0 to 2"),
        ("50 _ 04 40 00012b 1f", "priority", 107..112, "31 is outside 1 to 30"),
        ("50 _ 04 10 00012b 03 41ff42", "functional_alias", 120..128, "found 255, expected UTF-8"),
        ("50 _ 04 08 00012b 0003 4142c3", "sdp_offer", 136..144, "found 195, expected UTF-8"),
        ("60 _ 23 9f 02 00012b", "preemption_priority", 75..80, "31 is outside 1 to 30"),
        ("60 _ 23 81 00 00012b", "units", 80..88, "0 is outside 1 to 255"),
        ("61 _ 80", "prose_priority", 67..72, "0 is outside 1 to 30"),
    ] {
        let error = Message::decode(&octets(hex)).unwrap_err();
        let found = (error.field(), error.bits(), &*error.kind().to_string());
        assert_eq!(found, (field, Some(bits), cause), "{hex}");
    }
}

#[test]
fn a_decoder_refuses_the_other_formats() {
    let errors = [
        FloorMessage::decode(&octets("51 _")).unwrap_err(),
        CallMessage::decode(&octets("64 _")).unwrap_err(),
        VideoMessage::decode(&octets("40 _")).unwrap_err(),
    ];
    let causes = ["found 1, expected 0", "found 2, expected 1", "found 0, expected 2"];
    for (error, cause) in errors.into_iter().zip(causes) {
        assert_eq!(error.to_string(), format!("format at octet 0, bit 2: {cause}"));
    }
}

#[test]
fn a_cut_at_any_octet_names_the_field_that_it_falls_in() {
    let common = |hex: &str| match hex.starts_with('4') {
        true => "version source group token floor_priority sequence",
        false => "version source caller number",
    };
    // Each group of digits is one field.
    for (hex, fields) in [
        ("43 _ a1a2a3 b1b2b3 01 c1c2c3 d1d2d3 ff", "talker token floor_priority ".repeat(2)),
        ("45 _ 02 aabb", "speech speech".into()),
        ("50 _ 28 08 02 112233445566 0001 41", "service implicit_floor invited invited sdp_offer sdp_offer".into()),
        (
            "50 _ 00 70 112233 1e 123456 fedcba 02 4142",
            "service implicit_floor callee priority latitude longitude functional_alias functional_alias".into(),
        ),
        ("53 _ 00", "cause".into()),
        ("54 _ 43 09", "call_type revision".into()),
        ("60 _ 23 81 02 00012b", "call_type preemption_priority units group".into()),
        ("61 _ 83", "prose_priority".into()),
    ] {
        let spelled = hex.replace('_', if hex.starts_with('4') { FLOOR } else { CALL });
        let names = common(hex).split(' ').chain(fields.split_whitespace());
        let (pdu, mut start) = (octets(hex), 0);
        for (digits, field) in spelled.split(' ').zip(names) {
            let needed = start + digits.len() / 2;
            for available in start..needed {
                let error = Message::decode(&pdu[..available]).unwrap_err();
                let expected = ErrorKind::Truncated { needed, available };
                assert_eq!((error.field(), error.kind()), (field, expected), "{hex}");
                assert_eq!(error.bits(), Some(8 * start..8 * needed), "{hex}");
            }
            start = needed;
        }
        assert_eq!(start, pdu.len(), "{hex}");
    }
}

#[test]
fn the_last_extension_must_be_whole() {
    for (hex, expected) in [
        ("64 _ 0100 c8", "extension at octet 11, bit 0: needs 12 octets, but the input has 11"),
        ("64 _ c803 57", "extension at octet 10, bit 0: needs 13 octets, but the input has 11"),
    ] {
        assert_eq!(cause(Message::decode(&octets(hex))), expected);
    }
}
