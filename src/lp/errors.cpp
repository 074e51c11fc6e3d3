#include "lp/errors.hpp"

#include <fmt/format.h>

namespace twcore {

ModelError::ModelError(LpId lp, Time time, const std::string& cause, std::string backtrace)
    : Error(fmt::format("LP {} at time {}: {}", lp, time, cause)),
      lp_(lp),
      time_(time),
      backtrace_(std::move(backtrace)) {}

std::string ErrorText(const std::exception& error) {
  const auto* model_error = dynamic_cast<const ModelError*>(&error);
  return error.what() + ('\n' + (model_error != nullptr ? model_error->Backtrace() : ""));
}

FailureCause CauseOfException() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return FailureCause::kOutOfMemory;
  } catch (...) {
    return FailureCause::kOther;
  }
}

std::string DescribeException() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return fmt::format("uncaught exception: {}", error.what());
  } catch (...) {
    return "uncaught exception that is not a std::exception";
  }
}

}  // namespace twcore
