//! Whatever users do and whatever arrives: floor control settles and never interleaves, and the
//! arbiters keep to their capacity, to rank and to the pre-emption flags.

use arbitrary::{Result, Unstructured};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::mcx::{
    Announcement, Audience, CallBody, CallId, CallMessage, CallRequest, CallTarget, CallType,
    Claim, Extension, Extensions, FloorBody, FloorMessage, Message, Service, Terms, VideoBody,
    VideoMessage, VideoTarget,
};
use sidelink::procedure::service::{
    Call, CallConfig, CallEvent, Calls, Floor, FloorConfig, FloorState, GroupProfile, GroupType,
    Millis, Policy, PolicyConfig, Preemption, Role, UserProfile, Video, VideoConfig, VideoControl,
    VideoController, VideoState, VideoTransmission,
};
use sidelink::{Error, ErrorKind, Layer2Id};

const STEPS: usize = 60;
const KEEP_ALIVE: u64 = 200;

pub fn check(data: &[u8]) {
    for law in [floor, calls, timed_calls, video, video_control, any_policy] {
        // Input that runs out only ends the run.
        let _ = law(&mut Unstructured::new(data));
    }
}

fn of<T: TryFrom<u32, Error = Error>>(value: u32) -> T {
    T::try_from(value).unwrap()
}

/// A value from 1 to `max`, so that ties are common.
fn few<T: TryFrom<u32, Error = Error>>(u: &mut Unstructured<'_>, max: u32) -> Result<T> {
    u.int_in_range(1..=max).map(of)
}

struct Listener {
    floor: Floor,
    /// The burst played last, for as long as its talker's turn lasts.
    played: Option<FloorMessage<'static>>,
}

impl Listener {
    fn hear(&mut self, now: Millis, message: &FloorMessage<'static>) {
        let claim = |message: &FloorMessage<'_>| Claim {
            talker: message.source,
            token: message.token,
            priority: message.priority,
        };
        let state = self.floor.state();
        let asks_anew = matches!(message.body, FloorBody::Originate | FloorBody::Capture);
        self.played.take_if(|last| {
            state != FloorState::Taken(claim(last)) || (asks_anew && claim(last) == claim(message))
        });
        if self.floor.handle_message(now, message).is_some()
            && let Some(last) = self.played.replace(*message)
        {
            let strength = |burst: &FloorMessage<'_>| (burst.priority, burst.token, burst.source);
            let goes_on = claim(&last) == claim(message) && last.sequence < message.sequence;
            // Only a talker that has stated its age, in an extension, can lose to an earlier one.
            let may_be_earlier =
                last.extensions != Extensions::NONE && message.priority == last.priority;
            let is_stronger = strength(message) < strength(&last) || may_be_earlier;
            let is_same = claim(&last) == claim(message);
            assert!(if is_same { goes_on } else { is_stronger }, "{last:?}, then {message:?}");
        }
    }
}

fn floor(u: &mut Unstructured<'_>) -> Result<()> {
    let mut ues = Vec::new();
    for id in 1..=u.int_in_range(2..=6)? {
        let mut config = FloorConfig::default();
        (config.priority, config.listen) = (few(u, 2)?, Millis(0));
        config.repeat.count = u.int_in_range(1..=2)?;
        ues.push(Listener { floor: Floor::new(of(id), of(299), config).unwrap(), played: None });
    }
    let poll = |ues: &mut [Listener], now, sent: &mut Vec<_>| {
        ues.iter_mut()
            .for_each(|ue| sent.extend(std::iter::from_fn(|| ue.floor.poll_transmit(now))));
    };

    let (mut now, mut sent) = (Millis(0), Vec::new());
    for _ in 0..STEPS {
        let ue = u.choose_index(ues.len())?;
        match u.int_in_range(0..=11)? {
            // Two seeds, so that tokens are often equal.
            0..=2 => {
                _ = ues[ue].floor.press(now, &mut Pcg32::seed_from_u64(u.int_in_range(0..=1)?))
            }
            3 => match u.int_in_range(0..=3)? {
                0 => _ = ues[ue].floor.request_implicitly(now, &mut Pcg32::seed_from_u64(0)),
                1 => ues[ue].floor.expect(now, few(u, 6)?),
                _ => ues[ue].floor.release(now),
            },
            4..=6 => now = now + Millis(*u.choose(&[40, 40, 40, 80, 200, 1_500])?),
            7..=8 => {
                sent.extend(ues.iter_mut().filter_map(|ue| ue.floor.talk(now, b"speech").ok()))
            }
            _ => {
                for _ in 0..sent.len().min(3) {
                    let age = u.choose_index(sent.len().min(8))?;
                    ues[ue].hear(now, &sent[sent.len() - 1 - age]);
                }
            }
        }
        poll(&mut ues, now, &mut sent);
    }

    let end = now + Millis(KEEP_ALIVE);
    while let Some(due) =
        ues.iter().filter_map(|ue| ue.floor.poll_timeout()).min().filter(|&due| due <= end)
    {
        now = now.max(due);
        sent.clear();
        poll(&mut ues, now, &mut sent);
        sent.iter().for_each(|message| ues.iter_mut().for_each(|ue| ue.hear(now, message)));
    }
    assert!(ues.iter().filter(|ue| ue.floor.state() == FloorState::Talking).count() <= 1);

    // Not even nonsense holds the floor for longer than the silence timer.
    let floor = &mut ues[0].floor;
    floor.handle_message(now, &FloorMessage { group: of(299), ..u.arbitrary()? });
    floor.release(now);
    assert_eq!(floor.press(now + Millis(4_000), &mut Pcg32::seed_from_u64(0)), Ok(()));
    Ok(())
}

fn calls(u: &mut Unstructured<'_>) -> Result<()> {
    let (user, groups, authorised) = (of(9), [of(299)], [of(1), of(2)]);
    let mut config = CallConfig::default();
    let limits = [u.int_in_range(0..=3)?, u.int_in_range(0..=3)?, u.int_in_range(0..=3)?];
    [config.mcptt_calls, config.mcvideo_calls, config.mcdata_calls] = limits;
    (config.groups, config.authorised) = (&groups, &authorised);
    let mut calls: Calls<'_> = Calls::new(user, config).unwrap();
    let rank = |call: &Call| (call.call_type, call.priority);

    for _ in 0..STEPS / 2 {
        let id = CallId { caller: few(u, 4)?, number: few(u, 4)? };
        let target = *u.choose(&[CallTarget::Private(user), CallTarget::Group(groups[0])])?;
        let mut request = CallRequest::new(u.arbitrary()?, u.arbitrary()?, target, Some(""));
        request.priority = if u.arbitrary()? { Some(few(u, 3)?) } else { None };
        let body = match u.int_in_range(0..=5)? {
            0 => u.arbitrary()?,
            1 | 2 => CallBody::Change {
                call_type: u.arbitrary()?,
                priority: few(u, 3)?,
                revision: few(u, 3)?,
            },
            _ => CallBody::Request(request),
        };
        let before: Vec<Call> = calls.iter().copied().collect();
        let message =
            CallMessage { source: id.caller, call: id, body, extensions: Extensions::NONE };
        let event = calls.handle_message(&message);
        while calls.poll_transmit().is_some() {}

        let gone: Vec<&Call> = before.iter().filter(|call| calls.get(call.id).is_none()).collect();
        match (event, body) {
            (
                Ok(Some(event @ (CallEvent::Granted { .. } | CallEvent::Refused))),
                CallBody::Request(request),
            ) => {
                let rivals = || before.iter().filter(|call| call.service == request.service);
                let has_room = rivals().count() < limits[request.service as usize].into();
                let newcomer =
                    (request.call_type, request.priority.unwrap_or(config.default_priority));
                let lowest = rivals().max_by_key(|call| rank(call));
                let victim = lowest.filter(|call| !has_room && newcomer < rank(call));
                let granted = CallEvent::Granted { preempted: victim.map(|call| call.id) };
                assert_eq!(
                    event,
                    if has_room || victim.is_some() { granted } else { CallEvent::Refused }
                );
                assert_eq!(gone, Vec::from_iter(victim));
            }
            (Ok(Some(CallEvent::Granted { preempted })), CallBody::Change { .. }) => {
                let raised = calls.get(id).unwrap();
                assert!(
                    authorised.contains(&id.caller)
                        && gone.iter().map(|call| call.id).eq(preempted)
                );
                assert!(
                    gone.iter()
                        .all(|call| call.service == raised.service && rank(raised) < rank(call))
                );
            }
            (Ok(Some(CallEvent::Ended(_))), _) => assert!(gone.iter().map(|call| call.id).eq([id])),
            (Ok(Some(CallEvent::Changed(_))), _) => assert!(authorised.contains(&id.caller)),
            _ => assert!(calls.iter().eq(&before), "{event:?}"),
        }
        for (service, limit) in
            [Service::Mcptt, Service::Mcvideo, Service::Mcdata].into_iter().zip(limits)
        {
            assert!(calls.iter().filter(|call| call.service == service).count() <= limit.into());
        }
        assert!(
            calls
                .iter()
                .all(|call| call.prose_priority == config.map.get(call.call_type, call.priority))
        );
    }
    Ok(())
}

/// With any messages at any times, a user keeps to its capacity and to one call on a group, sends
/// only what can be encoded, and falls idle once it has released its own calls.
fn timed_calls(u: &mut Unstructured<'_>) -> Result<()> {
    let (user, groups, authorised) = (of(3), [of(298), of(299)], [of(1), of(3)]);
    let mut config = CallConfig::default();
    (config.groups, config.authorised, config.system_callers) = (&groups, &authorised, &authorised);
    config.mcptt_calls = u.int_in_range(0..=2)?;
    let mut calls = Calls::<2>::new(user, config).unwrap();
    let (mut now, mut started, mut storage) = (Millis(0), Vec::new(), [0; 2]);
    let kept_up = Extension { tag: 16, value: &[] };
    let kept_up = Extensions::pack(&[kept_up], &mut storage).unwrap();
    let drain = |calls: &mut Calls<'_, 2>, now| {
        for _ in 0..100 {
            calls.handle_timeout(now);
            while calls.poll_event().is_some() {}
            match calls.poll_transmit() {
                Some(outgoing) => _ = outgoing.packet(&mut [0; 34]).unwrap(),
                None if calls.poll_timeout().is_none_or(|due| now < due) => return,
                None => {}
            }
        }
        panic!("it never comes to rest");
    };

    for _ in 0..STEPS {
        drain(&mut calls, now);
        let id = CallId { caller: few(u, 4)?, number: of(u.int_in_range(0..=2)?) };
        let (group, other) = (*u.choose(&groups)?, few(u, 4)?);
        let call_type = CallType::try_from(u.int_in_range(0..=3)?).unwrap();
        let targets = [CallTarget::Group(group), CallTarget::Private(other)];
        let request = CallRequest::new(u.arbitrary()?, call_type, *u.choose(&targets)?, Some(""));
        let audiences =
            [Audience::Group(group), Audience::Private(user), Audience::TemporaryGroup(user)];
        match u.int_in_range(0..=9)? {
            0 => started.extend(calls.start(request).map(|started| started.id)),
            1 => _ = calls.release(id),
            2 => _ = calls.change(id, call_type, few(u, 2)?),
            3 => now = now + Millis(*u.choose(&[1, 200, 1_000, 6_000])?),
            kind => {
                let (target, author, revision) = (*u.choose(&audiences)?, few(u, 3)?, few(u, 2)?);
                let announcement =
                    Announcement { target, author, revision, call_type, ..u.arbitrary()? };
                let (body, extensions) = match kind {
                    4 => (CallBody::Request(request), kept_up),
                    5 | 6 => (CallBody::Announce(announcement), Extensions::NONE),
                    7 => (CallBody::Release(u.arbitrary()?), Extensions::NONE),
                    _ => (u.arbitrary()?, kept_up),
                };
                let source = *u.choose(&[id.caller, other])?;
                _ = calls.handle_message(&CallMessage { source, call: id, body, extensions });
            }
        }
        let speech = calls.iter().filter(|call| call.service == Service::Mcptt);
        let destinations: Vec<_> = speech.map(|call| call.destination).collect();
        assert!(destinations.len() <= config.mcptt_calls.into());
        assert!(!matches!(destinations[..], [a, b] if a == b && a.id() != Layer2Id::MAX));
        assert!(
            calls
                .iter()
                .all(|call| calls.get(call.id) == Some(call) && call.may_talk(call.id.caller))
        );
    }

    for id in started {
        drain(&mut calls, now);
        _ = calls.release(id);
    }
    for _ in 0..4 {
        now = now + config.lifetime;
        drain(&mut calls, now);
    }
    assert_eq!((calls.iter().next(), calls.poll_timeout()), (None, None));
    Ok(())
}

const ROWS: usize = 5;

fn video(u: &mut Unstructured<'_>) -> Result<()> {
    // This policy allows the best terms, so a request's own terms decide.
    let (user, controller_id) = (of(1), of(2));
    let mut groups = [GroupProfile::new(of(100), GroupType::Incident)];
    groups[0].preemption = Preemption { priority: of(1), may_preempt: true, preemptible: false };
    let users = [UserProfile::new(user, Role::Dispatcher)];
    let policy = Policy::new(PolicyConfig::new(&users, &groups)).unwrap();
    let (now, target) = (Millis(0), VideoTarget::Group(groups[0].id));
    let capacity = u.int_in_range(0..=14)?;
    let mut controller = VideoController::<ROWS>::new(controller_id, capacity).unwrap();
    let watched = CallId { caller: user, number: of(1) };
    let mut sender = VideoTransmission::new(
        now,
        watched,
        controller_id,
        target,
        CallType::Normal,
        of(1),
        &policy,
    )
    .unwrap();

    for _ in 0..STEPS / 2 {
        let call = CallId { caller: user, number: few(u, 12)? };
        let terms =
            Terms { priority: few(u, 2)?, preemption_priority: few(u, 3)?, ..u.arbitrary()? };
        let terms = Terms { may_preempt: u.ratio(3, 4)?, preemptible: u.ratio(3, 4)?, ..terms };
        let units = few(u, 5)?;
        let body = if u.ratio(1, 4)? {
            VideoBody::Release
        } else {
            VideoBody::Request { target, terms, units }
        };
        let others: Vec<Video> =
            controller.iter().filter(|video| video.id != call).copied().collect();
        let message = VideoMessage { source: user, call, body, extensions: Extensions::NONE };
        let outcome = controller.handle_message(now, &message, &policy);

        let (mut revoked, mut granted) = (Vec::new(), false);
        while let Some(outgoing) = controller.poll_transmit(now) {
            let Message::Video(answer) = outgoing.message else { panic!("{outgoing:?}") };
            granted |= matches!(answer.body, VideoBody::Grant { .. });
            revoked.extend(matches!(answer.body, VideoBody::Revoke(_)).then_some(answer.call));
            sender.handle_message(now, &answer);
        }
        let (victims, kept): (Vec<Video>, Vec<Video>) =
            others.iter().partition(|video| revoked.contains(&video.id));
        assert!(controller.iter().filter(|video| video.id != call).eq(&kept));
        assert_eq!(controller.iter().any(|video| video.id == call), granted);
        assert!(used(controller.iter()) <= capacity);
        if revoked.contains(&watched) {
            assert!(sender.packet(now, b"").is_err(), "a revoked video goes on");
        }
        if body == VideoBody::Release {
            continue;
        }

        let rank = |terms: Terms| (terms.call_type, terms.preemption_priority, terms.priority);
        let vulnerable = |video: &Video| {
            terms.may_preempt && video.terms.preemptible && rank(terms) < rank(video.terms)
        };
        let fits_beside = |videos: Vec<&Video>| {
            videos.len() < ROWS && used(videos.into_iter()) + u16::from(units.get()) <= capacity
        };
        assert_eq!(
            granted,
            fits_beside(others.iter().filter(|video| !vulnerable(video)).collect())
        );
        assert!(granted || victims.is_empty(), "pre-empted in vain");
        assert!(
            outcome.is_ok() || outcome.unwrap_err().kind() == ErrorKind::Full { capacity: ROWS }
        );
        for victim in &victims {
            assert!(vulnerable(victim), "{victim:?} went for {terms:?}");
            assert!(
                !fits_beside(kept.iter().chain([victim]).collect()),
                "{victim:?} could have stayed"
            );
            let lower = |video: &Video| vulnerable(video) && rank(video.terms) > rank(victim.terms);
            let others_gone = |video: &Video| video.id != victim.id && revoked.contains(&video.id);
            let instead = others.iter().filter(|video| !lower(video) && !others_gone(video));
            assert!(!fits_beside(instead.collect()), "lower ranks could have gone for {victim:?}");
        }
    }
    Ok(())
}

/// Whatever arrives and whenever, polling ends, nothing is addressed to the UE itself, the grants
/// keep to the capacity, and only a granted video has packets.
fn video_control(u: &mut Unstructured<'_>) -> Result<()> {
    let users = [1, 2, 3].map(|user| UserProfile::new(of(user), Role::Dispatcher));
    let mut groups = [100, 101].map(|group| GroupProfile::new(of(group), GroupType::Incident));
    (groups[0].preemption, groups[1].preemption) = u.arbitrary()?;
    let policy = Policy::new(PolicyConfig::new(&users, &groups)).unwrap();
    let (own, mut config) = (of(2), VideoConfig::default());
    config.capacity = u.int_in_range(0..=6)?;
    config.preferred = if u.arbitrary()? { Some(few(u, 3)?) } else { None };
    let mut control = VideoControl::<2, 3>::new(own, config).unwrap();

    let mut now = Millis(if u.ratio(1, 16)? { u64::MAX - 3_000 } else { 0 });
    for _ in 0..STEPS {
        let target = VideoTarget::Group(u.choose(&groups)?.id);
        let call = CallId { caller: few(u, 3)?, number: of(u.int_in_range(0..=2)?) };
        match u.int_in_range(0..=7)? {
            0 => _ = control.request(now, target, u.arbitrary()?, few(u, 3)?, &policy),
            1 => control.release(now, call),
            2 => now = now + Millis(*u.choose(&[10, 400, 400, 2_000, 5_000])?),
            3 => control.handle_congestion(now, &policy),
            kind => {
                let (source, body) = match kind {
                    4 | 5 => (few(u, 3)?, u.arbitrary()?),
                    _ => (
                        call.caller,
                        VideoBody::Request { target, terms: u.arbitrary()?, units: few(u, 3)? },
                    ),
                };
                let message = VideoMessage { source, call, body, extensions: u.arbitrary()? };
                if let Err(error) = control.handle_message(now, &message, &policy) {
                    assert_eq!(error.kind(), ErrorKind::Full { capacity: 3 });
                }
            }
        }
        let sent: Vec<_> =
            std::iter::from_fn(|| control.poll_transmit(now, &policy)).take(20).collect();
        assert!(sent.len() < 20 && sent.iter().all(|it| it.destination.id() != own), "{sent:?}");
        assert!(control.poll_timeout().is_none_or(|due| due > now || now == Millis(u64::MAX)));
        assert!(used(control.grants()) <= config.capacity);
        assert!(control.controller() == Some(own) || control.grants().count() == 0);
        while let Some((id, state)) = control.poll_event() {
            assert_eq!(control.state(id), Some(state));
        }
        let is_granted = control.state(call) == Some(VideoState::Granted);
        assert!(is_granted || control.packet(now, call, b"").is_err());
    }
    Ok(())
}

fn used<'a>(videos: impl Iterator<Item = &'a Video>) -> u16 {
    videos.map(|video| u16::from(video.units.get())).sum()
}

/// A policy is refused, or else a group never ranks above its parent.
fn any_policy(u: &mut Unstructured<'_>) -> Result<()> {
    let mut groups = Vec::new();
    for id in 1..=u.int_in_range(1..=5)? {
        let mut group = GroupProfile::new(of(id), u.arbitrary()?);
        group.parent = if u.arbitrary()? { Some(few(u, 5)?) } else { None };
        group.owner = u.arbitrary()?;
        groups.push(group);
    }
    let users = [UserProfile::new(of(9), u.arbitrary()?)];
    let mut config = PolicyConfig::new(&users, &groups);
    let weights = &mut config.weights;
    [weights.dispatcher, weights.first_responder] = u.arbitrary::<[u8; 2]>()?.map(|it| it % 8);
    [weights.home, weights.partner, weights.visitor] = u.arbitrary()?;
    let Ok(policy) = Policy::new(config) else { return Ok(()) };

    let order: Vec<Layer2Id> = policy.presentation_order().collect();
    let place = |group| order.iter().position(|&listed| listed == group).unwrap();
    let prose = |group| {
        policy.prose_priority(
            policy.terms(of(9), VideoTarget::Group(group), CallType::Normal).unwrap(),
        )
    };
    assert_eq!(order.len(), groups.len());
    for (group, parent) in groups.iter().filter_map(|group| Some((group.id, group.parent?))) {
        assert!(place(parent) < place(group) && !prose(group).outranks(prose(parent)));
    }
    Ok(())
}
