#include "cluster/portable_error.hpp"

#include <cstring>

#include <twcore/core/error.hpp>

#include "lp/errors.hpp"

namespace twcore {

PortableError PortableError::Of(const std::exception_ptr& exception) {
  try {
    std::rethrow_exception(exception);
  } catch (const ModelError& error) {
    const std::size_t before_cause = std::strlen(ModelError(error.Lp(), error.When(), "").what());
    return {kModel, error.what() + before_cause, error.Lp(), error.When(), error.Backtrace()};
  } catch (const ConfigError& error) {
    return {kConfig, error.what()};
  } catch (const std::exception& error) {
    return {kOther, error.what()};
  } catch (...) {
    return {kOther, DescribeException()};
  }
}

std::exception_ptr PortableError::ToException() const {
  if (kind == kModel) return std::make_exception_ptr(ModelError(lp, time, cause, backtrace));
  if (kind == kConfig) return std::make_exception_ptr(ConfigError(cause));
  return std::make_exception_ptr(Error(cause));
}

void PortableError::Pack(ByteWriter& out) const {
  out.Put<std::uint8_t>(kind);
  out.PutText(cause);
  out.Put(lp);
  out.Put(time);
  out.PutText(backtrace);
}

PortableError PortableError::Unpack(ByteReader& in) {
  return {Kind{in.Get<std::uint8_t>()}, in.GetText(), in.Get<LpId>(), in.Get<Time>(), in.GetText()};
}

}  // namespace twcore
