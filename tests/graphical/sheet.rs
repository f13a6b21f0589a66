//! Writes PLCopen XML for tests.

use crate::harness::Project;

/// A wire's source: an element's id, and the name of its output.
pub type Out = (usize, &'static str);

pub const RAIL: Out = (0, "");

/// The elements of one body, in the order in which they run.
pub struct Sheet {
    language: &'static str,
    xml: String,
    count: usize,
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

pub fn wired(from: &[Out]) -> String {
    let connection = |(id, pin): &Out| format!("<connection refLocalId='{id}' formalParameter='{pin}'/>");
    format!("<connectionPointIn>{}</connectionPointIn>", from.iter().map(connection).collect::<String>())
}

impl Sheet {
    pub fn new(language: &'static str) -> Self {
        Self {
            language,
            xml: if language == "LD" { "<leftPowerRail localId='0'/>\n".into() } else { String::new() },
            count: 0,
        }
    }

    /// The element that will be added after `more` others.
    pub fn later(&self, more: usize, pin: &'static str) -> Out {
        (self.count + more + 1, pin)
    }

    pub fn add(&mut self, tag: &str, attributes: &str, inside: &str) -> Out {
        self.count += 1;
        self.xml += &format!("<{tag} localId='{}' {attributes}>{inside}</{tag}>\n", self.count);
        (self.count, "")
    }

    pub fn contact(&mut self, from: &[Out], variable: &str, attributes: &str) -> Out {
        self.add("contact", attributes, &format!("{}<variable>{variable}</variable>", wired(from)))
    }

    pub fn coil(&mut self, from: &[Out], variable: &str, attributes: &str) -> Out {
        self.add("coil", attributes, &format!("{}<variable>{variable}</variable>", wired(from)))
    }

    pub fn input(&mut self, expression: &str) -> Out {
        self.add("inVariable", "", &format!("<expression>{}</expression>", escape(expression)))
    }

    pub fn output(&mut self, from: Out, variable: &str, attributes: &str) {
        self.add("outVariable", attributes, &format!("{}<expression>{variable}</expression>", wired(&[from])));
    }

    /// A box. An input's name may be followed by its attributes. Returns its id.
    pub fn block(&mut self, attributes: &str, inputs: &[(&str, Out)], outputs: &[&str]) -> usize {
        let input = |(pin, from): &(&str, Out)| {
            let (name, more) = pin.split_once(' ').unwrap_or((pin, ""));
            format!("<variable formalParameter='{name}' {more}>{}</variable>", wired(&[*from]))
        };
        let inputs: String = inputs.iter().map(input).collect();
        let outputs: String = outputs.iter().map(|name| format!("<variable formalParameter='{name}'/>")).collect();
        let pins = format!("<inputVariables>{inputs}</inputVariables><outputVariables>{outputs}</outputVariables>");
        self.add("block", attributes, &pins).0
    }

    pub fn step(&mut self, from: &[Out], name: &str, inside: &str) -> Out {
        self.add("step", &format!("name='{name}' initialStep='{}'", from.is_empty()), &(wired(from) + inside))
    }

    pub fn transition(&mut self, from: Out, condition: &str) -> Out {
        let condition = format!("<condition><inline><ST>{}</ST></inline></condition>", escape(condition));
        self.add("transition", "", &(wired(&[from]) + &condition))
    }

    pub fn body(&self) -> String {
        format!("<body><{0}>\n{1}</{0}></body>", self.language, self.xml)
    }

    /// A project whose program `main` is this sheet. `variables` are written like `a,b:BOOL n:INT`.
    pub fn project(&self, variables: &str) -> Project {
        Project::empty().with("plc.xml", export(&program(variables, &self.body()), ""))
    }
}

pub fn program(variables: &str, inside: &str) -> String {
    let declare = |group: &str| {
        let (names, ty) = group.split_once(':').unwrap();
        let one = |name| format!("<variable name='{name}'><type><derived name='{ty}'/></type></variable>");
        names.split(',').map(one).collect::<String>()
    };
    let variables: String = variables.split_whitespace().map(declare).collect();
    format!(
        "<pou name='main' pouType='program'><interface><localVars>{variables}</localVars></interface>{inside}</pou>"
    )
}

/// A file as CODESYS exports it.
pub fn export(pous: &str, instances: &str) -> String {
    format!(
        "<project xmlns='http://www.plcopen.org/xml/tc6_0200'><fileHeader productName='CODESYS'/>\n\
         <types><pous>{pous}</pous></types><instances><configurations>{instances}</configurations></instances></project>"
    )
}

/// Each name's value after each cycle, joined by blanks, with BOOLs as 1 and 0. `inputs` is a CSV with `;` between rows.
#[track_caller]
pub fn history(project: &Project, inputs: &str, cycles: usize, names: &str, flags: &[&str]) -> Vec<String> {
    project.write("inputs.csv", inputs.replace(';', "\n"));
    let names: Vec<_> = names.split(' ').map(|name| format!("main.{name}")).collect();
    let cycles_text = cycles.to_string();
    let command = ["sim", ".", "--inputs", "inputs.csv", "--cycles", &cycles_text].into_iter();
    let trace = project
        .softpio(command.chain(flags.iter().copied()).chain(names.iter().flat_map(|name| ["--trace", name])))
        .ok();
    let trace = trace.replace("TRUE", "1").replace("FALSE", "0");
    let rows: Vec<Vec<_>> = trace.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let at = |cycle: usize| rows.iter().rfind(|row| row[0].parse::<usize>().unwrap() <= cycle).unwrap();
    (1..=names.len()).map(|column| (0..cycles).map(|cycle| at(cycle)[column]).collect::<Vec<_>>().join(" ")).collect()
}
