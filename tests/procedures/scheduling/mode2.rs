//! Autonomous resource selection.

use sidelink::procedure::scheduling::{Channel, Mode2Config, Permille, Resources};

use super::{Bench, dci, grid, group, level, standard};
use crate::of;

fn autonomous(config: &Mode2Config) -> Bench {
    let mut bench = Bench::unconfigured(grid());
    bench.ue.handle_mode2(*config).unwrap();
    bench
}

/// The resource of each transmission in `periods` SC periods with a packet always waiting.
fn picks(bench: &mut Bench, priority: u8, periods: u32) -> Vec<u8> {
    let mut picks = Vec::new();
    for _ in 0..periods {
        if bench.ue.queued() == 0 {
            bench.submit(group(0), priority, 10);
        }
        bench.now = bench.now / 40 * 40 + 55;
        let sent = bench.run_to(bench.now + 1);
        let blocks = sent.iter().filter(|sent| sent.transmission.channel == Channel::Pssch);
        picks.extend(blocks.flat_map(|sent| sent.transmission.resources.iter()));
    }
    picks
}

#[test]
fn the_probability_follows_a_line_between_the_two_loads() {
    let mut config = Mode2Config::one_pool();
    // 7/8 to the powers 0, 1, 9 and 29.
    let heavy = [1, 2, 10, 30].map(|p| config.probability(level(p), Permille::MAX).get());
    assert_eq!(heavy, [1000, 875, 301, 21]);
    let by_load = |config: &Mode2Config, load| config.probability(level(10), of(load)).get();
    assert_eq!(
        [0, 100, 200, 400, 401].map(|load| by_load(&config, load)),
        [1000, 1000, 767, 301, 301]
    );

    config.heavy_load = config.light_load;
    assert_eq!([99, 100, 101].map(|load| by_load(&config, load)), [1000, 1000, 301]);
}

#[test]
fn the_load_is_a_moving_average_of_what_was_sensed() {
    let mut bench = autonomous(&Mode2Config::one_pool());
    let mut after = |periods, sensed, busy| {
        (0..periods).for_each(|_| bench.ue.handle_sensing(sensed, busy));
        bench.ue.load(level(1)).unwrap().get()
    };
    let (all, none, quarter) = (Resources::ALL, Resources(0), Resources::range(0..10));
    assert_eq!(after(1, all, quarter), 250 / 8);
    assert!((249..=250).contains(&after(100, all, quarter)));
    assert!((249..=250).contains(&after(100, !quarter, none)), "what is not sensed stands");
    assert_eq!(after(100, all, none), 0);
}

#[test]
fn a_ue_sends_as_often_as_its_priority_and_the_load_allow() {
    for (priority, busy, expected) in [(1, u64::MAX, 1.0), (10, u64::MAX, 0.301), (30, 0, 1.0)] {
        let mut bench = autonomous(&Mode2Config::one_pool());
        (0..20).for_each(|_| bench.ue.handle_sensing(Resources::ALL, Resources(busy)));
        let share = picks(&mut bench, priority, 2000).len() as f64 / 2000.0;
        let four_sigma = 4.0 * f64::sqrt(expected * (1.0 - expected) / 2000.0);
        assert!((share - expected).abs() <= four_sigma, "priority {priority}: {share}");
    }
}

#[test]
fn each_priority_picks_evenly_from_its_own_pool() {
    let pools =
        std::array::from_fn(|level| Resources::range(if level < 10 { 0..5 } else { 30..64 }));
    for (priority, pool) in [(10, 0..5), (11, 30..40)] {
        let picks = picks(&mut autonomous(&Mode2Config::pool_per_priority(pools)), priority, 2000);
        assert!(picks.iter().all(|pick| pool.contains(pick)));
        let mean = 2000 / pool.len();
        for resource in pool {
            let count = picks.iter().filter(|&&pick| pick == resource).count();
            assert!(count.abs_diff(mean) < 4 * mean.isqrt(), "resource {resource}: {count}");
        }
    }
}

#[test]
fn each_pool_has_its_own_load_which_outlasts_a_change_of_settings() {
    let mut bench = autonomous(&Mode2Config::one_pool());
    bench.ue.handle_sensing(Resources::ALL, Resources::range(0..5));
    let pools =
        std::array::from_fn(|level| Resources::range(if level < 10 { 0..5 } else { 5..40 }));
    bench.ue.handle_mode2(Mode2Config::pool_per_priority(pools)).unwrap();
    assert_eq!([10, 11].map(|p| bench.ue.load(level(p))), [125, 0].map(|load| Some(of(load))));
}

#[test]
fn the_queue_outlasts_a_change_of_mode_and_grants_do_not() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 1, 10);
    bench.ue.handle_dci(&dci(50, 0)).unwrap();
    bench.run_to(10);
    bench.ue.handle_mode2(Mode2Config::one_pool()).unwrap();
    let sent = bench.run_to(200);
    assert_eq!((sent[0].subframe, sent[1].bytes.len(), sent.len()), (40, 217, 2));
}

#[test]
fn a_configuration_that_could_not_work_is_refused() {
    let mut bench = Bench::mode1(standard());
    let [mut outside, mut inverted] = [Mode2Config::one_pool(); 2];
    outside.pools[29] = Resources::range(40..64);
    inverted.light_load = Permille::MAX;
    assert_eq!(bench.ue.handle_mode2(outside).unwrap_err().field(), "pool");
    assert_eq!(bench.ue.handle_mode2(inverted).unwrap_err().field(), "light_load");
    assert_eq!(bench.ue.load(level(1)), None);
}

#[test]
fn a_selected_grant_is_for_the_first_period_that_starts_4_subframes_later() {
    for (ready, start) in [(0, 40), (36, 40), (37, 80), (40, 80)] {
        let mut packet_last = autonomous(&Mode2Config::one_pool());
        packet_last.run_to(ready);
        packet_last.submit(group(0), 1, 10);

        let mut mode_last = Bench::unconfigured(grid());
        mode_last.submit(group(0), 1, 10);
        mode_last.run_to(ready);
        mode_last.ue.handle_mode2(Mode2Config::one_pool()).unwrap();

        for mut bench in [packet_last, mode_last] {
            assert_eq!(bench.run_to(200)[0].subframe, start, "ready in {ready}");
        }
    }
}

#[test]
fn a_late_packet_joins_a_grant_that_was_selected_in_time() {
    let mut bench = autonomous(&Mode2Config::one_pool());
    bench.submit(group(0), 9, 10);
    bench.run_to(39);
    bench.submit(group(0), 1, 10);
    assert_eq!((bench.run_to(79).len(), bench.ue.queued()), (2, 0));
}
