//! Reading `[[route]]`.

use std::collections::BTreeMap;

use crate::Error;
use crate::sim::file::{Parsed, Table, list};
use crate::sim::nodes::Nodes;

/// The node `from` reaches `target` by way of `next`.
#[derive(Clone, Copy)]
pub struct Hop {
    pub from: usize,
    pub target: usize,
    pub next: usize,
}

/// Gives `add` each hop on the air that takes the traffic between the ends of a path along it, in
/// both directions. `gateway` tells behind which UE a node lies, if it is in the network.
pub fn read_routes(
    file: &Table,
    nodes: &Nodes,
    gateway: impl Fn(usize) -> Option<usize>,
    mut add: impl FnMut(Hop) -> Result<(), Error>,
) -> Parsed<()> {
    let mut next_hops = BTreeMap::new();
    let routes = file.each("route", |table| {
        let mut path = read_path(table, nodes, &gateway)?;
        for _direction in 0..2 {
            let target = path[path.len() - 1];
            for &[from, next] in path.array_windows() {
                if gateway(from).or(gateway(next)).is_some() {
                    continue;
                }
                let name = &nodes[from].name;
                if let Some(other) = next_hops.insert((from, target), next).filter(|&it| it != next)
                {
                    let [target, other] = [target, other].map(|it| &nodes[it].name);
                    let problem = format!("{name} already reaches {target} through {other}");
                    return Err(table.error("path", problem));
                }
                add(Hop { from, target, next })
                    .map_err(|cause| table.error("path", format!("{name}: {cause}")))?;
            }
            path.reverse();
        }
        Ok(())
    });
    routes.map(drop)
}

fn read_path(
    table: &Table,
    nodes: &Nodes,
    gateway: impl Fn(usize) -> Option<usize>,
) -> Parsed<Vec<usize>> {
    let path = table.require("path", list(nodes.one()))?;
    let error = |problem: String| table.error("path", problem);
    if path.len() < 3 {
        return Err(error("needs both ends and at least one relay".to_owned()));
    }
    for (place, &node) in path.iter().enumerate() {
        let name = &nodes[node].name;
        let beside_end = [(0, path[1]), (path.len() - 1, path[path.len() - 2])];
        if path[..place].contains(&node) {
            return Err(error(format!("\"{name}\" comes twice")));
        }
        if gateway(node).is_some_and(|gateway| !beside_end.contains(&(place, gateway))) {
            return Err(error(format!("\"{name}\" must be at an end, beside its gateway")));
        }
    }
    Ok(path)
}
