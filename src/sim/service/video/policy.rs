//! The keys that make up a video policy.

use crate::procedure::service::{
    GroupProfile, GroupType, Policy, PolicyConfig, Preemption, Role, UserProfile, Weights,
};
use crate::{Error, ErrorKind, Layer2Id};

use crate::sim::file::{Parsed, Table, boolean, field, integer, table, word};
use crate::sim::nodes::Nodes;
use crate::sim::service::{read_map, read_repeat, span};
use crate::sim::time::Clock;

/// Owns what a [`Policy`] borrows.
#[derive(Debug)]
pub struct PolicyKeys {
    users: Vec<UserProfile>,
    groups: Vec<GroupProfile>,
    /// The other settings, without users and groups.
    config: PolicyConfig<'static>,
}

impl PolicyKeys {
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        let mut users = nodes.each(file, read_user)?;
        users.iter_mut().zip(nodes.iter()).for_each(|(user, node)| user.id = node.id);
        let mut groups = file.each("group", |table| read_group(table, nodes))?;
        groups.iter_mut().zip(nodes.groups()).for_each(|(profile, group)| profile.id = group.id);
        // Checking a hierarchy looks each ancestor of each group up in the list.
        file.count_steps(&[groups.len() as u64; 3])?;

        let mut config = PolicyConfig::new(&[], &[]);
        file.update("weights", |value| read_weights(table(value)?), &mut config.weights)?;
        config.map = read_map(file)?;
        config.repeat = read_repeat(file, Clock::Frames, config.repeat)?;
        file.update("lease", span(Clock::Frames), &mut config.lease)?;
        let policy_keys = Self { users, groups, config };
        let Err(error) = policy_keys.policy() else { return Ok(policy_keys) };
        // IDs are unique and parents exist, so an error about a group is about a cycle.
        let tables = file.each("group", Ok)?;
        let in_cycle = policy_keys.groups.iter().zip(tables).find(|(group, _)| {
            matches!(error.kind(), ErrorKind::Invalid { value, .. } if value == group.id.get())
        });
        Err(match in_cycle {
            Some((_, table)) => table.error("parent", "the hierarchy above it has a cycle"),
            None => file.refused(error),
        })
    }

    pub fn policy(&self) -> Result<Policy<'_>, Error> {
        Policy::new(PolicyConfig { users: &self.users, groups: &self.groups, ..self.config })
    }
}

fn read_user(table: &Table) -> Parsed<UserProfile> {
    let role = table.get("role", word)?.unwrap_or(Role::FirstResponder);
    let mut user = UserProfile::new(Layer2Id::MIN, role);
    table.update("on_duty", boolean, &mut user.on_duty)?;
    table.update("may_declare", boolean, &mut user.may_declare)?;
    user.preemption = read_preemption(table)?;
    Ok(user)
}

fn read_group(table: &Table, nodes: &Nodes) -> Parsed<GroupProfile> {
    let group_type = table.get("group_type", word)?.unwrap_or(GroupType::Routine);
    let mut group = GroupProfile::new(Layer2Id::MIN, group_type);
    group.parent = table.get("parent", nodes.group())?.map(|parent| nodes.groups()[parent].id);
    table.update("owner", word, &mut group.owner)?;
    table.update("condition", word, &mut group.condition)?;
    group.preemption = read_preemption(table)?;
    Ok(group)
}

fn read_preemption(table: &Table) -> Parsed<Preemption> {
    let default = Preemption::default();
    Ok(Preemption {
        priority: table.get("preemption_priority", field)?.unwrap_or(default.priority),
        may_preempt: table.get("may_preempt", boolean)?.unwrap_or(default.may_preempt),
        preemptible: table.get("preemptible", boolean)?.unwrap_or(default.preemptible),
    })
}

fn read_weights(table: &Table) -> Parsed<Weights> {
    let mut weights = Weights::default();
    let keys = [
        ("dispatcher", &mut weights.dispatcher),
        ("supervisor", &mut weights.supervisor),
        ("first_responder", &mut weights.first_responder),
        ("second_responder", &mut weights.second_responder),
        ("off_duty", &mut weights.off_duty),
        ("incident", &mut weights.incident),
        ("routine", &mut weights.routine),
        ("administrative", &mut weights.administrative),
        ("home", &mut weights.home),
        ("partner", &mut weights.partner),
        ("visitor", &mut weights.visitor),
        ("one_to_one", &mut weights.one_to_one),
    ];
    for (key, weight) in keys {
        table.update(key, integer(0..=29), weight)?;
    }
    Ok(weights)
}
