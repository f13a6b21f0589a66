use super::values;
use crate::graphical::sheet::{export, program};
use crate::harness::Project;

fn file(xml: impl AsRef<[u8]>) -> Project {
    Project::empty().with("plc.xml", xml)
}

fn text(body: &str) -> String {
    format!("<body><ST><xhtml>{body}</xhtml></ST></body>")
}

const APPLICATION: &str = r#"<configuration name="Device"><resource name="Application">
<task name="Slow" interval="PT0.05S" priority="1"><pouInstance name="main" typeName=""/></task>
<globalVars name="GVL"><variable name="lamp"><type><BOOL/></type></variable>
  <variable name="table"><type><array><dimension lower="1" upper="3"/><baseType><derived name="Row"/></baseType></array></type>
  <initialValue><arrayValue><value repetitionValue="2"><structValue><value member="mode"><simpleValue value="Mode.fast"/></value>
  </structValue></value></arrayValue></initialValue></variable></globalVars>
<addData>
<data><dataType name="Mode"><baseType><enum><values><value name="slow"/><value name="fast" value="5"/></values></enum></baseType></dataType></data>
<data><dataType name="Row"><baseType><struct><variable name="mode"><type><derived name="Mode"/></type></variable></struct></baseType></dataType></data>
<data><Interface name="ISized"><Methods><Method name="Size"><interface><returnType><INT/></returnType></interface></Method></Methods></Interface></data>
<data><pou name="Crate" pouType="functionBlock">
  <interface><addData><data><Inheritance><Implements>ISized</Implements></Inheritance></data></addData></interface>
  <addData><data><Method name="Size"><interface><returnType><INT/></returnType></interface><body><ST>Size := Side * Side;</ST></body></Method></data>
  <data><Property name="Side"><interface><returnType><INT/></returnType></interface><GetAccessor><body><ST>Side := 3;</ST></body></GetAccessor></Property></data>
  </addData></pou></data>
</addData></resource>
<addData><data><Device>
<Parameter type="std:BYTE"><Attributes channel="input"/><Mapping><Element name="Bit2">button</Element></Mapping></Parameter>
<Parameter type="std:INT"><Attributes channel="input"/><Mapping>level</Mapping></Parameter>
<Parameter type="std:BIT"><Attributes channel="output"/><Mapping>Application.GVL.lamp</Mapping></Parameter>
<Parameter type="local:Odd"><Attributes channel="output"/><Mapping>valve</Mapping></Parameter>
</Device></data></addData></configuration>"#;

#[test]
fn a_codesys_export_brings_its_objects_tasks_and_io() {
    let body = text("sized := crate; area := sized.Size(); now := TIME(); GVL.lamp := button AND level &lt; 10;");
    let project = file(export(&program("crate:Crate sized:ISized area:INT now:TIME", &body), APPLICATION));
    assert_eq!(values(&project, ".", "3", "main.area main.now table[2].mode table[3].mode"), "9 T#100ms fast slow");
    let outcome =
        project.softpio("sim . --cycles 1 --set %IX0.2=TRUE --set %IW1=7 --print level --print %QX0.0".split(' '));
    assert!(outcome.stderr.contains("the I/O mapping of `valve` is not carried over"), "{}", outcome.stderr);
    assert_eq!(outcome.ok(), "level = 7\n%QX0.0 = TRUE\n");
}

#[test]
fn the_exporting_tool_sets_the_dialect() {
    let codesys = export(&program("n:INT", &text("n := REAL_TO_INT(2.5);")), "");
    let beremiz = codesys.replace("tc6_0200", "tc6_0201").replace("CODESYS", "Unnamed");
    assert_eq!([codesys, beremiz].map(|xml| values(&file(xml), ".", "1", "main.n")), ["3", "2"]);
}

#[test]
fn an_error_points_into_the_file_past_entities_and_cdata() {
    let body = text("\n<![CDATA[a := 1 < 2;]]>\na := 1 &lt; 2 &amp; wrong;");
    file(export(&program("a:BOOL", &body), "")).softpio(["check", "."]).refused_with("plc.xml:4:21");
}

#[test]
fn damaged_and_hostile_xml_is_refused() {
    let sound = export(&program("", ""), "");
    file(&sound[..sound.len() - 20]).softpio(["check", "."]).refused_with("E0101");
    let entity = format!("<!DOCTYPE project [<!ENTITY x SYSTEM 'secret.txt'>]>{}", sound.replace("main", "&x;"));
    file(entity).softpio(["check", "."]).refused_with("DTD");
    file(export(&"<a>".repeat(100_000), "")).softpio(["check", "."]).refused_with("more than 500 deep");
    file("<html/>").softpio(["check", "."]).refused_with("not PLCopen XML");
}
