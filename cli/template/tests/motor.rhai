// `softpio test .` runs each test_ function on simulated time, with the application freshly started.

fn test_the_motor_runs_from_start_to_stop() {
    tag.start = true;
    run("50ms");
    tag.start = false;
    run("1h");
    assert(tag.motor);
    assert_eq(tag.starts, 1);

    tag.stop = true;
    cycles(1);
    assert(!tag.motor);
}
