//! The places that the compiler gives statements, such as `main, rung 2, coil pump`.

/// The POU with the rung, network or step, if the place is graphical.
pub fn network(place: &str) -> Option<(&str, &str)> {
    // The name of a generic block has commas of its own: `Grid<2, 3>`.
    let is_generic = place.split(',').next()?.contains('<');
    let values_end = if is_generic { place.find('>')? } else { 0 };
    let (pou, rest) = place.split_at(values_end + place[values_end..].find(',')?);
    Some((pou, rest[1..].split(',').next()?))
}
