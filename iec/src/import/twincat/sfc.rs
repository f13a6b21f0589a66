//! TwinCAT's sequential charts: sequences of steps and transitions, with branches that hold more sequences.

use super::archive::Object;
use crate::diagram::*;
use crate::import::operand;
use crate::syntax::{Context, Excerpt, Result};

// The GUIDs of an element's properties.
const NAME: &str = "{38391c6d-6d4a-42f8-8ee7-9f45e5adafa8}";
const INITIAL: &str = "{6844a48e-46c2-4cc8-a185-a478f3b99cc0}";
const PARALLEL: &str = "{23bdaa98-72ec-41f7-817b-9dede5697086}";
const QUALIFIER: &str = "{e174fc0d-80b0-4a9e-a530-ca239c249a50}";

struct Reader<'a> {
    context: &'a mut Context,
    elements: Vec<Element>,
}

pub(super) fn read(body: Object, context: &mut Context) -> Result<Diagram> {
    let mut reader = Reader { context, elements: Vec::new() };
    reader.sequence(body.get("Root").unwrap_or(body), None)?;
    Ok(Diagram { language: Language::Sfc, order: Order::Written, elements: reader.elements })
}

/// The object that holds a property's value, in its member `Value`.
fn property<'a>(element: Object<'a>, guid: &str) -> Option<Object<'a>> {
    element.list("Attributes").into_iter().find(|attribute| attribute.text("AttributeId") == guid)?.get("Value")
}

impl Reader<'_> {
    fn add(&mut self, kind: Kind, object: Object, before: impl IntoIterator<Item = usize>) -> usize {
        self.elements.push(Element::new(kind, self.elements.len(), object.node.span()).fed_by(before));
        self.elements.len() - 1
    }

    /// Returns the last element, unless the sequence ends in a jump.
    fn sequence(&mut self, segment: Object, mut last: Option<usize>) -> Result<Option<usize>> {
        for element in segment.list("ElementList") {
            let caption = property(element, NAME).unwrap_or(element);
            let embedded = ["EmbeddedMainAction", "EmbeddedEntryAction", "EmbeddedExitAction", "EmbeddedTransition"];
            if embedded.iter().any(|member| element.get(member).is_some()) {
                return Err(element.node.unsupported("code that is embedded in a chart's element", self.context));
            }
            last = match element.class {
                "SFCStep" => Some(self.step(element, caption, last)?),
                "SFCTransition" => {
                    let guard =
                        caption.operand("Value", self.context).map_or(Guard::Wired, |it| Guard::Value(Vec::new(), it));
                    Some(self.add(Kind::Transition(guard), element, last))
                }
                "SFCJump" => {
                    let target = caption.name("Value", self.context)?;
                    self.add(Kind::StepJump(target), element, last);
                    None
                }
                "SFCBranch" => self.branch(element, last)?,
                "SFCMacro" | "SFCSegment" => self.sequence(element, last)?,
                _ => return Err(element.unsupported(self.context)),
            };
        }
        Ok(last)
    }

    fn branch(&mut self, branch: Object, before: Option<usize>) -> Result<Option<usize>> {
        let parallel = property(branch, PARALLEL).is_some_and(|value| value.is("Value"));
        let start = self.add(Kind::Branch { parallel }, branch, before);
        let mut ends = Vec::new();
        for segment in branch.list("ElementList") {
            ends.extend(self.sequence(segment, Some(start))?);
        }
        Ok((!ends.is_empty()).then(|| self.add(Kind::Branch { parallel }, branch, ends)))
    }

    fn step(&mut self, element: Object, caption: Object, before: Option<usize>) -> Result<usize> {
        let initial = property(element, INITIAL).is_some_and(|value| value.is("Value"));
        let mut step = Step::new(caption.name("Value", self.context)?, initial);
        for attribute in element.list("Attributes") {
            if let Some((slot, value)) = step.property(attribute.text("AttributeId")).zip(attribute.get("Value")) {
                *slot = value.operand("Value", self.context);
            }
        }
        let index = self.add(Kind::Step(Box::new(step)), element, before);
        let associations =
            element.list("ElementList").into_iter().map(|it| self.association(it)).collect::<Result<Vec<_>>>()?;
        if !associations.is_empty() {
            self.add(Kind::Actions(associations), element, [index]);
        }
        Ok(index)
    }

    fn association(&mut self, object: Object) -> Result<Association> {
        let action = property(object, NAME).and_then(|name| name.operand("Value", self.context));
        let action = Action::Named(action.ok_or_else(|| object.node.lacks("action", self.context))?);
        let written = property(object, QUALIFIER).map_or("N", |value| value.text("Value"));
        let (letters, time) = written.split_once(' ').unwrap_or((written, ""));
        let qualifier =
            Qualifier::spelled(letters).ok_or_else(|| object.node.lacks("known qualifier", self.context))?;
        Ok(Association { qualifier, time: operand(&Excerpt::at(time, object.node.span()), self.context), action })
    }
}
