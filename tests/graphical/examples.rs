use crate::harness::Project;

fn sim(example: &str, flags: &str) -> String {
    Project::example(example).softpio(["sim", "."].into_iter().chain(flags.split(' '))).ok()
}

#[test]
fn the_starter_pauses_between_star_and_delta() {
    let trace = sim("star-delta", "--cycles 1300 --trace line --trace star --trace delta");
    let states: Vec<_> = trace.lines().skip(1).collect();
    let expected = [
        "0,FALSE,FALSE,FALSE",
        "100,TRUE,TRUE,FALSE",
        "400,TRUE,FALSE,FALSE",
        "410,TRUE,FALSE,TRUE",
        "1000,FALSE,FALSE,FALSE",
    ];
    assert_eq!(states, expected);
}

#[test]
fn the_thermostat_holds_its_band_and_trips_on_a_stuck_heater() {
    let trace = sim("thermostat", "--cycles 3000 --trace temperature");
    let settled = trace.lines().skip(1000).map(|row| row.split_once(',').unwrap().1.parse::<f64>().unwrap());
    let (low, high) = settled.fold((f64::MAX, f64::MIN), |(low, high), now| (low.min(now), high.max(now)));
    assert!((57.5..58.0).contains(&low) && (62.0..62.5).contains(&high), "{low} to {high}");
    assert_eq!(sim("thermostat", "--cycles 3000 --set Plant.stuck=TRUE --print overheated"), "overheated = TRUE\n");
}

#[test]
fn the_mixer_makes_batches() {
    assert_eq!(sim("mixer", "--cycles 6000 --print batches"), "batches = 5\n");
}
