/// @file
/// The rows that a model records, such as one for each patient.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>

#include <twcore/core/types.hpp>
#include <twcore/detail/hash.hpp>

namespace twcore {

/// A column's name and its value in one row. It refers to its texts, and does not copy them.
class Field {
 public:
  /// What a field can hold.
  using Value = std::variant<bool, std::int64_t, std::uint64_t, double, std::string_view>;

  /// `value` is a number, a `bool` or a text. An enum counts as its number.
  template <class T>
  [[gnu::always_inline]] Field(std::string_view name, const T& value)
      : name_(name), hash_(detail::HashOf(name)), value_(ValueOf(value)) {}

  /// The column.
  std::string_view Name() const { return name_; }

  /// The value, with all its digits.
  const Value& Get() const { return value_; }

  /// The value as a double.
  /// @throws std::invalid_argument if it is a text.
  double Number() const {
    if (const auto* real = std::get_if<double>(&value_)) return *real;
    if (const auto* whole = std::get_if<std::int64_t>(&value_)) return static_cast<double>(*whole);
    if (const auto* count = std::get_if<std::uint64_t>(&value_)) return static_cast<double>(*count);
    if (const auto* truth = std::get_if<bool>(&value_)) return *truth ? 1 : 0;
    throw std::invalid_argument("the column '" + std::string(name_) + "' holds a text");
  }

  /// The value of a text.
  /// @throws std::invalid_argument if it is none.
  std::string_view Text() const {
    if (const auto* text = std::get_if<std::string_view>(&value_)) return *text;
    throw std::invalid_argument("the column '" + std::string(name_) + "' holds no text");
  }

 private:
  template <class>
  friend class ContextCalls;

  template <class T>
  static Value ValueOf(const T& value) {
    if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, Value>) {
      return value;
    } else if constexpr (std::is_enum_v<T> || (std::is_integral_v<T> && std::is_signed_v<T>)) {
      return static_cast<std::int64_t>(value);
    } else if constexpr (std::is_integral_v<T>) {
      return static_cast<std::uint64_t>(value);
    } else if constexpr (std::is_convertible_v<const T&, std::string_view>) {
      return std::string_view(value);
    } else {
      static_assert(std::is_convertible_v<const T&, double>,
                    "a row's field must be a number, a bool or a text");
      return static_cast<double>(value);
    }
  }

  std::string_view name_;
  std::uint64_t hash_;
  Value value_;
};

/// A committed row, as Simulation::OnRow() shows it. It is valid only during that call.
struct Row {
  std::string_view table;         ///< As Context::Record() was given it.
  Time time;                      ///< Of the event that recorded it.
  LpId lp;                        ///< Whose event that was.
  std::span<const Field> fields;  ///< In the order of the table's columns.

  /// The field of a column.
  /// @throws std::out_of_range if the table has no such column.
  const Field& operator[](std::string_view column) const {
    for (const Field& field : fields) {
      if (field.Name() == column) return field;
    }
    throw std::out_of_range("the table '" + std::string(table) + "' has no column '" +
                            std::string(column) + "'");
  }
};

}  // namespace twcore
