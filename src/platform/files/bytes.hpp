// Numbers and texts as bytes, with no padding and the least significant byte first.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace twcore {

static_assert(std::endian::native == std::endian::little);

template <class Plain>
std::string BytesOfList(const std::vector<Plain>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Plain)};
}

template <class Plain>
std::vector<Plain> ListInBytes(std::string_view bytes) {
  std::vector<Plain> values(bytes.size() / sizeof(Plain));
  bytes.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(Plain));
  return values;
}

// For comparing within one process. It may differ between builds.
inline std::size_t HashOfBytes(const std::byte* bytes, std::size_t count) {
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes), count});
}

class ByteWriter {
 public:
  explicit ByteWriter(std::string& bytes) : bytes_(bytes) {}

  template <class Number>
  requires std::is_arithmetic_v<Number>
  void Put(Number number) { bytes_.append(reinterpret_cast<const char*>(&number), sizeof(number)); }

  void PutText(std::string_view text) {
    Put<std::uint64_t>(text.size());
    bytes_ += text;
  }

 private:
  std::string& bytes_;
};

// Its calls throw std::out_of_range if the bytes end too soon.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  template <class Number>
  requires std::is_arithmetic_v<Number> Number Get() {
    Number number{};
    std::memcpy(&number, Take(sizeof(number)).data(), sizeof(number));
    return number;
  }

  std::string GetText() { return std::string(Take(Get<std::uint64_t>())); }

  // The length of a list whose items each take at least `item_bytes`.
  std::size_t GetCount(std::size_t item_bytes) {
    const auto count = Get<std::uint64_t>();
    if (count > rest_.size() / item_bytes) throw std::out_of_range("a list is too long");
    return count;
  }

  std::string_view Rest() const { return rest_; }

 private:
  std::string_view Take(std::size_t bytes) {
    if (bytes > rest_.size()) throw std::out_of_range("the bytes end too soon");
    const std::string_view taken = rest_.substr(0, bytes);
    rest_.remove_prefix(bytes);
    return taken;
  }

  std::string_view rest_;
};

}  // namespace twcore
