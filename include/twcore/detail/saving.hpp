// How the typed front ends save and load an LP for the compiled core. Not for use by models.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <utility>

#include <twcore/core/types.hpp>

namespace twcore::detail {

struct EventType;

// The version of the saved runs that this release writes.
inline constexpr std::uint32_t kSavedRunFormat = 2;

// A class that lists its own members.
struct SavedClass {
  const EventType* name;  // null for a C model's state
  std::size_t alignment;
  void (*clear_padding)(std::byte* object);  // null if the compiler cannot
};

// For --check: is told of each object that is saved. Those of its parts come before its Leave.
class ObjectWatcher {
 public:
  virtual void Enter(const void* object, std::size_t bytes, const SavedClass* own_class) = 0;
  virtual void Leave() = 0;

 protected:
  ~ObjectWatcher() = default;
};

// Streams with a buffer from `next_` to `end_`. Those that a model is given must not throw, since a
// C model's frames cannot be unwound. Their owner asks afterwards whether they have failed.
class ByteSink {
 public:
  void Write(const void* data, std::size_t bytes) {
    if (bytes > Room()) return WriteSlowly(static_cast<const std::byte*>(data), bytes);
    if (bytes != 0) std::memcpy(next_, data, bytes);
    next_ += bytes;
  }

  template <class Value>
  void Put(const Value& value) {
    Write(&value, sizeof(value));
  }

  ObjectWatcher* watcher = nullptr;

 protected:
  ~ByteSink() = default;

  // Is called when the buffer is full.
  virtual void MakeRoom() = 0;

  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;

 private:
  std::size_t Room() const { return static_cast<std::size_t>(end_ - next_); }

  [[gnu::noinline]] void WriteSlowly(const std::byte* data, std::size_t bytes) {
    for (; bytes > Room(); MakeRoom()) {
      const std::size_t fits = Room();
      Write(std::exchange(data, data + fits), fits);
      bytes -= fits;
    }
    Write(data, bytes);
  }
};

// By itself, it gives the bytes that it is constructed with.
class ByteSource {
 public:
  explicit ByteSource(std::span<const std::byte> bytes = {})
      : next_(bytes.data()), end_(next_ + bytes.size()) {}
  virtual ~ByteSource() = default;

  // False if it has not that many bytes left.
  bool Read(void* data, std::size_t bytes) {
    if (bytes > Buffered()) return ReadSlowly(static_cast<std::byte*>(data), bytes);
    if (bytes != 0) std::memcpy(data, next_, bytes);
    next_ += bytes;
    return true;
  }

  std::uint64_t Remaining() const { return Buffered() + beyond_; }

  // Whether a read has asked for too much.
  bool IsOverrun() const { return is_overrun_; }

  std::uint32_t format = kSavedRunFormat;  // of the file that the bytes come from

 protected:
  // Is called when the buffer is empty, to move some of the bytes `beyond_` it there.
  virtual bool Refill() { return false; }

  const std::byte* next_;
  const std::byte* end_;
  std::uint64_t beyond_ = 0;

 private:
  std::size_t Buffered() const { return static_cast<std::size_t>(end_ - next_); }

  [[gnu::noinline]] bool ReadSlowly(std::byte* data, std::size_t bytes) {
    is_overrun_ |= bytes > Remaining();
    for (; !is_overrun_ && bytes > Buffered(); is_overrun_ = !Refill()) {
      const std::size_t there = Buffered();
      Read(std::exchange(data, data + there), there);
      bytes -= there;
    }
    return !is_overrun_ && Read(data, bytes);
  }

  bool is_overrun_ = false;
};

// The event object of a pending event, without its variable-size payload. In a list of them, those
// of one type are together.
struct EventObject {
  std::uint32_t type;
  std::byte* bytes;
};

struct Saving {
  // What the model lacks, if it cannot be saved; else null.
  const char* why_not = "its interface has no callbacks for that";

  const char* name = nullptr;  // of a C model; a C++ model has `classes`
  std::span<const EventType* const> classes;
  std::span<const bool> is_plain;  // by event type: it is saved as its bytes
  bool is_thread_safe = true;

  void (*save)(void* self, LpId lp, const void* state, std::span<const EventObject> events,
               ByteSink& out) = nullptr;
  void (*load)(void* self, LpId lp, void* state, std::span<const EventObject> events,
               ByteSource& in) = nullptr;
};

// serialize.hpp has the form for a class that can be saved.
template <class Lp>
struct Codec {
  static constexpr bool kExists = false;
};

}  // namespace twcore::detail
