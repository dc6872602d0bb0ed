//! The timeline, the chart and the summary of a `floor` run.

use std::io;

use crate::Layer2Id;
use crate::mcx::{Claim, FloorBody, FloorMessage, Token};
use crate::procedure::service::{FloorState, Millis};

use super::Group;
use crate::sim::recorder::{Recorder, event};
use crate::sim::time::Time;
use crate::sim::value::Value;

impl Group {
    /// Records the first copy of a message. Repeats and keep-alives are only in the capture.
    pub(super) fn record_message(
        &mut self,
        now: Time,
        index: usize,
        message: &FloorMessage<'static>,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let last = self.ues[index].last_sent.replace((message.body, now));
        if last.is_some_and(|(body, at)| {
            body == message.body && Millis((now - at).into()) <= self.repeat_interval
        }) {
            return Ok(());
        }
        let (node, token) = (&self.nodes[index], message.token);
        let (name, title) = match message.body {
            FloorBody::Originate => ("originate", "Originate"),
            FloorBody::Capture => ("capture", "Capture"),
            FloorBody::Release => ("release", "Release"),
            FloorBody::Collide { winner, loser } => {
                return event!(recorder, now, node,
                    "collide" => "sends Collide: {winner} wins over {loser}",
                    winner = self.nodes.name_of(winner.talker),
                    loser = self.nodes.name_of(loser.talker); token = winner.token.get());
            }
            _ => return Ok(()),
        };
        event!(recorder, now, node, name => "sends {message} with token {token}", message = title,
            token = token.get())
    }

    pub(super) fn record_changes(
        &mut self,
        now: Time,
        index: usize,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let (ue, node) = (&mut self.ues[index], &self.nodes[index]);
        let (state, token) = (ue.floor.state(), ue.floor.token());
        if std::mem::replace(&mut ue.recorded, (state, token)) == (state, token) {
            return Ok(());
        }
        ue.playing = None;
        match (state, token.map(Token::get)) {
            (FloorState::Listening, _) => {
                event!(recorder, now, node, "listening" => "listens for the group")
            }
            (FloorState::Talking, token) => {
                event!(recorder, now, node, "talking" => "talks with token {token}", token)
            }
            (FloorState::Taken(Claim { talker, .. }), token) => event!(recorder, now, node,
                "taken" => "sees {talker} hold token {token}", talker = self.nodes.name_of(talker),
                token),
            (FloorState::Free, None) => {
                event!(recorder, now, node, "forgotten" => "forgets the token")
            }
            (FloorState::Free, token) => {
                event!(recorder, now, node, "free" => "sees token {token} free", token)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn mark_chart(
        &mut self,
        now: Time,
        node: usize,
        talker: Layer2Id,
        recorder: &Recorder<'_>,
    ) {
        if recorder.has_chart() {
            let times = now..self.duration.min(now + self.burst_interval);
            self.chart.mark(node, times, self.nodes.name_of(talker));
        }
    }

    pub(super) fn summarise(&self, recorder: &mut Recorder<'_>) {
        let both = || self.nodes.iter().zip(&self.ues);
        let talkers = both().filter(|(_, ue)| ue.floor.state() == FloorState::Talking);
        let mut tokens: Vec<Token> = self.ues.iter().filter_map(|ue| ue.floor.token()).collect();
        tokens.sort_unstable();
        tokens.dedup();
        recorder.value("talkers", talkers.map(|(node, _)| node).collect::<Value>());
        recorder.value("subsets", tokens.len());
        recorder.value("messages", self.air.messages);
        let rows = both().map(|(node, ue)| {
            let holder = match ue.floor.state() {
                FloorState::Talking => Some(node.name.as_str()),
                FloorState::Taken(claim) => Some(self.nodes.name_of(claim.talker)),
                _ => None,
            };
            let token = ue.floor.token().map(Token::get);
            [
                node.into(),
                holder.into(),
                token.into(),
                ue.bursts_sent.into(),
                ue.bursts_played.into(),
            ]
        });
        recorder.table("nodes", ["node", "holder", "token", "bursts_sent", "bursts_played"], rows);
    }
}
