// Hashes of names. Not for use by models.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace twcore::detail {

// SplitMix64's output function: a bijection.
constexpr std::uint64_t Mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

// For a literal, the compiler works it out. Random streams and files depend on its values, so they
// must never change.
[[gnu::always_inline]] inline std::uint64_t HashOf(std::string_view name) {
  constexpr std::size_t kWord = sizeof(std::uint64_t);
  std::uint64_t hash = Mix(name.size() + 1);
  std::size_t at = 0;
  for (std::uint64_t word = 0; at + kWord <= name.size(); at += kWord) {
    std::memcpy(&word, name.data() + at, kWord);
    hash = Mix(hash ^ word);
  }
  std::uint64_t rest = 0;
  // Whole numbers, since GCC does not see through a copy into part of one.
  const auto take = [&](auto part) __attribute__((always_inline)) {
    if ((name.size() & sizeof(part)) == 0) return;
    std::memcpy(&part, name.data() + at, sizeof(part));
    rest |= std::uint64_t{part} << 8 * (at % kWord);
    at += sizeof(part);
  };
  take(std::uint32_t{});
  take(std::uint16_t{});
  take(std::uint8_t{});
  return Mix(hash ^ rest);
}

}  // namespace twcore::detail
