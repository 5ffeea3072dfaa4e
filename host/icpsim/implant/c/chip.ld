/* The image of a user's classifier. chip.py defines icp_code, where it begins, and icp_ram, where its static data
   lie. With an icp_ram of 0 they follow the image, as they do in a board's heap. */
ENTRY(enter)
SECTIONS {
    .text icp_code : {
        KEEP(*(.enter))
        *icp_start.o(.text*)
        icp_own_code = .;
        *(.text* .rodata*)
        . = ALIGN(8);
    }
    icp_data_image = .;
    .data (icp_ram ? icp_ram : icp_data_image + SIZEOF(.data)) : AT(icp_data_image) {
        icp_data_start = .;
        *(.data*)
        . = ALIGN(8);
        icp_data_end = .;
    }
    .bss icp_data_end (NOLOAD) : {
        *(.bss* COMMON)
        . = ALIGN(8);
        icp_stack_limit = .;
    }
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
