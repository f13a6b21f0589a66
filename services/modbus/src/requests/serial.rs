//! Raw serial ports. A port opens with its first request, and closes when the application leaves `run`.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use softpio_runtime::{Handle, Item, Request, State};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until};

use super::Arguments;
use crate::link::parse_port;
use crate::serial::{Claims, LineSettings, Port};

/// Past this, the oldest bytes are dropped and the next read fails.
const MOST_BUFFERED: usize = 64 * 1024;
const MOST_PORTS: usize = 32;

enum Job {
    Write(Vec<u8>),
    Read(Read),
}

struct Read {
    most: usize,
    terminator: Option<u8>,
    deadline: Instant,
}

type Jobs = mpsc::UnboundedSender<(Job, Request)>;

/// The mailbox has a fixed number of slots, which bounds every queue here.
pub async fn serve(handle: Handle, claims: Claims, mut requests: mpsc::Receiver<Request>) {
    let (mut changes, mut ports) = (handle.changes(), HashMap::<PathBuf, (LineSettings, Jobs)>::new());
    loop {
        let request = tokio::select! {
            Some(request) = requests.recv() => request,
            Ok(()) = changes.changed() => {
                ports.retain(|_, _| handle.state() == State::Run);
                continue;
            }
            else => return,
        };
        ports.retain(|_, (_, jobs)| !jobs.is_closed());
        match prepare(&request) {
            Err(reason) => request.answer(Err(reason)),
            Ok(_) if handle.state() != State::Run => request.answer(Err("the application is not running".to_owned())),
            Ok((path, ..)) if ports.len() >= MOST_PORTS && !ports.contains_key(&path) => {
                request.answer(Err(format!("at most {MOST_PORTS} ports may be open")));
            }
            Ok((path, settings, job)) => {
                if ports.get(&path).is_none_or(|(open, _)| *open != settings) {
                    let (jobs, queue) = mpsc::unbounded_channel();
                    tokio::spawn(attend(path.clone(), settings, claims.clone(), queue));
                    ports.insert(path.clone(), (settings, jobs));
                }
                // If the port has just failed, dropping the request answers it.
                let _ = ports[&path].1.send((job, request));
            }
        }
    }
}

fn prepare(request: &Request) -> Result<(PathBuf, LineSettings, Job), String> {
    let mut arguments = Arguments(&request.arguments);
    let (path, settings) = parse_port(arguments.text("the port")?)?;
    let job = match request.operation.as_str() {
        "write" => {
            let bytes = |item: &Item| {
                item.as_bytes().map(<[u8]>::to_vec).or_else(|| Some(vec![item.as_int()?.try_into().ok()?]))
            };
            let parts: Option<Vec<_>> = arguments.0.iter().map(bytes).collect();
            Job::Write(parts.ok_or("the data must be text or bytes")?.concat())
        }
        "read" => Job::Read(Read {
            most: arguments.number_or::<usize>("the size", 4096)?.clamp(1, MOST_BUFFERED),
            terminator: arguments.number_or::<i16>("the terminator", -1)?.try_into().ok(),
            deadline: Instant::now() + Duration::from_millis(arguments.number_or::<u32>("the timeout", 1000)?.into()),
        }),
        other => return Err(format!("there is no request `serial.{other}`")),
    };
    Ok((path, settings, job))
}

async fn attend(
    path: PathBuf,
    settings: LineSettings,
    claims: Claims,
    mut queue: mpsc::UnboundedReceiver<(Job, Request)>,
) {
    let _claim = claims.claim(&path);
    let mut reads = VecDeque::new();
    let Err(error) = async { converse(open(&path, settings).await?, &mut queue, &mut reads).await }.await else {
        return;
    };
    queue.close();
    let queued = std::iter::from_fn(|| queue.try_recv().ok()).map(|(_, request)| request);
    reads
        .into_iter()
        .map(|(_, request)| request)
        .chain(queued)
        .for_each(|request| request.answer(Err(error.to_string())));
}

/// The slave, or this port's last settings, may take a moment to let go.
async fn open(path: &Path, settings: LineSettings) -> io::Result<Port> {
    for _ in 0..50 {
        match Port::open(path, settings) {
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => sleep(Duration::from_millis(20)).await,
            opened => return opened,
        }
    }
    Port::open(path, settings)
}

async fn converse(
    mut port: Port,
    queue: &mut mpsc::UnboundedReceiver<(Job, Request)>,
    reads: &mut VecDeque<(Read, Request)>,
) -> io::Result<()> {
    let (mut received, mut overflowed, mut buffer) = (Vec::new(), false, [0; 1024]);
    loop {
        while let Some((read, request)) = reads.pop_front() {
            match read.length_in(&received) {
                _ if request.is_abandoned() => {}
                _ if std::mem::take(&mut overflowed) => {
                    request.answer(Err("bytes were lost: read more often".to_owned()))
                }
                Some(length) => request.answer(Ok(vec![Item::Bytes(received.drain(..length).collect())])),
                None if Instant::now() >= read.deadline => request.answer(Err("timeout".to_owned())),
                None => {
                    reads.push_front((read, request));
                    break;
                }
            }
        }
        let deadline = reads.front().map(|(read, _)| read.deadline);
        tokio::select! {
            job = queue.recv() => match job {
                None => return Ok(()),
                Some((Job::Read(read), request)) => reads.push_back((read, request)),
                Some((Job::Write(bytes), request)) => {
                    let written = port.write(&bytes).await;
                    request.answer(written.as_ref().map(|()| Vec::new()).map_err(ToString::to_string));
                    written?;
                }
            },
            length = port.read(&mut buffer) => {
                received.extend(&buffer[..length?]);
                overflowed |= received.drain(..received.len().saturating_sub(MOST_BUFFERED)).count() > 0;
            }
            () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => {}
        }
    }
}

impl Read {
    /// How many of the bytes answer this read, if enough have come.
    fn length_in(&self, received: &[u8]) -> Option<usize> {
        let head = &received[..received.len().min(self.most)];
        match self.terminator {
            None => Some(head.len()).filter(|&length| length > 0),
            Some(end) => head
                .iter()
                .position(|&byte| byte == end)
                .map(|at| at + 1)
                .or((head.len() == self.most).then_some(self.most)),
        }
    }
}
