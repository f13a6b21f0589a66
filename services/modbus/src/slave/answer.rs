//! From a request to its reply, whatever the transport.

use std::sync::Arc;
use std::time::Instant;

use softpio_tags::Area;

use super::diagnostics::{Counter, RESTART};
use super::map::{SPECIAL, Setting};
use super::{Origin, Slave};
use crate::frame::mbap;
use crate::pdu::{self, EXCEPTION_FLAG, Exception, Request, Span};

impl Slave {
    /// Appends the reply to a TCP or UDP request. Any unit is answered.
    pub(super) async fn answer_mbap(self: &Arc<Self>, frame: mbap::Frame<'_>, origin: Origin, out: &mut Vec<u8>) {
        self.counters.count(Counter::BusMessages);
        if waits_for_disk(frame.pdu) {
            let reply = self.answer(frame.pdu, origin).await;
            mbap::put(out, frame.transaction, frame.unit, |out| out.extend(reply));
        } else {
            mbap::put(out, frame.transaction, frame.unit, |out| self.answer_now(frame.pdu, origin, out));
        }
    }

    /// A request that stores something is carried out on another thread, so that other masters do not wait for it.
    pub(super) async fn answer(self: &Arc<Self>, pdu: &[u8], origin: Origin) -> Vec<u8> {
        let (slave, request) = (self.clone(), pdu.to_vec());
        let answer = move || {
            let mut reply = Vec::new();
            slave.answer_now(&request, origin, &mut reply);
            reply
        };
        if !waits_for_disk(pdu) {
            return answer();
        }
        let _one_at_a_time = self.storing.lock().await;
        let failed = |_| vec![pdu[0] | EXCEPTION_FLAG, Exception::DeviceFailure as u8];
        tokio::task::spawn_blocking(answer).await.unwrap_or_else(failed)
    }

    fn answer_now(&self, pdu: &[u8], origin: Origin, out: &mut Vec<u8>) {
        self.counters.count(Counter::SlaveMessages);
        if self.model.is_adapter() {
            self.watchdog.lock().feed(Instant::now(), self.setting(Setting::WatchdogRecovery) == 1);
        }
        let start = out.len();
        if let Err(exception) = self.carry_out(pdu, origin, out) {
            out.truncate(start);
            out.extend([pdu[0] | EXCEPTION_FLAG, exception as u8]);
            if !origin.broadcast {
                self.counters.count(Counter::Exceptions);
            }
        }
    }

    fn carry_out(&self, pdu: &[u8], origin: Origin, out: &mut Vec<u8>) -> Result<(), Exception> {
        if origin.read_only && pdu::is_write(pdu[0]) {
            return Err(Exception::IllegalFunction);
        }
        out.push(pdu[0]);
        match Request::parse(pdu)? {
            Request::ReadCoils(span) => return self.read_bits(span, &[Area::Output, Area::Memory], out),
            Request::ReadDiscreteInputs(span) => return self.read_bits(span, &[Area::Input], out),
            Request::ReadRegisters(span) => return self.read_registers(span, origin, out),
            Request::Exchange { read, write, data } => {
                // A request that is refused must change nothing, so the read is tried first.
                self.read_registers(read, origin, &mut Vec::new())?;
                self.write_registers(write, data)?;
                return self.read_registers(read, origin, out);
            }
            Request::Diagnostics { sub_function, data } => {
                out.extend(sub_function.to_be_bytes());
                return self.diagnose(sub_function, data, origin, out);
            }
            Request::WriteCoils(span, bits) => self.write_bits(span, bits)?,
            Request::WriteRegisters(span, data) => self.write_registers(span, data)?,
        }
        // A write is answered with its address, and its quantity or value.
        out.extend_from_slice(&pdu[1..5]);
        Ok(())
    }

    fn read_registers(&self, span: Span, origin: Origin, out: &mut Vec<u8>) -> Result<(), Exception> {
        out.push(2 * span.count as u8);
        if !SPECIAL.contains(&span.start) {
            return self.read_image_registers(span, out);
        }
        out.extend(self.read_special(span, origin)?.into_iter().flat_map(u16::to_be_bytes));
        Ok(())
    }

    fn write_registers(&self, span: Span, data: &[u8]) -> Result<(), Exception> {
        match SPECIAL.contains(&span.start) {
            true => self.write_special(span.start, &pdu::words(data).collect::<Vec<_>>()),
            false => self.write_image_registers(span, data),
        }
    }
}

fn waits_for_disk(pdu: &[u8]) -> bool {
    match Request::parse(pdu) {
        Ok(Request::WriteRegisters(write, _) | Request::Exchange { write, .. }) => SPECIAL.contains(&write.start),
        Ok(Request::Diagnostics { sub_function, .. }) => sub_function == RESTART,
        _ => false,
    }
}
