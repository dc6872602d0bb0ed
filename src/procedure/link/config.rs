//! The structure of a frame, and the timers and limits of link control.

use crate::Priority;
use crate::d2d::{Channel, ChannelCount, HopsLeft};
use crate::error::{Result, saturate};
use crate::field::enumeration;
use crate::procedure::check::within;
use crate::procedure::data;
use crate::procedure::settings::settings;

enumeration! {
    /// One part of a frame. ACK channel n answers DATA channel n, and LRSP channel n answers LREQ
    /// channel n.
    pub enum Phase: "phase" {
        /// The DATA channels.
        Data = 0 as "data",
        /// The ACK channels.
        Ack = 1 as "ack",
        /// The LREQ channels.
        Lreq = 2 as "lreq",
        /// The LRSP channels.
        Lrsp = 3 as "lrsp",
    }
}

impl Phase {
    /// The phases in the order of a frame. A request can thus use the DATA and ACK energy of the
    /// same frame.
    pub const ALL: [Self; 4] = [Self::Data, Self::Ack, Self::Lreq, Self::Lrsp];
}

settings! {
    /// The channels of a frame. Every UE must have the same. The frame's BEACON channels are a
    /// setting of [`sync`](crate::procedure::sync).
    #[non_exhaustive]
    pub struct Frame {
        /// K, the DATA channels, each with its ACK channel. Default 8.
        pub data_channels: ChannelCount = ChannelCount::saturating(8),
        /// The LREQ channels, each with its LRSP channel. Default 4.
        pub request_channels: ChannelCount = ChannelCount::saturating(4),
        /// The octets that a DATA channel carries in one frame, header included. At least 24, so
        /// that a buffer of this length holds any message. Default 128.
        pub data_len: u16 = 128,
    }
}

impl Frame {
    /// How many channels `phase` has.
    pub const fn channels(&self, phase: Phase) -> ChannelCount {
        match phase {
            Phase::Data | Phase::Ack => self.data_channels,
            Phase::Lreq | Phase::Lrsp => self.request_channels,
        }
    }
}

enumeration! {
    /// What a transmitter does with granted channels that other requests name too.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Strategy: "strategy" {
        /// Never uses the contending channels.
        Avoid = 0 as "avoid",
        /// Uses the contending channels if its priority is higher than that of every other request.
        #[default]
        Priority = 1 as "priority",
        /// As `Priority`, but each of n UEs that share the best priority uses them with probability
        /// 1/n.
        Random = 2 as "random",
    }
}

settings! {
    /// The settings of one UE. Times are in frames, and every default is this project's choice.
    #[non_exhaustive]
    pub struct Config {
        /// The channels of a frame.
        pub frame: Frame = Frame::default(),
        /// What to do with contending channels.
        pub strategy: Strategy = Strategy::default(),
        /// The LREQ channel to use in place of a random one. Default none.
        pub request_channel: Option<Channel> = None,
        /// A link asks for one channel for every this many queued segments. Default 2.
        pub segments_per_channel: u16 = 2,
        /// The most channels that one link takes. Default 4.
        pub max_channels: ChannelCount = ChannelCount::saturating(4),
        /// The back-off window after one failed request. Each further one doubles it. Default 4.
        pub min_backoff: u16 = 4,
        /// The widest back-off window. Default 32.
        pub max_backoff: u16 = 32,
        /// How many unanswered requests in a row make a destination unreachable, of which one that
        /// may have collided counts an eighth. Also how often a short groupcast is sent. Default 8.
        pub max_attempts: u8 = 8,
        /// How long a link keeps channels that its queue no longer needs. Default 2.
        pub idle_hold: u16 = 2,
        /// How long either end keeps a channel without hearing the other. Every UE must have the
        /// same value. Default 4.
        pub link_timeout: u8 = 4,
        /// How long a yield request keeps lower priorities off its channels. At least 3. Default 8.
        pub yield_hold: u8 = 8,
        /// How long a transmitter repeats segments without progress. A receiver remembers a
        /// sequence for twice as long, so **every UE must have the same value**. Default 64.
        pub retry_timeout: u16 = 64,
        /// How long a packet may wait to start, and how long for its receipt from a relay. Default 1000.
        pub packet_lifetime: u32 = 1000,
        /// How many relays a packet from this UE may pass. Default 4.
        pub max_hops: HopsLeft = HopsLeft::saturating(4),
        /// Forwarded packets of this priority or a higher one may pre-empt, even if their origin
        /// did not say so. Default none.
        pub relay_preempts: Option<Priority> = None,
    }
}

impl Config {
    /// Checks every range, for a UE that has room for `channels` channels.
    pub(in crate::procedure) fn check(&self, channels: usize) -> Result<()> {
        let (frame, byte, word) = (&self.frame, u8::MAX.into(), u16::MAX.into());
        within("data_channels", frame.data_channels, 1, saturate(channels))?;
        within("request_channels", frame.request_channels, 1, saturate(channels))?;
        within("data_len", frame.data_len, data::SHORTEST.into(), word)?;
        let pinned = self.request_channel.unwrap_or(Channel::MIN);
        within("request_channel", pinned, 1, frame.request_channels.into())?;
        within("segments_per_channel", self.segments_per_channel, 1, word)?;
        within("min_backoff", self.min_backoff, 1, word)?;
        within("max_backoff", self.max_backoff, self.min_backoff.into(), word)?;
        within("max_attempts", self.max_attempts, 1, byte)?;
        within("link_timeout", self.link_timeout, 1, byte - 1)?;
        within("yield_hold", self.yield_hold, 3, byte)?;
        within("retry_timeout", self.retry_timeout, 1, word)?;
        within("packet_lifetime", self.packet_lifetime, 1, u32::MAX)
    }

    /// How long both ends remember a link's sequence after its last segment.
    pub(super) fn sequence_lifetime(&self) -> u64 {
        2 * u64::from(self.retry_timeout)
    }
}
