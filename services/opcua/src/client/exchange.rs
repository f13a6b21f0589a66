//! One round with another server: its nodes to the inputs, and the outputs to its nodes.

use std::collections::HashMap;

use opcua::types::{
    Array, AttributeId, DataValue, NamespaceMap, NodeId, ReadValueId, StatusCode, TimestampsToReturn, Variant,
    VariantScalarTypeId, WriteValue,
};
use softpio_tags::{Type, Value};

use super::connect::Connection;
use super::remote::node_id;
use crate::variant;

/// Small servers take few nodes in one request.
const NODES_A_REQUEST: usize = 100;

/// An open session, and what it has learnt of the server.
pub struct Exchange {
    connection: Connection,
    namespaces: NamespaceMap,
    /// A server takes only a node's own type, which need not be that of the tag.
    kinds: HashMap<String, VariantScalarTypeId>,
}

/// A status in an `Err` at the top is that of the session, and one inside is that of a node.
type Answers<T> = Result<Vec<Result<T, StatusCode>>, StatusCode>;

impl Exchange {
    pub async fn new(connection: Connection) -> Result<Self, StatusCode> {
        let mut exchange = Self { connection, namespaces: NamespaceMap::new(), kinds: HashMap::new() };
        if let Some(Ok(Variant::Array(uris))) = exchange.read(&["i=2255"]).await?.pop() {
            exchange.namespaces = NamespaceMap::new_from_variant_array(&uris.values).unwrap_or_default();
        }
        Ok(exchange)
    }

    pub async fn read(&self, nodes: &[&str]) -> Answers<Variant> {
        let mut answers = Vec::new();
        for nodes in nodes.chunks(NODES_A_REQUEST) {
            let wanted: Vec<_> = nodes.iter().map(|node| ReadValueId::from(self.id(node))).collect();
            let values = self.connection.session.read(&wanted, TimestampsToReturn::Neither, 0.0).await;
            let answer = |value: DataValue| match value.status() {
                status if status.is_good() => value.value.ok_or(StatusCode::BadNoValue),
                status => Err(status),
            };
            answers.extend(one_each(values, nodes.len())?.into_iter().map(answer));
        }
        Ok(answers)
    }

    pub async fn write(&mut self, writes: &[(String, Variant)]) -> Answers<()> {
        let new: Vec<_> =
            writes.iter().map(|(node, _)| &**node).filter(|node| !self.kinds.contains_key(*node)).collect();
        for (node, present) in new.iter().zip(self.read(&new).await?) {
            self.kinds.extend(present.ok().and_then(|value| Some((node.to_string(), value.scalar_type_id()?))));
        }
        let mut answers = Vec::new();
        for writes in writes.chunks(NODES_A_REQUEST) {
            let request = |(node, value): &(String, Variant)| WriteValue {
                node_id: self.id(node),
                attribute_id: AttributeId::Value as u32,
                value: DataValue::value_only(
                    self.kinds.get(node).and_then(|&kind| cast(value, kind)).unwrap_or(value.clone()),
                ),
                ..WriteValue::default()
            };
            let statuses = self.connection.session.write(&writes.iter().map(request).collect::<Vec<_>>()).await;
            let answer = |status: StatusCode| if status.is_good() { Ok(()) } else { Err(status) };
            answers.extend(one_each(statuses, writes.len())?.into_iter().map(answer));
        }
        Ok(answers)
    }

    pub async fn close(self) {
        let _it_times_out_otherwise = self.connection.session.disconnect().await;
    }

    /// The null id, which no node has, if the server lacks the namespace.
    fn id(&self, node: &str) -> NodeId {
        node_id(node, &self.namespaces).unwrap_or_default()
    }
}

fn one_each<T>(results: Result<Vec<T>, opcua::types::Error>, count: usize) -> Result<Vec<T>, StatusCode> {
    Some(results.map_err(|error| error.status())?)
        .filter(|all| all.len() == count)
        .ok_or(StatusCode::BadUnknownResponse)
}

/// `None` if the value would not survive. It then goes as it is, and the server's refusal says why.
fn cast(value: &Variant, kind: VariantScalarTypeId) -> Option<Variant> {
    if let Variant::Array(array) = value {
        let values = array.values.iter().map(|value| cast(value, kind)).collect::<Option<_>>()?;
        return Some(Variant::Array(Box::new(Array {
            value_type: kind,
            values,
            dimensions: array.dimensions.clone(),
        })));
    }
    let cast = value.cast(kind);
    let is_rounded = kind == VariantScalarTypeId::Float && cast.as_f64().is_some_and(f64::is_finite);
    (is_rounded || cast.as_f64().is_some() && cast.as_f64() == value.as_f64()).then_some(cast)
}

/// The value that a node gives to an input of type `ty`.
pub fn input(ty: &Type, given: &Variant) -> Result<Value, StatusCode> {
    match (ty, given) {
        (Type::Array(array), Variant::ByteString(bytes)) => {
            elements(array, &bytes.as_ref().iter().copied().map(Variant::Byte).collect::<Vec<_>>())
        }
        (Type::Array(array), Variant::Array(given)) => elements(array, &given.values),
        _ => variant::fit(ty, given),
    }
}

fn elements(array: &softpio_tags::Array, given: &[Variant]) -> Result<Value, StatusCode> {
    if given.len() != array.count() as usize {
        return Err(StatusCode::BadTypeMismatch);
    }
    given.iter().map(|element| variant::fit(&array.element, element)).collect::<Result<_, _>>().map(Value::Array)
}
