//! A thread that leaves nothing behind in the host once it has been joined.
//!
//! On Unix, Rust's own threads do. The first takes one of the process's keys for thread-local data, and
//! never returns it. Starting one, or asking for the current one, also registers code that runs when the
//! host's thread exits, by which time the host may have unloaded the library. So there we ask the system itself.

/// It is joined when it is dropped.
#[cfg(unix)]
pub struct Helper(libc::pthread_t);

// SAFETY: where the handle is a pointer, it is only a name for the thread, which any other thread may join.
#[cfg(unix)]
unsafe impl Send for Helper {}
// SAFETY: a shared reference offers nothing.
#[cfg(unix)]
unsafe impl Sync for Helper {}

#[cfg(unix)]
impl Helper {
    /// Runs `work`, which must not panic. `None` if the system has no thread to spare.
    pub fn start<Work: FnOnce() + Send + 'static>(stack_bytes: usize, work: Work) -> Option<Self> {
        use std::mem::MaybeUninit;

        extern "C" fn run<Work: FnOnce()>(work: *mut libc::c_void) -> *mut libc::c_void {
            // SAFETY: `start` made this pointer from a box, and has handed it to this thread alone.
            let work = unsafe { Box::from_raw(work.cast::<Work>()) };
            work();
            std::ptr::null_mut()
        }

        let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let attributes = attributes.as_mut_ptr();
        // SAFETY: the attributes are used only between their making and their end, and the thread only if
        // it was made. Otherwise nobody else has seen the box.
        unsafe {
            if libc::pthread_attr_init(attributes) != 0 {
                return None;
            }
            let work = Box::into_raw(Box::new(work));
            let has_started = libc::pthread_attr_setstacksize(attributes, stack_bytes) == 0
                && libc::pthread_create(thread.as_mut_ptr(), attributes, run::<Work>, work.cast())
                    == 0;
            libc::pthread_attr_destroy(attributes);
            if !has_started {
                drop(Box::from_raw(work));
            }
            has_started.then(|| Self(thread.assume_init()))
        }
    }
}

#[cfg(unix)]
impl Drop for Helper {
    fn drop(&mut self) {
        // SAFETY: the thread was made joinable, and this is its only join.
        unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
    }
}

/// It is joined when it is dropped.
#[cfg(not(unix))]
pub struct Helper(Option<std::thread::JoinHandle<()>>);

#[cfg(not(unix))]
impl Helper {
    /// Runs `work`, which must not panic. `None` if the system has no thread to spare.
    pub fn start(stack_bytes: usize, work: impl FnOnce() + Send + 'static) -> Option<Self> {
        let thread = std::thread::Builder::new().stack_size(stack_bytes).spawn(work).ok()?;
        Some(Self(Some(thread)))
    }
}

#[cfg(not(unix))]
impl Drop for Helper {
    fn drop(&mut self) {
        _ = self.0.take().map(std::thread::JoinHandle::join);
    }
}
