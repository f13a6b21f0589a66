//! How a list of variables is laid into telegrams, and put together again.

use std::ops::Range;

use softpio_tags::{Tag, Type, Value};

use crate::telegram::Telegram;

const MOST_DATA: usize = 256;
/// The size of a list, in bytes and so in values too.
const LARGEST: u64 = 60_000;

#[derive(Clone, Debug)]
pub struct List {
    pub id: u16,
    /// Every elementary value, in order.
    pub leaves: Vec<Tag>,
    /// How many variables were declared.
    variables: u16,
    packed: bool,
    /// The leaves of each telegram.
    parts: Vec<Range<usize>>,
}

impl List {
    pub fn new(id: u16, variables: &[Tag], packed: bool) -> Result<Self, String> {
        if variables.iter().map(|tag| u64::from(tag.ty.size())).sum::<u64>() > LARGEST {
            return Err(format!("a list holds at most {LARGEST} bytes"));
        }
        if let Some(tag) = variables.iter().find(|tag| !packed && !tag.ty.is_elementary()) {
            return Err(format!("`{}` is an array or structure, which needs pack = true", tag.name));
        }
        let leaves: Vec<_> = variables.iter().flat_map(Tag::leaves).collect();
        if let Some(tag) = leaves.iter().find(|tag| matches!(tag.ty, Type::Pointer(_))) {
            return Err(format!("`{}` is a pointer, which means nothing to another controller", tag.name));
        }
        let (mut parts, mut filled) = (Vec::<Range<usize>>::new(), 0);
        for (n, leaf) in leaves.iter().enumerate() {
            filled += size(leaf);
            match parts.last_mut() {
                Some(part) if packed && filled <= MOST_DATA => part.end += 1,
                _ => {
                    parts.push(n..n + 1);
                    filled = size(leaf);
                }
            }
        }
        Ok(Self { id, leaves, variables: variables.len() as u16, packed, parts })
    }

    /// The datagrams of one send. `values` has one for each leaf.
    pub fn encode(&self, values: &[Value], counter: u16) -> Vec<Vec<u8>> {
        let telegram = |(number, part): (u16, &Range<usize>)| {
            let mut data = Vec::new();
            for (leaf, value) in self.leaves[part.clone()].iter().zip(&values[part.clone()]) {
                let start = data.len();
                data.resize(start + size(leaf), 0);
                // A value outside its subrange is still what the variable holds.
                let ty = leaf.ty.scalar().map_or_else(|| leaf.ty.clone(), Type::Scalar);
                _ = ty.encode(value, &mut data[start..]);
            }
            Telegram { list: self.id, number, values: part.len() as u16, counter, data: Some(&data) }.encode()
        };
        (0..).zip(&self.parts).map(telegram).collect()
    }

    /// The datagrams that ask a sender for its values.
    pub fn start_up_requests(&self) -> Vec<Vec<u8>> {
        let request = |number, values| Telegram { list: self.id, number, values, counter: 0, data: None }.encode();
        if self.packed {
            vec![request(0, self.variables)]
        } else {
            (0..self.variables).map(|n| request(n, 1)).collect()
        }
    }

    /// The leaves in a telegram with their values, if it matches the declaration.
    fn decode(&self, telegram: &Telegram) -> Result<Vec<(Tag, Value)>, String> {
        let (number, mut data) = (telegram.number, telegram.data.unwrap_or_default());
        let leaves = self.parts.get(usize::from(number)).map_or(&[][..], |part| &self.leaves[part.clone()]);
        let (sent, declared) =
            ((usize::from(telegram.values), data.len()), (leaves.len(), leaves.iter().map(size).sum()));
        if sent != declared || leaves.is_empty() {
            return Err(format!(
                "telegram {number} has {} values in {} bytes, but the list declares {} in {}",
                sent.0, sent.1, declared.0, declared.1
            ));
        }
        let value = |leaf: &Tag| (leaf.clone(), leaf.ty.decode(data.split_off(..size(leaf)).unwrap_or_default()));
        Ok(leaves.iter().map(value).collect())
    }
}

fn size(leaf: &Tag) -> usize {
    leaf.ty.size() as usize
}

/// Collects the telegrams of one send, so that an array that spans several is never seen half new.
#[derive(Debug, Default)]
pub struct Assembly {
    counter: u16,
    parts: Vec<Option<Vec<(Tag, Value)>>>,
}

impl Assembly {
    /// The values to write, which are none until a packed list is complete.
    pub fn add(&mut self, list: &List, telegram: &Telegram) -> Result<Vec<(Tag, Value)>, String> {
        let values = list.decode(telegram)?;
        if !list.packed {
            return Ok(values);
        }
        if self.parts.is_empty() || self.counter != telegram.counter {
            *self = Self { counter: telegram.counter, parts: vec![None; list.parts.len()] };
        }
        self.parts[usize::from(telegram.number)] = Some(values);
        let complete = self.parts.iter().all(Option::is_some);
        Ok(if complete { self.parts.drain(..).flatten().flatten().collect() } else { Vec::new() })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use softpio_tags::{Array, Bounds, Encoding, Location, Scalar};

    use super::*;

    fn array(count: i32, element: impl Into<Type>) -> Type {
        Type::Array(Arc::new(Array { dimensions: vec![Bounds { low: 1, high: count }], element: element.into() }))
    }

    fn string(capacity: u32) -> Type {
        Type::String { capacity, encoding: Encoding::Latin1 }
    }

    fn list(types: Vec<Type>, packed: bool) -> List {
        List::new(7, &types.into_iter().map(|ty| Tag::new("x", ty, Location::default())).collect::<Vec<_>>(), packed)
            .unwrap()
    }

    fn zeros(list: &List) -> Vec<Value> {
        list.leaves.iter().map(|leaf| leaf.ty.decode(&[])).collect()
    }

    #[test]
    fn gives_the_bytes_of_an_independent_sender() {
        let list =
            list(vec![Type::BOOL, Scalar::Int.into(), Scalar::Real.into(), string(5), array(2, Scalar::Word)], true);
        let values = [
            Value::Bool(true),
            Value::Int(-2),
            Value::Real(21.5),
            Value::Text("abc".into()),
            Value::Int(0x1234),
            Value::Int(0xABCD),
        ];
        let sent = list.encode(&values, 1).concat();
        assert_eq!(hex::encode(&sent), "002d53330000000007000000060025000100000001feff0000ac416162630000003412cdab");
        let received = Assembly::default().add(&list, &Telegram::decode(&sent).unwrap()).unwrap();
        assert!(received.iter().map(|(_, value)| value).eq(&values));
    }

    #[test]
    fn long_lists_are_split_between_values() {
        for (types, packed, expected) in [
            (vec![array(452, Scalar::Int)], true, vec![(256, 128), (256, 128), (256, 128), (136, 68)]),
            (vec![array(40, Scalar::LReal)], true, vec![(256, 32), (64, 8)]),
            (vec![array(4, string(80)), array(6, Scalar::Word)], true, vec![(243, 3), (93, 7)]),
            (vec![Type::BOOL, string(300), Type::BOOL], true, vec![(1, 1), (301, 1), (1, 1)]),
            (vec![Type::BOOL, Scalar::Int.into()], false, vec![(1, 1), (2, 1)]),
        ] {
            let list = list(types, packed);
            let shape =
                |bytes: &Vec<u8>| Telegram::decode(bytes).map(|it| (it.data.unwrap().len(), it.values)).unwrap();
            assert_eq!(list.encode(&zeros(&list), 0).iter().map(shape).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn only_a_whole_send_of_the_declared_shape_counts() {
        let (long, short) = (list(vec![array(40, Scalar::LReal)], true), list(vec![Type::BOOL], true));
        let mut assembly = Assembly::default();
        let mut add = |from: &List, counter, number: usize| {
            assembly
                .add(&long, &Telegram::decode(&from.encode(&zeros(from), counter)[number]).unwrap())
                .map(|all| all.len())
        };
        assert_eq!([add(&long, 1, 0), add(&long, 2, 1), add(&long, 2, 0)], [Ok(0), Ok(0), Ok(40)]);
        assert!(add(&short, 3, 0).unwrap_err().contains("declares 32 in 256"));
    }
}
