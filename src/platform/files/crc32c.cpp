#include "platform/files/crc32c.hpp"

#include <boost/crc.hpp>

#include <cstring>

namespace twcore {
namespace {

#if defined(__x86_64__)
[[gnu::target("sse4.2")]] std::uint32_t CrcByInstruction(std::string_view bytes,
                                                         std::uint32_t crc) {
  std::uint64_t wide = crc;
  for (std::uint64_t word = 0; bytes.size() >= sizeof(word); bytes.remove_prefix(sizeof(word))) {
    std::memcpy(&word, bytes.data(), sizeof(word));
    wide = __builtin_ia32_crc32di(wide, word);
  }
  crc = static_cast<std::uint32_t>(wide);
  for (const char byte : bytes) crc = __builtin_ia32_crc32qi(crc, static_cast<unsigned char>(byte));
  return crc;
}
#endif

}  // namespace

std::uint32_t Crc32c(std::string_view bytes, std::uint32_t before) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("sse4.2")) return ~CrcByInstruction(bytes, ~before);
#endif
  std::uint32_t start = 0;  // Boost takes it with its bits in the other order
  for (unsigned bit = 0; bit < 32; ++bit) start |= (~before >> bit & 1) << (31 - bit);
  boost::crc_optimal<32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true, true> crc(start);
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

}  // namespace twcore
