#include "cluster/portable_exception.hpp"

#include <cstring>

#include <twcore/core/error.hpp>

#include "lp/errors.hpp"

namespace twcore {

PortableException PortableException::Of(const std::exception_ptr& exception) {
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

std::exception_ptr PortableException::ToException() const {
  if (kind == kModel) return std::make_exception_ptr(ModelError(lp, time, cause, backtrace));
  if (kind == kConfig) return std::make_exception_ptr(ConfigError(cause));
  return std::make_exception_ptr(Error(cause));
}

void PortableException::Pack(ByteWriter& out) const {
  out.Put<std::uint8_t>(kind);
  out.PutText(cause);
  out.Put(lp);
  out.Put(time);
  out.PutText(backtrace);
}

PortableException PortableException::Unpack(ByteReader& in) {
  return {Kind{in.Get<std::uint8_t>()}, in.GetText(), in.Get<LpId>(), in.Get<Time>(), in.GetText()};
}

}  // namespace twcore
