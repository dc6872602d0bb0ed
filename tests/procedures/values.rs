//! The standard traits of the procedures' values.

use sidelink::Layer2Id;
use sidelink::procedure::link::Failure;
use sidelink::procedure::service::Millis;
use sidelink::procedure::sync::LocalTime;
use sidelink::procedure::{Destination, PacketId};

#[test]
fn times_identities_and_reasons_are_displayed() {
    let id = Layer2Id::new(7).unwrap();
    let destinations =
        [Destination::Unicast(id), Destination::Groupcast(id), Destination::Broadcast];
    assert_eq!(destinations.map(|it| it.to_string()), ["UE 7", "group 7", "broadcast"]);
    assert_eq!(format!("{}, {}", Millis(240), LocalTime(16)), "240 ms, 16 Ts");
    assert_eq!(format!("{}: {:9}|", PacketId::default(), Failure::NoRoute), "0: no-route |");
}
