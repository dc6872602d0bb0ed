//! The `[[node]]` and `[[group]]` tables.
//!
//! ```toml
//! [[node]]
//! name = "crew"
//! count = 3        # crew1, crew2 and crew3; "crew" then means all three
//! id = 0x000100    # of the first; by default a node's place in the file, from 1
//!
//! [[group]]
//! name = "rescue"
//! members = ["crew1", "crew3"]
//! id = 0xf00001    # by default 0xf00000 plus the group's place, from 1
//! ```

use std::collections::BTreeMap;
use std::ops::{Deref, Range};

use super::file::{Item, Parsed, Table, field, integer, is_typo, list, text};
use crate::Layer2Id;
use crate::procedure::Destination;

const MOST_NODES: usize = 1000;
const LONGEST_NAME: usize = 32;
const GROUP_IDS: u32 = 0xf0_0000;
/// The name of every node together, and of broadcast.
const ALL: &str = "all";

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub id: Layer2Id,
}

#[derive(Clone, Debug)]
pub struct Group {
    pub id: Layer2Id,
    /// Indexes of nodes, ascending.
    pub members: Vec<usize>,
}

/// What a name stands for.
#[derive(Clone, Debug)]
enum Named {
    Nodes(Range<usize>),
    Group(usize),
}

/// A scenario's nodes and groups. It is a slice of [`Node`]s, and other code refers to a node
/// by its index.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    nodes: Vec<Node>,
    groups: Vec<Group>,
    /// How many nodes each `[[node]]` table made.
    counts: Vec<usize>,
    names: BTreeMap<String, Named>,
    ids: BTreeMap<Layer2Id, String>,
}

impl Deref for Nodes {
    type Target = [Node];

    fn deref(&self) -> &[Node] {
        &self.nodes
    }
}

impl Nodes {
    pub fn read(file: &Table) -> Parsed<Self> {
        let mut nodes = Self::read_without_groups(file)?;
        file.each("group", |table| nodes.add_group(table))?;
        Ok(nodes)
    }

    /// For a kind that has no `[[group]]` tables.
    pub fn read_without_groups(file: &Table) -> Parsed<Self> {
        let mut nodes = Self::default();
        nodes.ids.insert(Destination::Broadcast.id(), ALL.to_owned());
        file.each("node", |table| nodes.add_nodes(table))?;
        if nodes.is_empty() {
            return Err(file.error("node", "a scenario needs at least one [[node]]"));
        }
        nodes.names.insert(ALL.to_owned(), Named::Nodes(0..nodes.len()));
        Ok(nodes)
    }

    /// Reads a kind's own keys in the `[[node]]` tables, and gives one result for each node. For
    /// its keys in `[[group]]` tables, `file.each("group", ..)` does the same.
    pub fn each<T: Clone>(
        &self,
        file: &Table,
        reader: impl FnMut(&Table) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let tables = file.each("node", reader)?.into_iter().zip(&self.counts);
        Ok(tables.flat_map(|(result, &count)| std::iter::repeat_n(result, count)).collect())
    }

    /// The characters in the longest name of a node.
    pub fn longest_name(&self) -> usize {
        self.iter().map(|node| node.name.chars().count()).max().unwrap_or(0)
    }

    /// Whether the destination `id` is `node`, one of its groups, or broadcast.
    pub fn is_addressed(&self, node: usize, id: Layer2Id) -> bool {
        id == self[node].id
            || id == Destination::Broadcast.id()
            || self.members(id).binary_search(&node).is_ok()
    }

    /// The members of the group that has this ID, ascending.
    pub fn members(&self, id: Layer2Id) -> &[usize] {
        self.groups.iter().find(|group| group.id == id).map_or(&[], |group| &group.members)
    }

    /// By node, the IDs of its groups.
    pub fn groups_by_member(&self) -> Vec<Vec<Layer2Id>> {
        let mut groups = vec![Vec::new(); self.len()];
        for group in &self.groups {
            group.members.iter().for_each(|&member| groups[member].push(group.id));
        }
        groups
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The index of the node that has this ID.
    pub fn index_of(&self, id: Layer2Id) -> Option<usize> {
        match self.names.get(self.ids.get(&id)?)? {
            Named::Nodes(nodes) if id != Destination::Broadcast.id() => Some(nodes.start),
            _ => None,
        }
    }

    /// The name of the node or group that has this ID; `all` for broadcast.
    pub fn name_of(&self, id: Layer2Id) -> &str {
        self.ids.get(&id).map_or("unknown", String::as_str)
    }

    /// Reads the name of one node, and gives its index.
    pub fn one(&self) -> impl Fn(&Item) -> Parsed<usize> {
        |value| match self.look_up(value)? {
            Named::Nodes(nodes) if nodes.len() == 1 => Ok(nodes.start),
            _ => Err(value.error(format!("\"{}\" is not a single node", text(value)?))),
        }
    }

    /// Reads names of nodes or groups, or `all`, and gives each node's index once, in that order.
    pub fn many(&self) -> impl Fn(&Item) -> Parsed<Vec<usize>> {
        |value| {
            let mut indexes = Vec::new();
            let mut seen = vec![false; self.len()];
            let mut is_new = |&index: &usize| !std::mem::replace(&mut seen[index], true);
            for named in list(|item| self.look_up(item))(value)? {
                match named {
                    Named::Nodes(nodes) => indexes.extend(nodes.clone().filter(&mut is_new)),
                    Named::Group(group) => {
                        let members = self.groups[*group].members.iter().copied();
                        indexes.extend(members.filter(&mut is_new));
                    }
                }
            }
            if indexes.is_empty() { Err(value.error("names no node")) } else { Ok(indexes) }
        }
    }

    /// Reads the name of a group, and gives its index in [`groups`](Self::groups).
    pub fn group(&self) -> impl Fn(&Item) -> Parsed<usize> {
        |value| match self.look_up(value)? {
            Named::Group(group) => Ok(*group),
            Named::Nodes(_) => Err(value.error(format!("\"{}\" is not a group", text(value)?))),
        }
    }

    /// Reads the name of one node or group, or `all` for broadcast.
    pub fn destination(&self) -> impl Fn(&Item) -> Parsed<Destination> {
        |value| match self.look_up(value)? {
            Named::Group(group) => Ok(Destination::Groupcast(self.groups[*group].id)),
            _ if text(value)? == ALL => Ok(Destination::Broadcast),
            _ => Ok(Destination::Unicast(self[self.one()(value)?].id)),
        }
    }

    fn look_up(&self, value: &Item) -> Parsed<&Named> {
        let name = text(value)?;
        self.names.get(&name).ok_or_else(|| {
            let mut close = self.names.keys().filter(|known| is_typo(&name, known));
            let hint = match (close.next(), close.next()) {
                (Some(only), None) => format!("; did you mean \"{only}\"?"),
                _ => String::new(),
            };
            value.error(format!("no node or group is named \"{name}\"{hint}"))
        })
    }

    fn add_nodes(&mut self, table: &Table) -> Parsed<()> {
        let name = table.require("name", new_name)?;
        let count = table.get("count", integer(1..=MOST_NODES))?;
        let indexes = self.len()..self.len() + count.unwrap_or(1);
        if indexes.end > MOST_NODES {
            return Err(table.error("count", format!("more than {MOST_NODES} nodes in all")));
        }
        let first_id = table.get("id", field)?.map_or(indexes.start as u32 + 1, Layer2Id::get);
        if count.is_some() {
            self.claim_name(table, &name, Named::Nodes(indexes.clone()))?;
        }
        self.counts.push(indexes.len());
        for (place, index) in (0..).zip(indexes) {
            let name = if count.is_some() { format!("{name}{}", place + 1) } else { name.clone() };
            self.claim_name(table, &name, Named::Nodes(index..index + 1))?;
            let id = self.claim_id(table, &name, first_id + place)?;
            self.nodes.push(Node { name, id });
        }
        Ok(())
    }

    fn add_group(&mut self, table: &Table) -> Parsed<()> {
        let index = self.groups.len();
        let name = table.require("name", new_name)?;
        let mut members = table.require("members", self.many())?;
        members.sort_unstable();
        let id = table.get("id", field)?.map_or(GROUP_IDS + index as u32 + 1, Layer2Id::get);
        self.claim_name(table, &name, Named::Group(index))?;
        let id = self.claim_id(table, &name, id)?;
        self.groups.push(Group { id, members });
        Ok(())
    }

    fn claim_name(&mut self, table: &Table, name: &str, named: Named) -> Parsed<()> {
        if name == ALL || self.names.insert(name.to_owned(), named).is_some() {
            return Err(table.error("name", format!("\"{name}\" is already in use")));
        }
        Ok(())
    }

    fn claim_id(&mut self, table: &Table, name: &str, id: u32) -> Parsed<Layer2Id> {
        let id = Layer2Id::new(id).map_err(|error| table.error("id", error.kind()))?;
        match self.ids.insert(id, name.to_owned()) {
            Some(owner) => Err(table.error("id", format!("{id} is already that of \"{owner}\""))),
            None => Ok(id),
        }
    }
}

/// Reads the `name` of a node, a group or a run.
pub fn new_name(value: &Item) -> Parsed<String> {
    let name = text(value)?;
    if !(1..=LONGEST_NAME).contains(&name.chars().count()) {
        return Err(value.error(format!("a name has 1 to {LONGEST_NAME} characters")));
    }
    Ok(name)
}
