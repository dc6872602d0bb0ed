//! The video policy, and the map onto ProSe priorities.

use sidelink::Priority;
use sidelink::mcx::CallType::{Emergency, ImminentPeril, Normal, System};
use sidelink::mcx::{Terms, VideoTarget};
use sidelink::procedure::service::{
    GroupProfile, GroupType, Millis, Owner, Policy, PolicyConfig, Preemption, PriorityMap, Role,
    UserProfile,
};

use super::{id, of};

fn group(number: u32, group_type: GroupType, parent: Option<u32>) -> GroupProfile {
    let mut group = GroupProfile::new(id(number), group_type);
    group.parent = parent.map(id);
    group
}

#[test]
fn every_attribute_moves_the_priority() {
    let roles = [Role::Dispatcher, Role::Supervisor, Role::FirstResponder, Role::SecondResponder];
    let mut users: Vec<_> =
        (1..).zip(roles).map(|(user, role)| UserProfile::new(id(user), role)).collect();
    users.push(UserProfile::new(id(5), Role::Dispatcher));
    users[4].on_duty = false;
    let mut groups = [
        group(10, GroupType::Incident, None),
        group(11, GroupType::Routine, None),
        group(12, GroupType::Administrative, None),
        group(13, GroupType::Incident, None),
        group(14, GroupType::Incident, None),
        group(15, GroupType::Incident, Some(11)),
    ];
    (groups[3].owner, groups[4].owner) = (Owner::Partner, Owner::Visitor);
    let policy = Policy::new(PolicyConfig::new(&users, &groups)).unwrap();
    let level = |user, target| policy.terms(id(user), target, Normal).unwrap().priority.get();

    assert_eq!(
        [1, 2, 3, 4, 5].map(|user| level(user, VideoTarget::Group(id(10)))),
        [1, 2, 3, 4, 5]
    );
    assert_eq!(
        [11, 12, 13, 14, 15].map(|to| level(1, VideoTarget::Group(id(to)))),
        [3, 5, 2, 3, 4]
    );
    assert_eq!(level(2, VideoTarget::Private(id(1))), 4);
}

#[test]
fn a_group_gives_its_condition_and_its_rights() {
    let mut users = [UserProfile::new(id(1), Role::Supervisor)];
    users[0].may_declare = false;
    users[0].preemption.priority = of(4);
    let mut groups = [group(10, GroupType::Incident, None)];
    groups[0].condition = ImminentPeril;
    groups[0].preemption = Preemption { priority: of(6), may_preempt: true, preemptible: false };
    let policy = Policy::new(PolicyConfig::new(&users, &groups)).unwrap();
    let to_group = VideoTarget::Group(id(10));

    let terms = policy.terms(id(1), to_group, Normal).unwrap();
    let expected = Terms {
        call_type: ImminentPeril,
        priority: of(2),
        may_preempt: true,
        preemptible: false,
        preemption_priority: of(4),
    };
    assert_eq!((terms, policy.prose_priority(terms)), (expected, of(12)));
    assert_eq!(policy.terms(id(1), to_group, ImminentPeril), Ok(expected));

    let field =
        |user, target, call_type| policy.terms(id(user), target, call_type).unwrap_err().field();
    assert_eq!(field(1, to_group, Emergency), "user");
    assert_eq!(field(2, to_group, Normal), "user");
    assert_eq!(field(1, VideoTarget::Group(id(11)), Normal), "group");
    assert_eq!(field(1, VideoTarget::Private(id(2)), Normal), "callee");
}

#[test]
fn no_video_has_the_type_of_a_system_call() {
    let users = [UserProfile::new(id(1), Role::Supervisor)];
    let mut groups = [group(10, GroupType::Incident, None)];
    let policy = Policy::new(PolicyConfig::new(&users, &groups)).unwrap();
    let terms = policy.terms(id(1), VideoTarget::Group(id(10)), System);
    assert_eq!(terms.unwrap_err().field(), "call_type");
    groups[0].condition = System;
    assert_eq!(Policy::new(PolicyConfig::new(&users, &groups)).unwrap_err().field(), "condition");
}

#[test]
fn groups_are_presented_by_condition_and_then_from_the_top_of_the_hierarchy() {
    let mut groups = [
        group(13, GroupType::Incident, Some(12)),
        group(12, GroupType::Incident, Some(10)),
        group(11, GroupType::Incident, Some(10)),
        group(10, GroupType::Routine, None),
        group(14, GroupType::Administrative, Some(13)),
    ];
    groups[4].condition = Emergency;
    let policy = Policy::new(PolicyConfig::new(&[], &groups)).unwrap();
    assert!(policy.presentation_order().eq([14, 10, 12, 11, 13].map(id)));
}

#[test]
fn an_invalid_policy_is_refused_with_its_cause() {
    let refusal = |users: &[UserProfile], parents: &[(u32, Option<u32>)]| {
        let groups: Vec<_> =
            parents.iter().map(|&(id, parent)| group(id, GroupType::Routine, parent)).collect();
        Policy::new(PolicyConfig::new(users, &groups)).unwrap_err().to_string()
    };
    let twice = [UserProfile::new(id(1), Role::Dispatcher); 2];
    assert_eq!(refusal(&twice, &[]), "user: found 1, expected an ID that is listed once");
    assert_eq!(
        refusal(&[], &[(7, None), (7, None)]),
        "group: found 7, expected an ID that is listed once"
    );
    assert_eq!(
        refusal(&[], &[(7, Some(8))]),
        "parent: found 8, expected a group that the policy lists"
    );
    for cycle in [&[(7, Some(7))][..], &[(7, Some(8)), (8, Some(9)), (9, Some(8))]] {
        assert_eq!(refusal(&[], cycle), "group: found 7, expected a hierarchy without a cycle");
    }

    let mut config = PolicyConfig::new(&[], &[]);
    config.lease = Millis(2_400);
    assert!(Policy::new(config).is_ok());
    config.lease = Millis(2_399);
    assert_eq!(Policy::new(config).unwrap_err().field(), "lease");
}

#[test]
fn the_map_has_8_to_30_levels_and_keeps_their_order() {
    let default = PriorityMap::default();
    let corners = [(Emergency, 1), (Emergency, 30), (ImminentPeril, 1), (Normal, 9), (Normal, 11)];
    assert_eq!(
        corners.map(|(call_type, level)| default.get(call_type, of(level)).get()),
        [1, 10, 11, 29, 30]
    );

    let all: Vec<Priority> = Priority::all().collect();
    let map = PriorityMap::new(&[of(1); 30], &all[1..9], &all[8..]).unwrap();
    assert_eq!(
        corners.map(|(call_type, level)| map.get(call_type, of(level)).get()),
        [1, 1, 2, 17, 19]
    );
    assert_eq!(map.get(ImminentPeril, of(30)), of(9));

    let refusal = |peril: &[Priority]| {
        PriorityMap::new(&all[..8], peril, &all[20..]).unwrap_err().to_string()
    };
    assert_eq!(refusal(&all[8..15]), "imminent_peril: found 7, expected 8 to 30 levels");
    assert_eq!(refusal(&[of(9); 31]), "imminent_peril: found 31, expected 8 to 30 levels");
    assert!(refusal(&all[6..14]).starts_with("imminent_peril: found 7, expected no higher"));
}
