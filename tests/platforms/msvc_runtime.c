/* Two names from Microsoft's C runtime that objects for MSVC mention, and that zig's runtime lacks. */
int _fltused;
const void *type_info_table __asm__("??_7type_info@@6B@");
