//! The sidelink BSR and the size tables (TS 38.321 §6.1.3.1, §6.1.3.33).

use sidelink::nr::sl_bsr::{Entry, Queue, Report, SidelinkBsr};
use sidelink::nr::ul_sch::{SubPdu, UlSch};
use sidelink::nr::{BufferSize, ShortBufferSize};

use crate::{cause, check_sizes, hex, n, written};

/// The upper bounds of Table 6.1.3.1-1.
const SHORT_BOUNDS: &str = "
    0 10 14 20 28 38 53 74 102 142 198 276 384 535 745 1038 1446 2014 2806 3909 5446 7587 10570
    14726 20516 28581 39818 55474 77284 107669 150000";

/// The upper bounds of Table 6.1.3.1-2.
const BOUNDS: &str = "
    0 10 11 12 13 14 15 16 17 18 19 20 22 23 25 26 28 30 32 34 36 38 40 43 46 49 52 55 59 62 66
    71 75 80 85 91 97 103 110 117 124 132 141 150 160 170 181 193 205 218 233 248 264 281 299
    318 339 361 384 409 436 464 494 526 560 597 635 677 720 767 817 870 926 987 1051 1119 1191
    1269 1351 1439 1532 1631 1737 1850 1970 2098 2234 2379 2533 2698 2873 3059 3258 3469 3694
    3934 4189 4461 4751 5059 5387 5737 6109 6506 6928 7378 7857 8367 8910 9488 10104 10760 11458
    12202 12994 13838 14736 15692 16711 17795 18951 20181 21491 22885 24371 25953 27638 29431
    31342 33376 35543 37850 40307 42923 45709 48676 51836 55200 58784 62599 66663 70990 75598
    80505 85730 91295 97221 103532 110252 117409 125030 133146 141789 150992 160793 171231
    182345 194182 206786 220209 234503 249725 265935 283197 301579 321155 342002 364202 387842
    413018 439827 468377 498780 531156 565634 602350 641449 683087 727427 774645 824928 878475
    935498 996222 1060888 1129752 1203085 1281179 1364342 1452903 1547213 1647644 1754595
    1868488 1989774 2118933 2256475 2402946 2558924 2725027 2901912 3090279 3290873 3504487
    3731968 3974215 4232186 4506902 4799451 5110989 5442750 5796046 6172275 6572925 6999582
    7453933 7937777 8453028 9001725 9586039 10208280 10870913 11576557 12328006 13128233
    13980403 14887889 15854280 16883401 17979324 19146385 20389201 21712690 23122088 24622972
    26221280 27923336 29735875 31666069 33721553 35910462 38241455 40723756 43367187 46182206
    49179951 52372284 55771835 59392055 63247269 67352729 71724679 76380419 81338368";

#[test]
fn every_level_has_the_bounds_of_its_table() {
    check_sizes!(BufferSize, BOUNDS);
    check_sizes!(ShortBufferSize, SHORT_BOUNDS);
}

#[test]
fn every_entry_has_its_two_octets() {
    for (index, lcg) in (0..32).flat_map(|index| (0..8).map(move |lcg| (index, lcg))) {
        let entries: Vec<_> = (0..255).map(|size| Entry::new(n(index), n(lcg), n(size))).collect();
        let body: Vec<_> = (0..255).flat_map(|size| [(index << 3 | lcg) as u8, size]).collect();
        assert!(SidelinkBsr::decode(&body).unwrap().entries().eq(entries.iter().copied()));
        assert_eq!(written(|out| SidelinkBsr::encode(&entries, out)), Ok(body));
    }
}

#[test]
fn a_report_shows_its_entries() {
    let body = hex("0a64");
    let bsr = SidelinkBsr::decode(&body).unwrap();
    let entry = bsr.entries().next().unwrap();
    assert_eq!((entry.destination_index(), entry.lcg(), entry.size()), (n(1), n(2), n(100)));
    assert_eq!(bsr.as_bytes(), body);
    assert_eq!(format!("{bsr:?}"), format!("SidelinkBsr [{entry:?}]"));
}

#[test]
fn a_report_is_one_or_more_whole_entries_of_defined_sizes() {
    let refusal = |body| cause(SidelinkBsr::decode(&hex(body)));
    assert_eq!(
        refusal(""),
        "Sidelink BSR entry at octet 0, bit 0: needs 2 octets, but the input has 0"
    );
    assert_eq!(
        refusal("0a64f8"),
        "Sidelink BSR entry at octet 2, bit 0: needs 4 octets, but the input has 3"
    );
    assert_eq!(refusal("0a6400ff"), "Buffer Size at octet 3, bit 0: 255 is outside 0 to 254");
    assert_eq!(
        cause(SidelinkBsr::encode(&[], &mut [0; 2])),
        "Sidelink BSR: a report needs at least one entry"
    );
}

/// From the destination index, LCG, priority and bytes of each.
fn queues(rows: &[[u32; 4]]) -> Vec<Queue> {
    let queue = |&[index, lcg, priority, bytes]: &[u32; 4]| Queue {
        destination_index: n(index),
        lcg: n(lcg),
        priority: n(priority),
        bytes,
    };
    rows.iter().map(queue).collect()
}

#[test]
fn a_built_report_ranks_lcgs_by_their_best_queue_with_data_and_keeps_what_fits() {
    let queues = queues(&[
        [31, 7, 8, u32::MAX],
        [31, 7, 8, 1],
        // An empty queue neither lifts its LCG nor gets an entry.
        [31, 7, 1, 0],
        [4, 4, 1, 0],
        [1, 2, 5, 200],
        [1, 3, 3, 10],
        [1, 2, 1, 5000],
        [0, 2, 3, 11],
    ]);
    let whole = hex("0a64 0b01 0202 fffe");
    for room in 2..12 {
        let mut out = vec![0; room];
        let report = Report::build(&queues, &mut out).unwrap();
        let len = whole.len().min(room / 2 * 2);
        assert_eq!((report.bsr.as_bytes(), report.truncated), (&whole[..len], room < 8));
    }
}

#[test]
fn a_report_needs_data_and_room_for_an_entry() {
    let mut room = [0xa5; 2];
    assert_eq!(
        cause(Report::build(&queues(&[[1, 2, 3, 0]]), &mut room)),
        "Sidelink BSR: no queue has data to report"
    );
    assert_eq!(
        cause(Report::build(&queues(&[[1, 2, 3, 1]]), &mut room[..1])),
        "Sidelink BSR: needs 2 octets, but the buffer has 1"
    );
    assert_eq!(room, [0xa5; 2]);
}

#[test]
fn a_report_is_a_sub_pdu_under_its_lcid() {
    let body = vec![0; 65_536];
    let sent = |len, truncated| {
        let report = Report { bsr: SidelinkBsr::decode(&body[..len]).unwrap(), truncated };
        written(|out| UlSch::encode([SubPdu::from(report)], out)).map(|pdu| pdu[..3].to_vec())
    };
    assert_eq!(sent(254, false), Ok(hex("2efe00")));
    assert_eq!(sent(256, true), Ok(hex("6d0100")));
    assert_eq!(cause(sent(65_536, false)), "L: 65536 is outside 0 to 65535");
}
