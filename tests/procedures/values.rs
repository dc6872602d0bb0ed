//! The standard traits of the procedures' values.

use sidelink::Layer2Id;
use sidelink::procedure::link::{Failure, Strategy};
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

#[test]
fn the_words_of_an_enum_are_read_back() {
    assert_eq!("no-route".parse(), Ok(Failure::NoRoute));
    let refusal = "greedy".parse::<Strategy>().unwrap_err();
    assert!(refusal.to_string().ends_with("expected one of avoid, priority, random"), "{refusal}");
}

#[cfg(feature = "serde")]
mod saving {
    use serde_json::{from_value, json, to_value};
    use sidelink::bsr::{Layout, LcgMap};
    use sidelink::procedure::scheduling::{EnbConfig, Mode1Config, Mode2Config};
    use sidelink::procedure::service::{FloorConfig, PriorityMap, Weights};
    use sidelink::procedure::{link, sync};

    use super::*;

    #[test]
    fn settings_and_events_load_as_they_were_saved() {
        let map = LcgMap::even(Layout::Standard);
        let values = (
            (link::Config::default(), sync::Config::default()),
            (Mode1Config::new(map), Mode2Config::one_pool(), EnbConfig::new(map)),
            (FloorConfig::default(), PriorityMap::default(), Weights::default()),
            link::Event::Failed { packet: PacketId::default(), cause: Failure::NoRoute },
        );
        let saved = to_value(values).unwrap();
        assert_eq!(saved[3], json!({ "Failed": { "packet": 0, "cause": "no-route" } }));
        assert_eq!(from_value(saved).ok(), Some(values));
    }

    #[test]
    fn an_illegal_value_does_not_load() {
        assert!(from_value::<Destination>(json!({ "Unicast": 1 << 24 })).is_err());

        let mut map = to_value(PriorityMap::default()).unwrap();
        map[2][0] = json!(1);
        let refusal = from_value::<PriorityMap>(map).unwrap_err();
        assert!(refusal.to_string().contains("no higher a ProSe priority"), "{refusal}");
    }
}
