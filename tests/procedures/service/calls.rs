//! Calls and their application priority.

use sidelink::d2d::Content;
use sidelink::mcx::CallType::{Emergency, ImminentPeril, Normal, System};
use sidelink::mcx::{
    CallBody, CallId, CallMessage, CallRequest, CallTarget, CallType, Cause, Extensions, Message,
    Service, UserList,
};
use sidelink::procedure::Destination;
use sidelink::procedure::service::{
    CallConfig, CallEvent, Calls, GroupProfile, GroupType, Policy, PolicyConfig, PriorityMap, Role,
    Started, UserProfile,
};
use sidelink::{ErrorKind, Layer2Id};

use super::{call_id, id, of};
use crate::link::id as const_id;
use crate::refusal;

const GROUP: Layer2Id = const_id(299);
const AUTHORISED: &[Layer2Id] = &[const_id(1), const_id(2)];
const SYSTEM_CALLERS: &[Layer2Id] = &[const_id(1), const_id(8), const_id(9)];
const GRANTED: Option<CallEvent> = Some(CallEvent::Granted { preempted: None });

fn config() -> CallConfig<'static> {
    let mut config = CallConfig::default();
    (config.groups, config.authorised) = (&[GROUP], AUTHORISED);
    config.system_callers = SYSTEM_CALLERS;
    config
}

fn user(user: u32) -> Calls<'static> {
    Calls::new(id(user), config()).unwrap()
}

fn request(call_type: CallType, priority: Option<u32>) -> CallRequest<'static> {
    let mut request =
        CallRequest::new(Service::Mcptt, call_type, CallTarget::Group(GROUP), Some("v=0"));
    request.priority = priority.map(of);
    request
}

fn message(source: u32, call: CallId, body: CallBody<'_>) -> CallMessage<'_> {
    CallMessage { source: id(source), call, body, extensions: Extensions::NONE }
}

fn sent<const N: usize>(calls: &mut Calls<'_, N>) -> Vec<CallMessage<'static>> {
    let messages = std::iter::from_fn(|| calls.poll_transmit()).map(|sent| match sent.message {
        Message::Call(message) => message,
        other => panic!("{other:?}"),
    });
    messages.collect()
}

fn change(call_type: CallType, priority: u32, revision: u32) -> CallBody<'static> {
    CallBody::Change { call_type, priority: of(priority), revision: of(revision) }
}

/// The message with which `caller` starts its call number 0.
fn invitation(caller: u32, request: CallRequest<'_>) -> CallMessage<'_> {
    message(caller, call_id(caller, 0), CallBody::Request(request))
}

/// What a request from `caller` does. The answers are dropped.
fn offer(calls: &mut Calls<'_>, caller: u32, request: CallRequest<'_>) -> Option<CallEvent> {
    let event = calls.handle_message(&invitation(caller, request));
    sent(calls);
    event.unwrap()
}

#[test]
fn the_type_ranks_first_and_the_priority_within_it() {
    let ascending = [
        (Normal, None),
        (Normal, Some(29)),
        (Normal, Some(1)),
        (ImminentPeril, Some(30)),
        (ImminentPeril, Some(1)),
        (Emergency, None),
        (Emergency, Some(2)),
        (Emergency, Some(1)),
        (System, None),
        (System, Some(1)),
    ];
    for (held_rank, held) in ascending.into_iter().enumerate() {
        for (new_rank, new) in ascending.into_iter().enumerate() {
            let mut calls = user(1);
            assert_eq!(offer(&mut calls, 8, request(held.0, held.1)), GRANTED);
            let expected = match new_rank > held_rank {
                true => CallEvent::Granted { preempted: Some(call_id(8, 0)) },
                false => CallEvent::Refused,
            };
            assert_eq!(
                offer(&mut calls, 9, request(new.0, new.1)),
                Some(expected),
                "{held:?} {new:?}"
            );
        }
    }
}

#[test]
fn each_service_has_its_own_arbiter() {
    let mut config = config();
    (config.mcvideo_calls, config.mcdata_calls) = (2, 0);
    let mut calls = Calls::new(id(1), config).unwrap();
    let offers = [Service::Mcptt, Service::Mcvideo, Service::Mcvideo, Service::Mcdata];
    let events = (5..).zip(offers).map(|(caller, service)| {
        let mut request = request(Normal, Some(20 - caller));
        request.service = service;
        offer(&mut calls, caller, request)
    });
    assert!(events.eq([GRANTED, GRANTED, GRANTED, Some(CallEvent::Refused)]));
}

#[test]
fn callers_are_answered_and_a_preempted_call_is_told() {
    let mut calls = user(1);
    for (caller, call_type) in [(7, Normal), (8, Emergency), (9, Normal)] {
        calls.handle_message(&invitation(caller, request(call_type, None))).unwrap();
        let expected = match caller {
            7 => vec![(7, CallBody::Accept)],
            8 => vec![(7, CallBody::Release(Cause::Preempted)), (8, CallBody::Accept)],
            _ => vec![(9, CallBody::Refuse(Cause::NoResources))],
        };
        let expected =
            expected.into_iter().map(|(caller, body)| message(1, call_id(caller, 0), body));
        assert_eq!(sent(&mut calls), Vec::from_iter(expected));
    }
}

#[test]
fn only_the_invited_join_and_only_once() {
    let (mut listed, mut unlisted) = ([0; 6], [0; 3]);
    let temporary =
        |users, storage| CallTarget::TemporaryGroup(UserList::pack(users, storage).unwrap());
    let (with, without) = ([id(3), id(1)], [id(3)]);
    for (target, destination) in [
        (CallTarget::Private(id(1)), Some(Destination::Unicast(id(9)))),
        (CallTarget::Private(id(3)), None),
        (CallTarget::Group(GROUP), Some(Destination::Groupcast(GROUP))),
        (CallTarget::Group(id(300)), None),
        (temporary(&with, &mut listed), Some(Destination::Broadcast)),
        (temporary(&without, &mut unlisted), None),
        (CallTarget::TemporaryGroup(UserList::default()), Some(Destination::Broadcast)),
    ] {
        let (mut calls, request) =
            (user(1), CallRequest::new(Service::Mcptt, Normal, target, Some("")));
        assert_eq!(offer(&mut calls, 9, request), destination.and(GRANTED));
        assert_eq!(offer(&mut calls, 9, request), None);
        assert!(calls.iter().map(|call| call.destination).eq(destination), "{target:?}");
    }
}

#[test]
fn a_call_is_raised_and_lowered_and_its_packets_follow() {
    let (mut leader, mut member, mut outsider) = (user(1), user(3), user(4));
    let Started { id: call, request: outgoing, .. } =
        leader.start(request(Normal, Some(4))).unwrap();
    let mut buffer = [0; 32];
    let packet = outgoing.packet(&mut buffer).unwrap();
    assert_eq!((packet.content, packet.priority, packet.may_preempt), (Content::Mcx, of(24), true));
    assert_eq!(member.handle_message(&CallMessage::decode(packet.payload).unwrap()), Ok(GRANTED));

    let mut changes = Vec::new();
    for (call_type, prose) in [(Emergency, 4), (ImminentPeril, 14), (Normal, 24)] {
        leader.change(call, call_type, of(4)).unwrap();
        let change = sent(&mut leader)[0];
        assert_eq!(member.handle_message(&change), Ok(Some(CallEvent::Changed(call_type))));
        assert_eq!(
            outsider.handle_message(&change),
            Ok(Some(CallEvent::ChangedElsewhere(call_type)))
        );
        for calls in [&leader, &member] {
            assert_eq!(calls.get(call).unwrap().packet(Content::User, b"").priority, of(prose));
        }
        changes.push(change);
    }
    assert!(changes.iter().all(|repeated| member.handle_message(repeated) == Ok(None)));
}

#[test]
fn a_raised_call_outranks_what_it_did_not() {
    let mut calls = user(1);
    let call = calls.start(request(Normal, None)).unwrap().id;
    calls.change(call, Emergency, of(9)).unwrap();
    assert_eq!(offer(&mut calls, 9, request(ImminentPeril, Some(1))), Some(CallEvent::Refused));
}

#[test]
fn only_an_authorised_user_changes_a_call() {
    let mut calls = user(3);
    let call = calls.start(request(Emergency, None)).unwrap().id;
    let cause = "expected one who is authorised to raise or lower a call";
    assert_eq!(refusal(calls.change(call, Normal, of(1))), format!("user: found 3, {cause}"));
    let heard = calls.handle_message(&message(4, call, change(Normal, 1, 1)));
    assert_eq!(refusal(heard), format!("user: found 4, {cause}"));
    assert_eq!(calls.get(call).unwrap().call_type, Emergency);
}

#[test]
fn of_two_changes_at_once_the_more_urgent_stands() {
    let (mut one, mut two, call) = (user(1), user(2), call_id(9, 0));
    for (calls, call_type) in [(&mut one, Normal), (&mut two, Emergency)] {
        offer(calls, 9, request(ImminentPeril, None));
        calls.change(call, call_type, of(1)).unwrap();
    }
    let (lowered, raised) = (sent(&mut one)[0], sent(&mut two)[0]);
    assert_eq!(one.handle_message(&raised), Ok(Some(CallEvent::Changed(Emergency))));
    assert_eq!(two.handle_message(&lowered), Ok(None));
}

#[test]
fn a_late_joiner_is_told_of_the_last_change() {
    let mut calls = user(1);
    let call = calls.start(request(Normal, None)).unwrap().id;
    calls.change(call, Emergency, of(1)).unwrap();
    let change = sent(&mut calls);
    assert_eq!(
        calls.handle_message(&message(3, call, CallBody::Accept)),
        Ok(Some(CallEvent::Accepted))
    );
    assert_eq!(sent(&mut calls), change);
}

#[test]
fn a_group_call_ends_with_its_caller_and_a_private_one_with_either_party() {
    let (mut calls, leave) = (user(1), CallBody::Release(Cause::Finished));
    offer(&mut calls, 9, request(Normal, None));
    assert_eq!(calls.handle_message(&message(3, call_id(9, 0), leave)), Ok(None));
    let ended = calls.handle_message(&message(9, call_id(9, 0), leave));
    assert_eq!(ended, Ok(Some(CallEvent::Ended(Cause::Finished))));

    let private = CallRequest::new(Service::Mcptt, Emergency, CallTarget::Private(id(3)), None);
    let call = calls.start(private).unwrap().id;
    let ended = calls.handle_message(&message(3, call, CallBody::Refuse(Cause::NoResources)));
    assert_eq!(ended, Ok(Some(CallEvent::Ended(Cause::NoResources))));

    let call = calls.start(private).unwrap().id;
    calls.release(call).unwrap();
    assert_eq!(sent(&mut calls), [message(1, call_id(1, 1), leave)]);
    assert_eq!(refusal(calls.release(call)), "call: the user is not in it");
}

#[test]
fn a_call_that_cannot_start_displaces_nothing() {
    let mut calls = user(1);
    let call = calls.start(request(Normal, Some(2))).unwrap().id;
    let mut illegal = request(ImminentPeril, None);
    illegal.sdp_offer = None;
    assert_eq!(calls.start(illegal).unwrap_err().field(), "sdp_offer");
    let refusal = calls.start(request(Normal, Some(2))).unwrap_err();
    assert_eq!(refusal.to_string(), "call: the user is in calls of equal or higher rank");
    assert!(calls.iter().map(|call| call.id).eq([call]));
}

#[test]
fn a_raised_call_wins_back_those_who_had_no_room_for_it() {
    let change = |call_type, revision| message(2, call_id(9, 0), change(call_type, 5, revision));
    // Refused in one order, and pre-empted in the other.
    for callers in [[8, 9], [9, 8]] {
        let mut calls = user(1);
        for caller in callers {
            let call_type = if caller == 8 { ImminentPeril } else { Normal };
            offer(&mut calls, caller, request(call_type, Some(1)));
        }
        let too_low = change(ImminentPeril, 1);
        assert_eq!(
            calls.handle_message(&too_low),
            Ok(Some(CallEvent::ChangedElsewhere(ImminentPeril)))
        );
        assert_eq!(calls.handle_message(&too_low), Ok(None));
        assert_eq!(sent(&mut calls), []);

        let granted = CallEvent::Granted { preempted: Some(call_id(8, 0)) };
        assert_eq!(calls.handle_message(&change(Emergency, 2)), Ok(Some(granted)));
        assert_eq!(calls.get(call_id(9, 0)).unwrap().prose_priority, of(5));
        let bodies: Vec<_> = sent(&mut calls).iter().map(|message| message.body).collect();
        assert_eq!(bodies, [CallBody::Release(Cause::Preempted), CallBody::Accept]);
    }
}

#[test]
fn a_missed_call_is_not_joined_once_it_has_ended_or_for_being_lowered() {
    let (missed, leave) = (call_id(9, 0), CallBody::Release(Cause::Finished));
    for (ended, call_type) in [(true, Emergency), (false, Normal)] {
        let mut calls = user(1);
        offer(&mut calls, 8, request(Emergency, None));
        offer(&mut calls, 9, request(ImminentPeril, None));
        calls.release(call_id(8, 0)).unwrap();
        assert_eq!(
            calls.handle_message(&message(if ended { 9 } else { 7 }, missed, leave)),
            Ok(None)
        );
        let event = calls.handle_message(&message(2, missed, change(call_type, 1, 1)));
        assert_eq!(
            (event, calls.iter().count()),
            (Ok(Some(CallEvent::ChangedElsewhere(call_type))), 0)
        );
    }
}

#[test]
fn only_the_last_missed_calls_are_remembered() {
    let raise = change(Emergency, 1, 1);
    let mut calls = user(1);
    (10..16).for_each(|caller| _ = offer(&mut calls, caller, request(Normal, None)));
    let mut raised = |caller| calls.handle_message(&message(2, call_id(caller, 0), raise)).unwrap();
    assert_eq!(raised(11), Some(CallEvent::ChangedElsewhere(Emergency)));
    assert_eq!(raised(12), Some(CallEvent::Granted { preempted: Some(call_id(10, 0)) }));
}

#[test]
fn an_accept_goes_to_the_group_and_a_refusal_to_the_caller() {
    let mut calls = user(1);
    for (caller, to) in [(8, Destination::Groupcast(GROUP)), (9, Destination::Unicast(id(9)))] {
        calls.handle_message(&invitation(caller, request(Normal, None))).unwrap();
        assert_eq!(calls.poll_transmit().unwrap().destination, to);
    }
}

#[test]
fn starting_a_call_names_the_one_that_it_displaces() {
    let mut calls = user(1);
    let routine = calls.start(request(Normal, None)).unwrap();
    let urgent = calls.start(request(Emergency, None)).unwrap();
    assert_eq!((routine.preempted, urgent.preempted), (None, Some(routine.id)));
    for (target, field) in
        [(CallTarget::Private(id(1)), "callee"), (CallTarget::Group(id(300)), "group")]
    {
        let request = CallRequest::new(Service::Mcdata, Emergency, target, None);
        assert_eq!(calls.start(request).unwrap_err().field(), field);
    }
}

#[test]
fn a_table_too_small_and_a_full_outbox_are_errors() {
    let mut config = config();
    config.mcptt_calls = 3;
    assert_eq!(refusal(Calls::<2>::new(id(1), config)), "mcptt_calls: 3 is outside 0 to 2");
    assert_eq!(Calls::<3>::new(GROUP, config).unwrap_err().field(), "group");
    assert_eq!(Calls::<3>::new(Layer2Id::MAX, config).unwrap_err().field(), "id");

    let mut calls = Calls::<3>::new(id(1), config).unwrap();
    let mut offer = |caller| calls.handle_message(&invitation(caller, request(Normal, None)));
    assert_eq!([offer(5), offer(6), offer(7)], [Ok(GRANTED); 3]);
    let error = offer(8).unwrap_err();
    assert_eq!((error.field(), error.kind()), ("outbox", ErrorKind::Full { capacity: 4 }));
}

#[test]
fn only_a_system_caller_makes_or_changes_a_system_call() {
    let expected = "user: found 2, expected one who is authorised for System Calls";
    let call = call_id(9, 0);
    assert_eq!(refusal(user(2).start(request(System, None))), expected);
    assert_eq!(refusal(user(3).handle_message(&invitation(2, request(System, None)))), expected);
    for (from, to) in [(System, Normal), (Normal, System)] {
        let (mut calls, mut member) = (user(2), user(3));
        offer(&mut calls, 9, request(from, None));
        offer(&mut member, 9, request(from, None));
        assert_eq!(refusal(calls.change(call, to, of(1))), expected);
        assert_eq!(refusal(member.handle_message(&message(2, call, change(to, 1, 1)))), expected);
        let heard = member.handle_message(&message(1, call, change(to, 1, 1)));
        assert_eq!(heard, Ok(Some(CallEvent::Changed(to))));
    }
}

#[test]
fn system_calls_take_the_prose_priorities_above_emergencies() {
    let levels = |first| [of(first); 8];
    let roomy = PriorityMap::new(&levels(3), &levels(9), &levels(20)).unwrap();
    for (map, expected) in [(PriorityMap::default(), [1, 1, 1]), (roomy, [1, 2, 2])] {
        assert_eq!([1, 2, 30].map(|priority| map.get(System, of(priority)).get()), expected);
    }
}

#[test]
fn the_policy_gives_a_call_its_type_and_caps_its_priority() {
    let mut users =
        [UserProfile::new(id(1), Role::Supervisor), UserProfile::new(id(3), Role::Dispatcher)];
    users[0].may_declare = false;
    let start = |condition, request: CallRequest<'static>| {
        let mut groups = [GroupProfile::new(GROUP, GroupType::Administrative)];
        groups[0].condition = condition;
        let mut calls = user(1);
        calls.set_policy(Some(Policy::new(PolicyConfig::new(&users, &groups)).unwrap()));
        let Message::Call(sent) = calls.start(request)?.request.message else { unreachable!() };
        let mut member = user(3);
        member.handle_message(&sent)?;
        assert!(
            member.iter().map(|it| it.prose_priority).eq(calls.iter().map(|it| it.prose_priority))
        );
        Ok(calls.iter().map(|call| (call.call_type, call.priority.get())).next().unwrap())
    };
    let to = |target| CallRequest::new(Service::Mcptt, Normal, target, Some(""));
    assert_eq!(start(Normal, request(Normal, None)), Ok((Normal, 6)));
    assert_eq!(start(Normal, request(Normal, Some(1))), Ok((Normal, 6)));
    assert_eq!(start(Normal, request(Normal, Some(9))), Ok((Normal, 9)));
    assert_eq!(start(Emergency, request(Normal, None)), Ok((Emergency, 6)));
    assert_eq!(start(Normal, to(CallTarget::Private(id(3)))), Ok((Normal, 4)));
    assert_eq!(start(Normal, to(CallTarget::TemporaryGroup(UserList::default()))), Ok((Normal, 6)));
    assert!(refusal(start(Normal, request(Emergency, None))).contains("one who may declare"));
}
