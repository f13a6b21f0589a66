use super::sheet::{RAIL, Sheet};
use crate::harness::Project;

#[test]
fn show_draws_each_language_with_the_names_of_its_values() {
    let drawn = [
        ("star-delta", "Starter", "data-value=\"star_time.Q\""),
        ("thermostat", "Thermostat", "data-value=\"heater\""),
        ("mixer", "mixer", "data-value=\"Fill.x\""),
    ];
    for (example, pou, value) in drawn {
        let project = Project::example(example);
        assert_eq!(project.softpio(["show", ".", pou, "-o", "picture.svg"]).ok(), "");
        assert!(project.read("picture.svg").contains(value), "{example}");
    }
}

#[test]
fn show_lists_what_it_can_draw() {
    let project = Project::example("mixer");
    assert_eq!(project.softpio(["show", "."]).ok(), "SFC Mixer\n");
    project.softpio(["show", ".", "Plant"]).refused_with("there are: Mixer");
    Project::example("tank").softpio(["show", "."]).refused_with("no POU in LD");
}

#[test]
fn text_in_a_picture_stays_text() {
    let mut sheet = Sheet::new("LD");
    sheet.add("comment", "", "<content>&lt;script>\"&amp;</content>");
    let contact = sheet.contact(&[RAIL], "s = \"&lt;b>\"", "");
    sheet.coil(&[contact], "a", "");
    let picture = sheet.project("a:BOOL s:WSTRING").softpio(["show", ".", "main"]).ok();
    assert!(
        picture.contains("&lt;script&gt;") && picture.contains("data-value=\"s = &quot;&lt;b&gt;&quot;\""),
        "{picture}"
    );
}
