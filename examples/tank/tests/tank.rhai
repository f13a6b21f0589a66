fn test_a_batch_fills_to_the_setpoint_and_drains() {
    tag.setpoint = 60;
    run_until(|| tag.drain, "10s");
    assert_near(tag.level, 60, 1);
    assert(!tag.pump);
    run_until(|| tag.batches == 1, "10s");
    assert(tag.level <= 5.0);
}

fn test_a_blocked_inlet_stops_the_pump_until_start() {
    tag.Plant.blocked = true;
    run("3s");
    assert(tag.PLC_PRG.dry && !tag.pump);

    tag.Plant.blocked = false;
    run("10s");
    assert(!tag.pump);
    tag.start = true;
    cycles(2);
    assert(tag.pump);
}
