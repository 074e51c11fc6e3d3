#pragma once

#include <string>

namespace probe {

// A DWARF compilation unit that gives only the names and extents of probed functions, and leads to
// the object's line table. It is for objects whose own unit cannot be copied.
class FunctionList {
 public:
  // `start` and `end` are labels.
  void Add(const std::string& name, const std::string& start, const std::string& end);

  // The unit as assembly; "" if there are no functions.
  std::string Write() const;

 private:
  std::string entries_;
  std::string ranges_;
  std::string index_;
};

}  // namespace probe
