#pragma once

#include <cstdint>
#include <vector>

namespace twcore {

// Thins out a sample that has grown too long. The first value stays.
template <class T>
void KeepEveryOther(std::vector<T>& values) {
  for (std::size_t at = 1; 2 * at < values.size(); ++at) values[at] = std::move(values[2 * at]);
  values.resize((values.size() + 1) / 2);
}

// Fewer than `most` of the values offered, evenly spaced from the first on.
template <class T>
class EvenSample {
 public:
  explicit EvenSample(std::size_t most) : most_(most) {}

  // As another was, which had been offered so many and had these.
  void Restore(std::uint64_t offered, std::vector<T> values) {
    offered_ = offered;
    values_ = std::move(values);
    for (stride_ = 1; offered != 0 && (offered - 1) / stride_ + 1 >= most_;) stride_ *= 2;
  }
  std::uint64_t Offered() const { return offered_; }

  void Offer(const T& value) {
    if (offered_++ % stride_ == 0) values_.push_back(value);
    if (values_.size() == most_) {
      KeepEveryOther(values_);
      stride_ *= 2;
    }
  }

  const std::vector<T>& Values() const { return values_; }

 private:
  std::size_t most_;
  std::uint64_t offered_ = 0;
  std::uint64_t stride_ = 1;
  std::vector<T> values_;
};

}  // namespace twcore
