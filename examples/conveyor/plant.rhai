// Stands in for the conveyor, and for the operator who starts it.
if state.travel == () {
    state.travel = 0;
    tag.running = true;
}

// A part passes every 80 cycles of travel, and covers the light barrier for 20 of them.
if tag.belt && !(tag.stuck && tag.eye) {
    state.travel = (state.travel + 1) % 80;
}
tag.eye = state.travel >= 60;
