//! Samples the monitored items, and hands what has changed to async-opcua, which filters, queues and publishes.
//!
//! async-opcua holds back a value whose source timestamp is less than a sampling interval after the last one's, and
//! may then lose it. So each item is sampled on its own grid, and stamped with the grid's time.

use std::collections::HashMap;
use std::sync::Weak;

use opcua::server::node_manager::ParsedReadValueId;
use opcua::server::{CreateMonitoredItem, MonitoredItemHandle, SubscriptionCache, SubscriptionState};
use opcua::types::{DataValue, DateTime, MonitoringMode, NumericRange, StatusCode};
use softpio_tags::Access;

use super::attributes::{self, Outcome, Source};
use super::slice::BUDGET;
use super::space::Space;
use super::users::{Users, Visitor};

/// OPC UA's time, in steps of 100 ns.
pub type Ticks = i64;
pub const TICKS_A_MILLISECOND: Ticks = 10_000;

struct Item {
    request: ParsedReadValueId,
    source: Source,
    pace: Pace,
    enabled: bool,
    sampled: Ticks,
    /// What async-opcua is known to have.
    last: Option<Outcome>,
}

#[derive(Clone, Copy)]
pub struct Pace {
    interval: Ticks,
    /// False for an item that follows its subscription's interval. async-opcua would give every value of such an
    /// item the source timestamp of the first, so they go without.
    stamped: bool,
}

impl Pace {
    pub fn new(sampling_ms: f64, publishing_ms: f64) -> Self {
        let stamped = sampling_ms > 0.0;
        let interval = if stamped { sampling_ms } else { publishing_ms }.clamp(super::FASTEST_MS, 1e12);
        Self { interval: (interval * TICKS_A_MILLISECOND as f64).ceil() as Ticks, stamped }
    }
}

/// The items of one subscription.
struct Group {
    user: Visitor,
    allowed: Access,
    items: HashMap<u32, Item>,
}

#[derive(Default)]
pub struct Monitor {
    groups: HashMap<u32, Group>,
    /// The application that the items' sources were worked out for.
    view: Weak<super::view::View>,
    /// How many items have ended with their subscriptions.
    pub leaked: usize,
}

impl Monitor {
    pub fn len(&self) -> usize {
        self.groups.values().map(|group| group.items.len()).sum()
    }

    /// Takes on as many of the `requests` as are sound and fit under `most` items, and gives each its first value.
    pub fn create(
        &mut self,
        space: &Space,
        (user, allowed): (&Visitor, Access),
        requests: &mut [&mut CreateMonitoredItem],
        publishing_ms: f64,
        most: usize,
    ) {
        self.follow(space);
        let spent: usize = self.groups.values().flat_map(|group| group.items.values()).map(Item::cost).sum();
        let (mut budget, room) = (BUDGET.saturating_sub(spent), most.saturating_sub(self.len()));
        let mut accepted = Vec::new();
        for request in requests {
            let wanted = widened(request.item_to_monitor());
            match plan(space, &wanted, allowed, &mut budget) {
                _ if accepted.len() >= room => request.set_status(StatusCode::BadTooManyMonitoredItems),
                Source::Known(Err(status)) => request.set_status(status),
                source => accepted.push((request, wanted, source)),
            }
        }
        let now = DateTime::now();
        let outcomes = fetch(space, &accepted.iter().map(|(.., source)| source).collect::<Vec<_>>());
        for (n, (request, wanted, source)) in accepted.into_iter().enumerate() {
            let pace = Pace::new(request.sampling_interval(), publishing_ms);
            let first = outcomes.get(n).cloned().unwrap_or(Err(StatusCode::BadWaitingForInitialData));
            request.set_initial_value(data_value(first, pace.stamped.then_some(now), Some(now)));
            request.set_status(StatusCode::Good);
            let (handle, enabled) = (request.handle(), request.monitoring_mode() != MonitoringMode::Disabled);
            let new = || Group { user: user.clone(), allowed, items: HashMap::new() };
            let item = Item { request: wanted, source, pace, enabled, sampled: now.ticks(), last: None };
            self.groups.entry(handle.subscription_id).or_insert_with(new).items.insert(handle.monitored_item_id, item);
        }
    }

    pub fn set_pace(&mut self, handle: MonitoredItemHandle, pace: Pace) {
        if let Some(item) = self.item(handle) {
            item.pace = pace;
        }
    }

    pub fn enable(&mut self, handle: MonitoredItemHandle, enabled: bool) {
        if let Some(item) = self.item(handle) {
            (item.enabled, item.last) = (enabled, None);
        }
    }

    pub fn delete(&mut self, handle: MonitoredItemHandle) {
        if let Some(group) = self.groups.get_mut(&handle.subscription_id) {
            group.items.remove(&handle.monitored_item_id);
        }
    }

    /// Forgets the subscriptions that have expired, which async-opcua does not announce.
    pub fn sweep(&mut self, cache: &SubscriptionCache, sessions: &[u32]) {
        let sessions: Vec<_> = sessions.iter().filter_map(|&id| cache.get_session_subscriptions(id)).collect();
        let is_open = |id: u32| {
            let open = |state| state != SubscriptionState::Closed;
            sessions.iter().any(|session| session.lock().get(id).is_some_and(|found| open(found.state())))
        };
        let ended = self.groups.extract_if(|&id, group| group.items.is_empty() || !is_open(id));
        self.leaked += ended.map(|(_, group)| group.items.len()).sum::<usize>();
    }

    /// Samples the items that are due, and says when the next are.
    pub fn sample(&mut self, space: &Space, users: &Users, cache: &SubscriptionCache) -> Option<Ticks> {
        self.follow(space);
        let time = DateTime::now();
        let now = time.ticks();
        let (mut due, mut budget) = (Vec::new(), BUDGET);
        for (&subscription_id, group) in &mut self.groups {
            let allowed = users.allowed(&group.user);
            let promoted_or_demoted = std::mem::replace(&mut group.allowed, allowed) != allowed;
            for (&monitored_item_id, item) in &mut group.items {
                let is_due = item.enabled && !(item.sampled..item.due()).contains(&now);
                // What is not in memory, such as a diagnostic, is looked up for each sample.
                if promoted_or_demoted || is_due && matches!(item.source, Source::Known(Ok(_))) {
                    item.source = plan(space, &item.request, allowed, &mut budget);
                }
                if is_due {
                    due.push((MonitoredItemHandle { subscription_id, monitored_item_id }, item));
                }
            }
        }
        let outcomes = fetch(space, &due.iter().map(|(_, item)| &item.source).collect::<Vec<_>>());
        let mut notifier = cache.data_notifier();
        for ((handle, item), outcome) in due.into_iter().zip(outcomes) {
            let stamp = item.advance(now);
            if !item.last.as_ref().is_some_and(|last| same(last, &outcome))
                && let Some(mut batch) = notifier.notify_for(&item.request.node_id, item.request.attribute_id)
                // A new item may not have reached its subscription yet.
                && (item.last.is_some() || batch.entries().any(|(known, _)| *known == handle))
            {
                batch.data_value_to_item(data_value(outcome.clone(), stamp.map(DateTime::from), Some(time)), &handle);
                item.last = Some(outcome);
            }
        }
        self.groups.values().flat_map(|group| group.items.values()).filter(|item| item.enabled).map(Item::due).min()
    }

    /// Looks every item up again, if the application has changed.
    fn follow(&mut self, space: &Space) {
        let view = std::sync::Arc::downgrade(&space.view);
        if !std::mem::replace(&mut self.view, view).ptr_eq(&self.view) {
            let mut budget = BUDGET;
            for group in self.groups.values_mut() {
                for item in group.items.values_mut() {
                    item.source = plan(space, &item.request, group.allowed, &mut budget);
                }
            }
        }
    }

    fn item(&mut self, handle: MonitoredItemHandle) -> Option<&mut Item> {
        self.groups.get_mut(&handle.subscription_id)?.items.get_mut(&handle.monitored_item_id)
    }
}

impl Item {
    fn cost(&self) -> usize {
        if let Source::Memory(slice, _) = &self.source { slice.cost() } else { 1 }
    }

    fn due(&self) -> Ticks {
        self.sampled + self.pace.interval
    }

    /// Moves on to the sample taken at `now`, and gives its source timestamp.
    fn advance(&mut self, now: Ticks) -> Option<Ticks> {
        let clock_went_back = now < self.sampled;
        let on_time = (self.due()..self.due() + 2 * super::FASTEST_MS as Ticks * TICKS_A_MILLISECOND).contains(&now);
        self.sampled = if on_time { self.due() } else { now };
        if clock_went_back {
            // Only a value without a timestamp gets past the one that async-opcua remembers.
            self.pace.stamped = false;
        }
        self.pace.stamped.then_some(self.sampled)
    }
}

/// async-opcua applies an item's index range itself, so it needs the elements from the first on.
fn widened(request: &ParsedReadValueId) -> ParsedReadValueId {
    let index_range = match request.index_range {
        NumericRange::Index(last) | NumericRange::Range(_, last) => NumericRange::Range(0, last),
        ref other => other.clone(),
    };
    ParsedReadValueId { index_range, ..request.clone() }
}

/// Refuses the index ranges that async-opcua gets wrong: all but one dimension of an array.
fn plan(space: &Space, request: &ParsedReadValueId, allowed: Access, budget: &mut usize) -> Source {
    match (attributes::plan(space, request, allowed, budget), &request.index_range) {
        (source @ Source::Memory(_, NumericRange::None), NumericRange::Range(..))
        | (source @ Source::Known(Err(_)), _)
        | (source, NumericRange::None) => source,
        _ => Source::Known(Err(StatusCode::BadIndexRangeInvalid)),
    }
}

/// Nothing if the application has just changed: the next sample will have the new one.
fn fetch(space: &Space, sources: &[&Source]) -> Vec<Outcome> {
    match attributes::fetch(space, sources) {
        Ok(outcomes) => outcomes,
        Err(softpio_runtime::Error::Stale) => Vec::new(),
        Err(error) => vec![Err(attributes::status_of(&error)); sources.len()],
    }
}

fn same(a: &Outcome, b: &Outcome) -> bool {
    if let (Ok(a), Ok(b)) = (a, b) { crate::variant::same(a, b) } else { a == b }
}

/// A bad status goes without a value, as Part 4 asks.
pub fn data_value(outcome: Outcome, source: Option<DateTime>, server: Option<DateTime>) -> DataValue {
    DataValue {
        status: Some(outcome.as_ref().err().copied().unwrap_or(StatusCode::Good)),
        value: outcome.ok(),
        source_timestamp: source,
        server_timestamp: server,
        ..DataValue::default()
    }
}
