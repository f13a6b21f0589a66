//! Browse and TranslateBrowsePathsToNodeIds.

use opcua::nodes::{ReferenceDirection, TypeTree};
use opcua::server::node_manager::{AddReferenceResult, BrowseNode, BrowsePathItem, ExternalReference};
use opcua::types::{NodeId, ObjectId, ReferenceTypeId, RelativePathElement, StatusCode};

use super::space::{Node, Space};

/// The children that one request may go through. The client gets a continuation point for the rest.
const BUDGET: usize = 100_000;

/// The position of the next child.
struct Continuation(usize);

pub fn browse(space: &Space, types: &dyn TypeTree, requests: &mut [BrowseNode]) {
    let mut budget = BUDGET;
    for request in requests {
        let is_objects = *request.node_id() == ObjectId::ObjectsFolder;
        let node = space.find(request.node_id());
        if node.is_none() && !is_objects {
            continue;
        }
        request.set_status(StatusCode::Good);
        let start = request.take_continuation_point::<Continuation>().map(|continuation| continuation.0);
        let Some(node) = node else {
            add_children(space, types, request, &mut [Some(Node::DeviceSet)].into_iter(), 0, &mut budget);
            continue;
        };
        if start.is_none() {
            add_parent_and_type(space, types, request, &node);
        }
        let start = start.unwrap_or(0);
        add_children(space, types, request, &mut space.children(&node, start), start, &mut budget);
    }
}

fn add_parent_and_type(space: &Space, types: &dyn TypeTree, request: &mut BrowseNode, node: &Node) {
    let outside = |target: NodeId, by: ReferenceTypeId, to| ExternalReference::new(target.into(), by.into(), to);
    if request.allows_inverse() {
        let parent = space.parent(node).map_or(ObjectId::ObjectsFolder.into(), |parent| space.id(&parent));
        request.push_external_reference(outside(parent, node.held_by(), ReferenceDirection::Inverse));
    }
    let has_type = ReferenceTypeId::HasTypeDefinition;
    if request.allows_forward() && request.allows_reference_type(&has_type.into(), types) {
        request.push_external_reference(outside(space.type_definition(node), has_type, ReferenceDirection::Forward));
    }
}

fn add_children(
    space: &Space,
    types: &dyn TypeTree,
    request: &mut BrowseNode,
    children: &mut dyn Iterator<Item = Option<Node>>,
    start: usize,
    budget: &mut usize,
) {
    let kinds = [ReferenceTypeId::HasComponent, ReferenceTypeId::HasProperty, ReferenceTypeId::Organizes];
    if !request.allows_forward() || !kinds.iter().any(|&kind| request.allows_reference_type(&kind.into(), types)) {
        return;
    }
    for (position, child) in (start..).zip(children) {
        let reference = child.map(|child| space.metadata(&child).into_ref_desc(true, child.held_by()));
        if *budget == 0 || matches!(reference.map(|found| request.add(types, found)), Some(AddReferenceResult::Full(_)))
        {
            return request.set_next_continuation_point(Box::new(Continuation(position)));
        }
        *budget -= 1;
    }
}

/// Follows a path as far as it stays among our nodes.
pub fn translate(space: &Space, types: &dyn TypeTree, item: &mut BrowsePathItem) {
    let mut steps = item.path().iter();
    let start = match item.unmatched_browse_name() {
        Some(_) => None,
        None if *item.node_id() == ObjectId::ObjectsFolder => {
            let into_devices =
                |step: &&RelativePathElement| !step.is_inverse && fits(space, types, step, &Node::DeviceSet);
            steps.next().filter(into_devices).map(|_| Node::DeviceSet)
        }
        None => space.find(item.node_id()),
    };
    let follow = |node: Node, step: &RelativePathElement| {
        if step.is_inverse {
            space.parent(&node).filter(|parent| space.name(parent) == step.target_name && allows(types, step, &node))
        } else {
            space.child(&node, &step.target_name).filter(|child| allows(types, step, child))
        }
    };
    if let Some(end) = start.and_then(|start| steps.try_fold(start, follow)) {
        item.add_element(space.id(&end), item.path().len(), None);
    }
}

fn fits(space: &Space, types: &dyn TypeTree, step: &RelativePathElement, node: &Node) -> bool {
    space.name(node) == step.target_name && allows(types, step, node)
}

/// Whether a step may go along the reference that holds `child`.
fn allows(types: &dyn TypeTree, step: &RelativePathElement, child: &Node) -> bool {
    let (wanted, reference) = (&step.reference_type_id, NodeId::from(child.held_by()));
    wanted.is_null() || *wanted == reference || step.include_subtypes && types.is_subtype_of(&reference, wanted)
}
