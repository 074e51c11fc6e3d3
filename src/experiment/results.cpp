#include "experiment/results.hpp"

#include <algorithm>

#include <twcore/core/error.hpp>
#include <twcore/detail/hash.hpp>

#include "lp/errors.hpp"

namespace twcore {
namespace {

enum FailureKind : std::uint8_t { kModelFailure, kConfigFailure, kOtherFailure };

std::string CauseOf(const ModelError& error) {
  const std::string text = error.what();
  return text.substr(text.find(": ") + 2);
}

}  // namespace

void Results::Set(std::string_view name, double value) {
  const auto slot_for = [this](std::string_view wanted) -> std::size_t& {
    for (std::uint64_t at = detail::HashOf(wanted);; ++at) {
      std::size_t& slot = slots_[at % slots_.size()];
      if (slot == 0 || values_[slot - 1].first == wanted) return slot;
    }
  };
  if (2 * values_.size() >= slots_.size()) {
    slots_.assign(4 * values_.size() + 8, 0);
    for (std::size_t at = 0; at < values_.size(); ++at) slot_for(values_[at].first) = at + 1;
  }
  std::size_t& slot = slot_for(name);
  if (slot == 0) {
    values_.emplace_back(name, value);
    slot = values_.size();
  }
  values_[slot - 1].second = value;
}

void PackResults(const Results& results, ByteWriter& out) {
  out.Put<std::uint64_t>(results.Values().size());
  for (const auto& [name, value] : results.Values()) {
    out.PutText(name);
    out.Put(value);
  }
}

Results UnpackResults(ByteReader& in) {
  Results results;
  for (auto count = in.Get<std::uint64_t>(); count != 0; --count) {
    const std::string name = in.GetText();
    results.Record(name, in.Get<double>());
  }
  return results;
}

void PackFailure(const std::exception_ptr& failure, ByteWriter& out) {
  try {
    std::rethrow_exception(failure);
  } catch (const ModelError& error) {
    out.Put<std::uint8_t>(kModelFailure);
    out.PutText(CauseOf(error));
    out.Put(error.Lp());
    out.Put(error.When());
    out.PutText(error.Backtrace());
  } catch (const ConfigError& error) {
    out.Put<std::uint8_t>(kConfigFailure);
    out.PutText(error.what());
  } catch (const std::exception& error) {
    out.Put<std::uint8_t>(kOtherFailure);
    out.PutText(error.what());
  } catch (...) {
    out.Put<std::uint8_t>(kOtherFailure);
    out.PutText(DescribeException());
  }
}

std::exception_ptr UnpackFailure(ByteReader& in) {
  const auto kind = in.Get<std::uint8_t>();
  const std::string cause = in.GetText();
  if (kind == kConfigFailure) return std::make_exception_ptr(ConfigError(cause));
  if (kind == kOtherFailure) return std::make_exception_ptr(Error(cause));
  const auto lp = in.Get<LpId>();
  const auto time = in.Get<Time>();
  return std::make_exception_ptr(ModelError(lp, time, cause, in.GetText()));
}

std::exception_ptr Labelled(const std::string& label) {
  try {
    throw;
  } catch (const ModelError& error) {
    return std::make_exception_ptr(
        ModelError(error.Lp(), error.When(), CauseOf(error) + label, error.Backtrace()));
  } catch (const ConfigError& error) {
    return std::make_exception_ptr(ConfigError(error.what() + label));
  } catch (const Error& error) {
    return std::make_exception_ptr(Error(error.what() + label));
  } catch (...) {
    return std::current_exception();
  }
}

}  // namespace twcore
