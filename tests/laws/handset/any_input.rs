//! One handset and one eNB under arbitrary bytes, times and calls.

use std::collections::BTreeSet;

use arbitrary::{Arbitrary, Result, Unstructured};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::Priority;
use sidelink::bsr::{Layout, LcgMap};
use sidelink::d2d::{Ack, Beacon, Channel, Content, Data, FrameNumber, Lreq, Lrsp, Signal};
use sidelink::lte::dl_sch::{self, DlSch};
use sidelink::lte::sl_sch::SlSch;
use sidelink::lte::ul_sch::UlSch;
use sidelink::mcx::{
    AppPriority, CallId, CallNumber, CallRequest, CallTarget, CallType, Message, Units, VideoTarget,
};
use sidelink::procedure::handset::{
    BaseStation, Config, Coverage, Event, Reception, Transmission, WorkScope,
};
use sidelink::procedure::link::Phase;
use sidelink::procedure::scheduling::{self, EnbConfig, Resources};
use sidelink::procedure::service::{
    GroupProfile, GroupType, Policy, PolicyConfig, Role, UserProfile,
};
use sidelink::procedure::sync::{FRAME_LENGTH, LocalTime};
use sidelink::procedure::{Destination, Handset, Packet, PacketId};

use super::scene::length;
use super::{GROUP, OCTETS, Scene, id};

/// Leaves room for the frames that follow.
const LATEST: u64 = u64::MAX - (1 << 48);

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Timeouts(u8),
    Wait(u16),
    Jump(LocalTime),
    Coverage(Box<Coverage>),
    Reference(Signal),
    AbsoluteTime(FrameNumber),
    Beacon(Beacon),
    Energy(Channel),
    /// Raw bytes, on the channel that the number picks.
    Bytes(u8, Channel, &'a [u8]),
    /// A segment from a near ID to a near ID, on a direct link or on the downlink.
    Segment(Data<'a>, bool),
    /// A whole message from a near ID.
    Message(Message<'a>, bool),
    Sensing(Resources, Resources),
    UplinkGrant(u8),
    DestinationsConfirmed,
    Submit(u8, Priority, u16, bool),
    Relay(u8),
    Start(CallRequest<'a>, bool),
    Change(CallType, AppPriority),
    Release,
    Press,
    Talk(&'a [u8]),
    ReleaseFloor,
    Video(CallType, Units),
    Picture(u8),
    ReleaseVideo,
    /// Whether calls, and whether video, have a policy.
    Policy(bool, bool),
}

struct Subject<'a> {
    handset: Handset<'a, 8, 8, 16, OCTETS>,
    enb: Box<BaseStation<2, 4, 512>>,
    config: Config<'a>,
    now: LocalTime,
    rng: Pcg32,
    /// The start of the last link phase in which the handset sent, or a guess at it.
    phase_start: LocalTime,
    video: Option<CallId>,
    /// The packets that have had no outcome yet.
    pending: BTreeSet<PacketId>,
}

/// Nothing panics or stalls, all that is sent is well formed, and every packet gets one outcome.
pub fn survives_any_input(u: &mut Unstructured<'_>) -> Result<()> {
    let users = [0, 1, 2].map(|node| UserProfile::new(id(node), Role::FirstResponder));
    let (groups, everyone) = ([GroupProfile::new(GROUP, GroupType::Incident)], [0, 1, 2].map(id));
    let mut config = Config::default();
    (config.work_scope, config.is_relay) = u.arbitrary::<(WorkScope, bool)>()?;
    config.is_relay &= config.work_scope != WorkScope::Direct;
    (config.calls.groups, config.calls.authorised) = (&[GROUP], &everyone);
    (config.sync.listen, config.link.packet_lifetime) = (u.arbitrary::<bool>()?.then_some(0), 30);
    config.video_policy = Policy::new(PolicyConfig::new(&users, &groups)).ok();
    let mut enb =
        BaseStation::new(config.grid, EnbConfig::new(LcgMap::even(Layout::Standard))).unwrap();
    enb.handle_connection(Scene::rnti(0), id(0)).unwrap();
    let mut subject = Subject {
        handset: Handset::new(id(0), &config).unwrap(),
        enb: Box::new(enb),
        config,
        now: LocalTime(0),
        rng: Pcg32::seed_from_u64(0),
        phase_start: LocalTime(0),
        video: None,
        pending: BTreeSet::new(),
    };
    while let (false, Ok(step)) = (u.is_empty(), u.arbitrary()) {
        subject.take(step);
        subject.poll();
    }
    for _ in 0..8 {
        subject.now.0 += 1000 * FRAME_LENGTH;
        subject.take(Step::Timeouts(15));
    }
    assert_eq!(subject.pending, BTreeSet::new());
    Ok(())
}

fn near(number: u32) -> Destination {
    match number % 5 {
        3 => Destination::Groupcast(GROUP),
        4 => Destination::Broadcast,
        node => Destination::Unicast(id(node as usize)),
    }
}

fn encoded(encode: impl FnOnce(&mut [u8]) -> Result<usize, sidelink::Error>) -> Vec<u8> {
    let mut bytes = [0; 600];
    let len = encode(&mut bytes).unwrap_or(0);
    bytes[..len].to_vec()
}

impl Subject<'_> {
    fn take(&mut self, step: Step<'_>) {
        let (now, rng) = (self.now, &mut self.rng);
        let call = self.handset.calls().iter().next().map(|call| call.id);
        let call = call.unwrap_or(CallId { caller: id(0), number: CallNumber::MIN });
        let video = self.video.unwrap_or(call);
        match step {
            Step::Timeouts(count) => (0..=count % 32).for_each(|_| self.wake()),
            Step::Wait(ts) => {
                self.now.0 = LATEST.min(now.0 + (u64::from(ts) << (ts % 12))).max(now.0)
            }
            Step::Jump(time) => self.now.0 = time.0.min(LATEST).max(now.0),
            Step::Coverage(coverage) => _ = self.handset.handle_coverage(now, &coverage),
            Step::Reference(signal) => self.receive(Reception::Reference(signal)),
            Step::AbsoluteTime(number) => self.receive(Reception::AbsoluteTime(number)),
            Step::Beacon(beacon) => {
                self.receive(Reception::Beacon(&encoded(|out| beacon.encode(out))))
            }
            Step::Energy(channel) => self.receive(Reception::Energy(channel)),
            Step::Bytes(choice, channel, bytes) => match choice % 6 {
                0 => self.receive(Reception::Beacon(bytes)),
                1 => {
                    _ = self
                        .handset
                        .handle_receive(self.phase_start, Reception::Link(channel, bytes))
                }
                2 => self.receive(Reception::Sidelink(bytes)),
                3 => self.receive(Reception::Dci(bytes)),
                4 => self.receive(Reception::Downlink(bytes)),
                _ => _ = self.enb.handle_uplink(Scene::rnti(0), bytes),
            },
            Step::Segment(data, is_direct) => {
                let [source, destination] =
                    [data.source, data.destination].map(|it| near(it.get()).id());
                self.receive_segment(&Data { source, destination, ..data }, is_direct);
            }
            Step::Message(message, is_direct) => {
                let payload = encoded(|out| message.encode(out));
                let header = [0x81, 0x70, self.now.0 as u8, 0, 0, 1, 0, 0, 99];
                let header = Data::decode(&header).unwrap();
                assert_eq!((header.content, header.destination), (Content::Mcx, GROUP));
                self.receive_segment(&Data { payload: &payload, ..header }, is_direct);
            }
            Step::Sensing(sensed, busy) => self.receive(Reception::Sensing { sensed, busy }),
            Step::UplinkGrant(octets) => {
                self.receive(Reception::UplinkGrant(3 * u16::from(octets)))
            }
            Step::DestinationsConfirmed => self.receive(Reception::DestinationsConfirmed),
            Step::Submit(to, priority, len, may_preempt) => {
                let mut packet =
                    Packet::new(near(to.into()), priority, &[7; 600][..usize::from(len) % 600]);
                packet.may_preempt = may_preempt;
                self.pending.extend(self.handset.submit(now, packet));
            }
            Step::Relay(relay) => {
                _ = self.handset.set_relay((relay > 0).then(|| near(relay.into()).id()))
            }
            Step::Start(mut request, is_for_group) => {
                request.target =
                    if is_for_group { CallTarget::Group(GROUP) } else { request.target };
                _ = self.handset.start_call(now, request, rng);
            }
            Step::Change(call_type, priority) => {
                _ = self.handset.change_call(now, call, call_type, priority)
            }
            Step::Release => _ = self.handset.release_call(now, call),
            Step::Press => _ = self.handset.press(now, call, rng),
            Step::Talk(speech) => _ = self.handset.talk(now, call, speech),
            Step::ReleaseFloor => _ = self.handset.release_floor(now, call),
            Step::Video(call_type, units) => {
                self.video = self
                    .handset
                    .request_video(now, VideoTarget::Group(GROUP), call_type, units)
                    .ok();
            }
            Step::Picture(len) => {
                self.pending.extend(self.handset.submit_picture(
                    now,
                    video,
                    &[7; 255][..len.into()],
                ));
            }
            Step::ReleaseVideo => self.handset.release_video(now, video),
            Step::Policy(calls, video) => {
                let [calls, video] =
                    [calls, video].map(|has| self.config.video_policy.filter(|_| has));
                _ = self.handset.set_policy(calls, video);
            }
        }
    }

    fn wake(&mut self) {
        self.now = self.now.max(self.handset.poll_timeout());
        self.handset.handle_timeout(self.now, &mut self.rng);
        self.phase_start = LocalTime(self.now.0 + sidelink::procedure::handset::LEAD);
        self.poll();
        assert!(self.handset.poll_timeout() > self.now, "time stands still");
    }

    fn receive(&mut self, reception: Reception<'_>) {
        _ = self.handset.handle_receive(self.now, reception);
    }

    fn receive_segment(&mut self, data: &Data<'_>, is_direct: bool) {
        let bytes = encoded(|out| data.encode(out));
        if is_direct {
            _ = self
                .handset
                .handle_receive(self.phase_start, Reception::Link(Channel::MIN, &bytes));
            return;
        }
        let lcid = if data.destination.get() < 3 { 3 } else { 4 };
        let sdu = dl_sch::SubPdu::new(dl_sch::Lcid::new(lcid).unwrap(), &bytes).unwrap();
        let pdu = encoded(|out| DlSch::encode([sdu], out));
        self.receive(Reception::Downlink(&pdu));
        // With one SDU, a downlink PDU is an uplink PDU too.
        _ = self.enb.handle_uplink(Scene::rnti(0), &pdu);
    }

    fn poll(&mut self) {
        while let Some(event) = self.handset.poll_event(&mut [0; OCTETS]) {
            if let Event::Sent(packet) | Event::Failed(packet, _) = event {
                assert!(self.pending.remove(&packet), "{event:?} is for no pending packet");
            }
        }
        let (mut out, count) = ([0; 2200], self.config.link.frame.data_channels);
        while let Some(sent) = self.handset.poll_transmit(&mut out).unwrap() {
            let bytes = &out[..length(&sent)];
            match sent {
                Transmission::Link { phase: Phase::Data, .. } => _ = Data::decode(bytes).unwrap(),
                Transmission::Link { phase: Phase::Ack, .. } => _ = Ack::decode(bytes).unwrap(),
                Transmission::Link { phase: Phase::Lreq, .. } => {
                    _ = Lreq::decode(bytes, count).unwrap()
                }
                Transmission::Link { .. } => _ = Lrsp::decode(bytes, count).unwrap(),
                Transmission::Sidelink { scheduled, .. }
                    if scheduled.channel == scheduling::Channel::Pssch =>
                {
                    assert_eq!(SlSch::decode(bytes).unwrap().header().source, id(0));
                }
                Transmission::Uplink { .. } => {
                    UlSch::decode(bytes).unwrap();
                    _ = self.enb.handle_uplink(Scene::rnti(0), bytes);
                }
                _ => {}
            }
        }
        self.enb.handle_subframe(self.now.0 / (FRAME_LENGTH / 10)).unwrap();
        while self.enb.poll_uplink_grant().is_some()
            || self.enb.poll_dci(&mut out).unwrap().is_some()
        {}
        if let Some(downlink) = self.enb.poll_downlink(&mut out[..549]).unwrap() {
            DlSch::decode(&out[..downlink.len]).unwrap();
        }
    }
}
