// The shape and the count of fields come first, then the values, then the names. A value is its
// index in Field::Value and eight bytes, which for a text are its length, with its bytes behind.
// An event's size fits 32 bits, so a name's length does.
#include "lp/packed_row.hpp"

#include <bit>
#include <cstring>

namespace twcore {
namespace {

template <class Number>
void PutInRow(std::byte*& out, Number number) {
  std::memcpy(out, &number, sizeof(number));
  out += sizeof(number);
}

template <class Length>
void PutTextInRow(std::byte*& out, std::string_view text) {
  PutInRow(out, static_cast<Length>(text.size()));
  if (text.size() <= kSmallPayloadBytes) {
    CopySmallPayload(out, text.data(), text.size());
  } else {
    CopyPayload(out, text.data(), text.size());
  }
  out += text.size();
}

template <class Number>
Number TakeFromRow(const std::byte*& in) {
  Number number{};
  std::memcpy(&number, in, sizeof(number));
  in += sizeof(number);
  return number;
}

std::string_view TakeTextFromRow(const std::byte*& in, std::size_t bytes) {
  return {reinterpret_cast<const char*>(std::exchange(in, in + bytes)), bytes};
}

// In place, since copying a variant that has just been written stalls the processor.
void TakeValueFromRow(const std::byte*& in, Field::Value& value) {
  const auto index = TakeFromRow<std::uint8_t>(in);
  const auto bits = TakeFromRow<std::uint64_t>(in);
  if (index == Field::Value(0.0).index()) {
    value.emplace<double>(std::bit_cast<double>(bits));
  } else if (index == Field::Value(std::int64_t{0}).index()) {
    value.emplace<std::int64_t>(std::bit_cast<std::int64_t>(bits));
  } else if (index == Field::Value(bits).index()) {
    value.emplace<std::uint64_t>(bits);
  } else if (index == Field::Value(false).index()) {
    value.emplace<bool>(bits != 0);
  } else {
    value.emplace<std::string_view>(TakeTextFromRow(in, bits));
  }
}

}  // namespace

std::size_t PackedRowBytes(std::string_view table, std::span<const Field> fields) {
  std::size_t bytes = sizeof(std::uint64_t) + 2 * sizeof(std::uint32_t) + table.size();
  for (const Field& field : fields) {
    bytes += 1 + sizeof(std::uint64_t) + sizeof(std::uint32_t) + field.Name().size();
    if (const auto* text = std::get_if<std::string_view>(&field.Get())) bytes += text->size();
  }
  return bytes;
}

void PackRow(std::uint64_t shape, std::string_view table, std::span<const Field> fields,
             std::byte* out) {
  PutInRow(out, shape);
  PutInRow(out, static_cast<std::uint32_t>(fields.size()));
  for (const Field& field : fields) {
    PutInRow(out, static_cast<std::uint8_t>(field.Get().index()));
    const auto put = [&out]<class T>(const T& value) {
      if constexpr (std::is_same_v<T, std::string_view>) {
        PutTextInRow<std::uint64_t>(out, value);
      } else if constexpr (std::is_same_v<T, bool>) {
        PutInRow(out, std::uint64_t{value});
      } else {
        PutInRow(out, value);
      }
    };
    std::visit(put, field.Get());
  }
  PutTextInRow<std::uint32_t>(out, table);
  for (const Field& field : fields) PutTextInRow<std::uint32_t>(out, field.Name());
}

std::uint64_t PackedRow::Shape() const {
  const std::byte* in = bytes_;
  return TakeFromRow<std::uint64_t>(in);
}

std::vector<std::string_view> PackedRow::Names() const {
  const std::byte* in = bytes_ + sizeof(std::uint64_t);
  std::vector<std::string_view> names(std::size_t{TakeFromRow<std::uint32_t>(in)} + 1);
  Field::Value skipped;
  for (std::size_t field = 1; field < names.size(); ++field) TakeValueFromRow(in, skipped);
  for (std::string_view& name : names) {
    const auto bytes = TakeFromRow<std::uint32_t>(in);
    name = TakeTextFromRow(in, bytes);
  }
  return names;
}

void PackedRow::GetValues(std::span<const std::size_t> places,
                          std::span<Field::Value> values) const {
  const std::byte* in = bytes_ + sizeof(std::uint64_t) + sizeof(std::uint32_t);
  for (const std::size_t place : places) TakeValueFromRow(in, values[place]);
}

}  // namespace twcore
