#pragma once

#include <array>
#include <cstdint>

#include <twcore/core/types.hpp>

namespace twcore {

// A guess at the least delay with which LPs send to each other, from what they have sent. It need
// not be right: a send that comes sooner only makes the safe windows go back. Pure logic.
//
// It follows small falls at once. A send far below it may be one in a million, so that lowers it
// only once going back has become dear. It rises again after many events with no such send.
class Lookahead {
 public:
  // `of_links` is the least delay of a Network's links, or kNever.
  explicit Lookahead(Time of_links = kNever) : most_(of_links), delay_(of_links) {}

  // kNever if no LP has sent to another.
  Time Get() const { return delay_; }

  // For some more events, and the least delay with which they sent to other LPs.
  void Observe(Time least, std::uint64_t events);

  // Lowers it to the shortest send of late, and doubts a rise for longer.
  void Distrust();

 private:
  // Fewer events let it rise sooner, but also after a lull that means nothing.
  static constexpr std::uint64_t kFirstPeriod = 1 << 16;

  Time most_;
  Time delay_;
  bool is_trusted_ = false;                    // it has held for a whole period
  std::array<Time, 2> least_{kNever, kNever};  // in this period, and in the one before
  std::uint64_t outliers_ = 0;                 // in this period
  std::uint64_t events_ = 0;
  std::uint64_t period_ = kFirstPeriod;
};

}  // namespace twcore
