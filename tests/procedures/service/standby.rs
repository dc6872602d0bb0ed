//! Calls that start without a place of their own, and what their members make of them.

use sidelink::mcx::CallType::{Emergency, ImminentPeril, Normal, System};
use sidelink::mcx::{CallBody, CallRequest, CallTarget, Cause, Location, Service};
use sidelink::procedure::service::CallEvent::{Alert, Ended, Granted, Refused, Resumed};

use super::crowd::{Crowd, LIFETIME, REFRESH, apart, group, id_of, in_range, to, user};
use super::of;

fn alerting(mut request: CallRequest<'static>) -> CallRequest<'static> {
    (request.alert, request.location) = (true, Some(Location::from_degrees(52.5, -1.25)));
    request
}

#[test]
fn an_outranked_call_raises_its_alert_and_leads_when_the_higher_one_ends() {
    for first_medium in [in_range, apart] {
        let mut crowd = Crowd::new(3);
        let higher = crowd.start(0, group(0, Emergency, 1)).unwrap();
        crowd.run(REFRESH, in_range);
        let request = alerting(group(0, Emergency, 2));
        let lower = crowd.start(1, request).unwrap();
        crowd.run(10, first_medium);
        crowd.run(3 * LIFETIME, in_range);
        assert_eq!(crowd.calls(), [Some(higher); 3]);
        assert_eq!(crowd.events_at(0), [(lower, Alert { location: request.location })]);
        // A routine call would cost the user the emergency that stands by.
        assert_eq!(crowd.start(1, group(0, Normal, 1)), None);
        crowd.release(0, higher);
        crowd.run(REFRESH / 4, in_range);
        assert_eq!(crowd.calls(), [Some(lower); 3]);
    }
}

#[test]
fn a_caller_adds_an_alert_to_its_emergency_by_starting_it_anew() {
    let (mut crowd, request) = (Crowd::new(2), group(0, Emergency, 1));
    crowd.start(0, request).unwrap();
    crowd.run(REFRESH, in_range);
    assert_eq!(crowd.start(0, request), None);
    let call = crowd.start(0, alerting(request)).unwrap();
    crowd.run(3 * LIFETIME, in_range);
    assert_eq!(crowd.calls(), [Some(call); 2]);
    assert!(crowd.events_at(1).contains(&(call, Alert { location: alerting(request).location })));
}

#[test]
fn an_urgent_call_without_room_at_its_caller_goes_on_for_the_others_and_resumes() {
    for target in [group(0, Normal, 1).target, CallTarget::Private(id_of(2))] {
        for call_type in [Emergency, ImminentPeril] {
            let mut crowd = Crowd::new(3);
            let busy = crowd.start(0, to(CallTarget::Private(id_of(1)), System, 1)).unwrap();
            crowd.run(100, in_range);
            assert_eq!(crowd.start(1, to(target, Normal, 1)), None);
            let call = crowd.start(1, to(target, call_type, 1)).unwrap();
            crowd.run(3 * LIFETIME, in_range);
            assert_eq!(crowd.calls(), [busy, busy, call].map(Some));
            crowd.release(0, busy);
            crowd.run(5, in_range);
            assert_eq!(crowd.calls()[1..], [Some(call); 2]);
            let ended = (busy, Ended(Cause::Finished));
            let expected = [(call, Refused), ended, (call, Resumed { preempted: None })];
            assert_eq!(crowd.events_at(1)[1..], expected);
        }
    }
}

#[test]
fn a_member_who_left_is_brought_back_by_a_new_emergency_only() {
    for (request, first_medium, returns) in [
        (group(0, Emergency, 1), in_range as fn(_, _) -> _, true),
        (group(0, Emergency, 2), in_range, true),
        (alerting(group(0, Emergency, 2)), apart, true),
        (group(0, Normal, 1), in_range, false),
    ] {
        let mut crowd = Crowd::new(3);
        let call = crowd.start(0, group(0, Emergency, 1)).unwrap();
        crowd.run(REFRESH, in_range);
        crowd.release(1, call);
        crowd.start(2, request).unwrap();
        crowd.run(10, first_medium);
        crowd.run(REFRESH, in_range);
        assert_eq!(crowd.calls()[1], returns.then_some(call), "{request:?}");
        crowd.release(1, call);
        crowd.run(3 * LIFETIME, in_range);
        assert_eq!(crowd.calls()[1], None);
    }
}

#[test]
fn a_release_on_one_group_leaves_its_senders_standby_on_another() {
    let mut crowd = Crowd::new(3);
    let leading = crowd.start(0, group(0, Emergency, 1)).unwrap();
    let standby = crowd.start(1, group(0, Emergency, 1)).unwrap();
    let mut data = group(1, Normal, 1);
    data.service = Service::Mcdata;
    let other = crowd.start(1, data).unwrap();
    crowd.run(REFRESH, in_range);
    crowd.release(1, other);
    // The copies of the Release arrive, and no announcement makes the standby known again.
    let (_, release) = *crowd.unsent.last().unwrap();
    (0..2).for_each(|_| crowd.deliver(2, &release));
    crowd.release(0, leading);
    crowd.run(REFRESH, in_range);
    assert_eq!(crowd.calls()[2], Some(standby));
    assert!(!crowd.events_at(2).contains(&(leading, Ended(Cause::Finished))));
}

#[test]
fn a_call_id_that_returns_with_another_service_ends_the_old_call_first() {
    let mut crowd = Crowd::new(3);
    let old = crowd.start(0, group(0, Emergency, 2)).unwrap();
    let standby = crowd.start(1, group(0, Normal, 1)).unwrap();
    crowd.run(REFRESH, in_range);
    crowd.users[0] = user(0);
    crowd.advance(crowd.now);
    crowd.events.clear();
    let mut data = group(0, Emergency, 1);
    data.service = Service::Mcdata;
    assert_eq!(crowd.start(0, data), Some(old));
    crowd.run(REFRESH, in_range);
    for user in 1..3 {
        let calls = crowd.users[user].iter().map(|call| (call.id, call.service));
        assert!(calls.eq([(standby, Service::Mcptt), (old, Service::Mcdata)]));
        let mut events = crowd.events_at(user);
        events.retain(|&(id, _)| id == old);
        assert_eq!(events, [(old, Ended(Cause::TimedOut)), (old, Granted { preempted: None })]);
    }
}

#[test]
fn a_broadcast_that_was_an_emergency_is_none_even_for_those_who_missed_that() {
    for deaf in [0, 2, 3] {
        let (mut crowd, mut request) = (Crowd::new(3), group(0, Normal, 1));
        request.broadcast = true;
        let call = crowd.start(0, request).unwrap();
        crowd.run(REFRESH, in_range);
        crowd.change(1, call, Emergency);
        assert!(crowd.users[1].get(call).unwrap().may_talk(id_of(1)));
        crowd.run(10, |_, to| (to != deaf).then_some(5));
        crowd.change(1, call, Normal);
        crowd.run(2 * REFRESH, in_range);
        assert!(crowd.users.iter().all(|user| !user.get(call).unwrap().broadcast), "{deaf}");
    }
}

#[test]
fn a_request_states_its_callers_default_priority() {
    let (mut crowd, mut request) = (Crowd::new(1), group(0, Normal, 1));
    request.priority = None;
    crowd.start(0, request);
    assert!(matches!(crowd.unsent[0].1.body, CallBody::Request(it) if it.priority == Some(of(30))));
}
