//! Tells of starts, stops, faults and lost I/O.

use std::collections::BTreeSet;
use std::time::Duration;

use async_snmp::{Agent, Oid, VarBind};
use softpio_runtime::State;
use tokio_util::sync::CancellationToken;

use crate::mib::{CONTROLLER, Mib};
use crate::plant::{self, APPLICATION, FAULT, IO_LOST, IO_OK, STATE};

/// How often the rack and the devices are looked at.
const WATCH: Duration = Duration::from_millis(250);
const COLD_START: [u32; 10] = [1, 3, 6, 1, 6, 3, 1, 1, 5, 1];

/// A notification's number under plcNotifications, and the objects that it carries.
type Trap = (u32, &'static [u32]);
const STARTED: Trap = (1, &[STATE, APPLICATION]);
const STOPPED: Trap = (2, &[STATE, APPLICATION]);
const FAULTED: Trap = (3, &[STATE, APPLICATION, FAULT]);
const IO_WAS_LOST: Trap = (4, &[IO_OK, IO_LOST]);
const IO_IS_BACK: Trap = (5, &[IO_OK, IO_LOST]);

/// Returns after `stop`, once the last change has been told.
pub async fn run(agent: &Agent, mib: &Mib, stop: &CancellationToken) {
    if agent.notification_sinks().len() == 0 {
        return stop.cancelled().await;
    }
    agent.send_trap_best_effort(&Oid::new(COLD_START), mib.uptime(), Vec::new()).await;
    let (mut changes, mut state, mut lost) = (mib.handle.changes(), State::Empty, BTreeSet::new());
    loop {
        let (is_last, mut status) = (stop.is_cancelled(), mib.handle.status());
        if is_last && status.state == State::Run {
            // The tasks have ended. The state is kept only for the next start.
            status.state = State::Stop;
        }
        let now_lost = plant::lost_io(&mib.handle, &status);
        let of_state = match (state, status.state) {
            (before, now) if before == now => None,
            (_, State::Run) => Some(STARTED),
            (_, State::Fault) => Some(FAULTED),
            (State::Run, _) => Some(STOPPED),
            _ => None,
        };
        let of_io =
            [(!now_lost.is_subset(&lost)).then_some(IO_WAS_LOST), (!lost.is_subset(&now_lost)).then_some(IO_IS_BACK)];
        for (number, objects) in of_io.into_iter().flatten().chain(of_state) {
            let values = plant::controller(&mib.handle, &status);
            let bind =
                |&object: &u32| VarBind::new(mib.oid(&[CONTROLLER, object, 0]), values[object as usize - 1].clone());
            agent.send_trap_best_effort(&mib.oid(&[0, number]), mib.uptime(), objects.iter().map(bind).collect()).await;
        }
        (state, lost) = (status.state, now_lost);
        if is_last {
            return;
        }
        let _time_to_look = tokio::time::timeout(WATCH, stop.run_until_cancelled(changes.changed())).await;
    }
}
