//! The keys that make up a video policy.

use crate::procedure::service::{
    GroupProfile, GroupType, Policy, PolicyConfig, Preemption, Role, UserProfile, Weights,
};
use crate::sim::file::{Item, Parsed, Table, boolean, field, integer, table, update, word};
use crate::sim::nodes::Nodes;
use crate::sim::service::{read_map, read_repeat, span};
use crate::sim::time::Clock;
use crate::{Error, ErrorKind, Layer2Id};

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
        update!(file => config { weights: read_weights });
        config.map = read_map(file)?;
        config.repeat = read_repeat(file, Clock::Frames, config.repeat)?;
        update!(file => config { lease: span(Clock::Frames) });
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
    update!(table => user { on_duty, may_declare: boolean });
    user.preemption = read_preemption(table)?;
    Ok(user)
}

fn read_group(table: &Table, nodes: &Nodes) -> Parsed<GroupProfile> {
    let group_type = table.get("group_type", word)?.unwrap_or(GroupType::Routine);
    let mut group = GroupProfile::new(Layer2Id::MIN, group_type);
    group.parent = table.get("parent", nodes.group())?.map(|parent| nodes.groups()[parent].id);
    update!(table => group { owner, condition: word });
    Policy::check_type("condition", group.condition).map_err(|error| table.refused(error))?;
    group.preemption = read_preemption(table)?;
    Ok(group)
}

fn read_preemption(table: &Table) -> Parsed<Preemption> {
    let mut preemption = Preemption::default();
    preemption.priority = table.get("preemption_priority", field)?.unwrap_or(preemption.priority);
    update!(table => preemption { may_preempt, preemptible: boolean });
    Ok(preemption)
}

fn read_weights(value: &Item) -> Parsed<Weights> {
    let (table, mut weights) = (table(value)?, Weights::default());
    update!(table => weights {
        dispatcher, supervisor, first_responder, second_responder, off_duty: integer(0..=29);
        incident, routine, administrative, home, partner, visitor, one_to_one: integer(0..=29);
    });
    Ok(weights)
}
