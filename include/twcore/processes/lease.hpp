/// @file
/// What a process holds of a Resource. resource.hpp defines the calls.
#pragma once

#include <cstdint>
#include <stdexcept>

#include <twcore/processes/queue_statistics.hpp>

namespace twcore {

class Resource;

namespace detail {
struct Request;
class Service;
}  // namespace detail

/// How many units of one Resource to take at once.
class Units {
 public:
  /// @throws std::domain_error if `count` is 0.
  explicit Units(std::uint64_t count) : count_(count) {
    if (count == 0) throw std::domain_error("a request needs 1 or more Units");
  }

  /// The same for a number with a sign.
  /// @throws std::domain_error unless `count` is a whole number above 0.
  template <detail::SignedNumber Number>
  explicit Units(Number count) : Units(detail::CountOf(count)) {
    if (static_cast<Number>(count_) != count) throw std::domain_error("Units must be whole");
  }

  /// How many they are.
  std::uint64_t Count() const { return count_; }

 private:
  std::uint64_t count_;
};

/// One or more units of a Resource. They are given back when this is destroyed.
class [[nodiscard]] Lease : detail::Links<Lease> {
 public:
  /// Holds nothing.
  Lease() = default;

  /// Takes over the units. A pre-emption still interrupts the process that acquired them, if that
  /// is alive, until another calls Adopt().
  Lease(Lease&& other) noexcept : Links() { TakeOver(other); }

  /// Gives back its own units, and takes over the other's.
  Lease& operator=(Lease&& other) noexcept {
    if (this != &other) {
      Release();
      TakeOver(other);
    }
    return *this;
  }

  /// Calls Release().
  ~Lease() {
    if (detail::turn_state.newest_lease == this) [[unlikely]] {
      NoteIfDiscarded();
    }
    GiveBack();
  }

  /// Gives the units back now, if they are held.
  void Release();

  /// False once the units have been given back or pre-empted.
  bool IsHeld() const { return resource_ != nullptr; }

  /// How many units it holds.
  std::uint64_t Count() const { return IsHeld() ? units_ : 0; }

  /// Makes the running process the one that a pre-emption interrupts.
  void Adopt();

 private:
  /// It takes them back.
  friend class Resource;
  /// It makes them.
  friend struct detail::Request;
  /// It is one.
  friend class detail::Service;
  /// The list of a resource's leases.
  friend class detail::IntrusiveList<Lease>;

  Lease(Resource& resource, const detail::Request& request);
  void TakeOver(Lease& other);
  void GiveBack();

  // Finds a `co_await resource.Acquire();` that drops its lease. `newest_lease` is set from when a
  // wait gives a lease until its request is destroyed, and only a temporary dies in that time.
  [[gnu::noinline]] void NoteIfDiscarded() const {
    detail::turn_state.newest_lease = nullptr;
    if (!IsHeld()) return;
    const char*& discarder = detail::Turn::Table().GetExtras().discarder;
    if (discarder == nullptr) discarder = detail::turn_state.active_name;
  }

  Resource* resource_ = nullptr;
  detail::Watcher holder_;
  std::uint64_t units_ = 0;  // once pre-empted: the number of the interrupt that told of it
  std::int32_t priority_ = 0;
  bool is_service_ = false;
};

}  // namespace twcore
