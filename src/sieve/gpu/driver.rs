//! A device behind a thread of its own, so that no failure of its driver can take a search with it.
//!
//! On a lost device, wgpu panics in `poll`. On a hung one, any call can block for ever, and so can
//! dropping the queue. So every call runs on this thread, and the caller waits for a limited time. A
//! device that has failed is never dropped.

use super::commands::Tables;
use super::device::Device;
use crate::error::{Error, Result};
use crate::thread_time;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

const THREAD_NAME: &str = "ranksieve gpu";
/// A batch takes a fraction of a second, so a device that is silent this long is lost.
pub const PATIENCE: Duration = Duration::from_secs(120);
/// A driver should be closed before the process ends, but the rows do not wait longer for that.
const CLOSING_TIME: Duration = Duration::from_secs(5);

enum Message {
    Call(Box<dyn FnOnce(&mut Device) + Send>),
    /// With where to say that it is done.
    Close(Sender<()>),
}

pub struct Driver {
    messages: Sender<Message>,
    pub patience: Duration,
    has_failed: bool,
    /// The core seconds that the calls have taken on that thread.
    pub seconds: f64,
}

/// A panic on a driver's thread becomes an error with its message, so it need not be printed too.
fn silence_panics() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |info| {
            if std::thread::current().name() != Some(THREAD_NAME) {
                usual(info);
            }
        }));
    });
}

fn panicked(payload: Box<dyn std::any::Any + Send>) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("its driver gave up");
    Error::Machine(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

impl Driver {
    pub fn start(device: Device) -> Result<Driver> {
        silence_panics();
        let ((messages, received), mut device) = (channel(), ManuallyDrop::new(device));
        let serve = move || {
            for message in received {
                match message {
                    Message::Call(call) => call(&mut device),
                    Message::Close(done) => {
                        drop(ManuallyDrop::into_inner(device));
                        return drop(done);
                    }
                }
            }
        };
        (std::thread::Builder::new().name(THREAD_NAME.into()).spawn(serve))
            .map_err(|error| Error::Machine(format!("cannot start a thread: {error}")))?;
        Ok(Driver { messages, patience: PATIENCE, has_failed: false, seconds: 0.0 })
    }

    pub fn call<T: Send + 'static>(
        &mut self,
        action: impl FnOnce(&mut Device) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, reply) = channel();
        let call = move |device: &mut Device| {
            // After a panic the device is never used again, so its state does not matter.
            let attempt = || catch_unwind(AssertUnwindSafe(|| action(device)));
            // The caller may have given up.
            let _ = sender.send(thread_time::measure(attempt));
        };
        // If the thread has ended, so has the channel of the reply.
        let _ = self.messages.send(Message::Call(Box::new(call)));
        let outcome = match reply.recv_timeout(self.patience) {
            Ok((outcome, seconds)) => {
                self.seconds += seconds;
                outcome.unwrap_or_else(|payload| Err(panicked(payload)))
            }
            Err(_) => Err(Error::Machine(format!("no answer in {} s", self.patience.as_secs()))),
        };
        self.has_failed |= outcome.is_err();
        outcome
    }

    /// Puts tables on the device, where they stay until they are released.
    pub fn upload(&mut self, mut bytes: Vec<u8>, directory: Vec<u32>) -> Result<Tables> {
        bytes.resize(bytes.len().next_multiple_of(16), 0);
        self.call(move |device| device.upload(&bytes, &directory))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let (done, closed) = channel();
        if !self.has_failed && self.messages.send(Message::Close(done)).is_ok() {
            // It ends when the sender is dropped, or else by the clock.
            let _ = closed.recv_timeout(CLOSING_TIME);
        }
    }
}
