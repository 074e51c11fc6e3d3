#pragma once

#include <vector>

namespace twcore {

// Thins out a sample that has grown too long. The first value stays.
template <class T>
void KeepEveryOther(std::vector<T>& values) {
  for (std::size_t at = 1; 2 * at < values.size(); ++at) values[at] = std::move(values[2 * at]);
  values.resize((values.size() + 1) / 2);
}

}  // namespace twcore
