fn test_six_parts_fill_a_carton() {
    run_until(|| tag.pusher, "10s");
    assert_eq(tag.parts, 6);
    assert(!tag.belt);
    run("1100ms");
    assert_eq([tag.cartons, tag.parts], [1, 0]);
}

fn test_a_stuck_part_stops_the_belt() {
    tag.stuck = true;
    run("3s");
    assert(tag.jam && !tag.belt);
}
