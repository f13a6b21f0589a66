const PARTS_IN_A_CARTON = 6;

// A part that covers the light barrier for two seconds is stuck. Start clears the fault.
let covered_too_long = ton("jam", tag.belt && tag.eye, 2000);
tag.jam = covered_too_long || (tag.jam && !tag.start);
tag.running = (tag.start || tag.running) && !tag.halt && !tag.jam;

if falling("part", tag.eye) {
    tag.parts += 1;
}

tag.pusher = tag.running && tag.parts >= PARTS_IN_A_CARTON;
if ton("swap", tag.pusher, 1000) {
    tag.parts = 0;
    tag.cartons += 1;
    tag.pusher = false;
}

tag.belt = tag.running && !tag.pusher;
