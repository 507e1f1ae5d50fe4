//! What the operating system and the processor are asked about memory.

/// The machine's memory in bytes, where the system tells.
pub fn physical_memory() -> Option<usize> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        // SAFETY: sysconf takes no pointer and has no precondition.
        let [pages, size] =
            [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
        usize::try_from(pages).ok()?.checked_mul(usize::try_from(size).ok()?)
    }
    #[cfg(windows)]
    {
        /// `MEMORYSTATUSEX`
        #[repr(C)]
        #[derive(Default)]
        struct Status {
            length: u32,
            load: u32,
            physical: u64,
            others: [u64; 6],
        }
        #[link(name = "kernel32")]
        unsafe extern "system" {
            safe fn GlobalMemoryStatusEx(status: &mut Status) -> i32;
        }
        let mut status = Status { length: size_of::<Status>() as u32, ..Status::default() };
        let known = GlobalMemoryStatusEx(&mut status) != 0;
        usize::try_from(status.physical).ok().filter(|_| known)
    }
    #[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
    None
}

/// Whether the system would map `bytes` more. Where it cannot be asked, it is taken to.
pub fn can_map(bytes: usize) -> bool {
    #[cfg(unix)]
    // SAFETY: a fresh private mapping, which nothing else knows of, is made and removed.
    unsafe {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        let block = libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0);
        if block == libc::MAP_FAILED {
            return false;
        }
        libc::munmap(block, bytes);
    }
    #[cfg(not(unix))]
    let _ = bytes;
    true
}

/// Asks for huge pages under a large block. First touches and random reads of it cost far less.
pub fn prefer_huge_pages<T>(block: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = block.as_ptr().cast::<u8>().align_offset(HUGE_PAGE);
    let bytes = size_of_val(block).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies inside `block`, and this advice never changes its contents.
        unsafe {
            libc::madvise(block.as_mut_ptr().byte_add(skipped).cast(), bytes, libc::MADV_HUGEPAGE);
        }
    }
}

/// How many pair entries ahead a sweep asks for its points.
pub const PREFETCH_AHEAD: usize = 32;

/// Hints that `address` will soon be read. It need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
