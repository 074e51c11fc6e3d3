#pragma once

#include <stdexcept>
#include <string>

#include <twcore/report.hpp>
#include <twcore/types.hpp>

namespace twcore {

// The base of everything that twcore throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A setting, flag or argument that cannot be used.
class ConfigError : public Error {
 public:
  using Error::Error;
};

// A failure in an LP's constructor, its OnGVT or a committed event. what() names the LP and time.
class ModelError : public Error {
 public:
  ModelError(LpId lp, Time time, const std::string& cause);

  LpId Lp() const { return lp_; }
  Time When() const { return time_; }

 private:
  LpId lp_;
  Time time_;
};

// A file could not be written. The run itself went well, and its states can be read.
class OutputError : public Error {
 public:
  OutputError(const std::string& cause, Report report) : Error(cause), report_(std::move(report)) {}

  const Report& GetReport() const { return report_; }

 private:
  Report report_;
};

}  // namespace twcore
