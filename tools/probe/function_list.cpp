#include "function_list.hpp"

namespace probe {

void FunctionList::Add(const std::string& name, const std::string& start, const std::string& end) {
  const std::string quoted = name.starts_with('"') ? name : '"' + name + '"';
  const std::string extent = "\t.quad\t" + start + ", " + end + '-' + start + '\n';
  entries_ += "\t.byte\t2\n\t.string\t" + quoted + ", " + quoted + '\n' + extent;
  ranges_ += "\t.quad\t" + start + ", " + end + '\n';
  index_ += extent;
}

std::string FunctionList::Write() const {
  if (entries_.empty()) return {};
  return R"(
  .section .debug_line,"",@progbits
.Ltwcore_lines:  # the assembler puts its table here

  .section .debug_abbrev,"",@progbits
.Ltwcore_abbreviations:
  .byte 1, 0x11, 1  # DW_TAG_compile_unit, with children
  .byte 0x13, 0x0b  # DW_AT_language, DW_FORM_data1
  .byte 0x11, 0x01  # DW_AT_low_pc, DW_FORM_addr
  .byte 0x55, 0x17  # DW_AT_ranges, DW_FORM_sec_offset
  .byte 0x10, 0x17  # DW_AT_stmt_list, DW_FORM_sec_offset
  .byte 0, 0
  .byte 2, 0x2e, 0  # DW_TAG_subprogram
  .byte 0x03, 0x08  # DW_AT_name, DW_FORM_string
  .byte 0x6e, 0x08  # DW_AT_linkage_name, DW_FORM_string
  .byte 0x11, 0x01  # DW_AT_low_pc, DW_FORM_addr
  .byte 0x12, 0x07  # DW_AT_high_pc, DW_FORM_data8
  .byte 0, 0, 0

  .section .debug_info,"",@progbits
.Ltwcore_unit:
  .long .Ltwcore_unit_end - .Ltwcore_unit - 4
  .short 4  # the version
  .long .Ltwcore_abbreviations
  .byte 8  # the size of an address
  .byte 1, 4  # the unit, in C++
  .quad 0
  .long .Ltwcore_ranges, .Ltwcore_lines
)" + entries_ +
         R"(
  .byte 0
.Ltwcore_unit_end:

  .section .debug_ranges,"",@progbits
.Ltwcore_ranges:
)" + ranges_ +
         R"(
  .quad 0, 0

  .section .debug_aranges,"",@progbits
.Ltwcore_index:
  .long .Ltwcore_index_end - .Ltwcore_index - 4
  .short 2  # the version
  .long .Ltwcore_unit
  .byte 8, 0, 0, 0, 0, 0  # the sizes of an address and a segment, and padding
)" + index_ +
         R"(
  .quad 0, 0
.Ltwcore_index_end:
)";
}

}  // namespace probe
