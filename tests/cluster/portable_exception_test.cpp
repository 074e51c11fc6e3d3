#include "cluster/portable_exception.hpp"

#include <gmock/gmock.h>

#include <twcore/core/error.hpp>

namespace twcore::test {
namespace {

[[noreturn]] void ThrowAfterCrossing(const auto& exception) {
  std::string bytes;
  ByteWriter out(bytes);
  PortableException::Of(std::make_exception_ptr(exception)).Pack(out);
  ByteReader in(bytes);
  std::rethrow_exception(PortableException::Unpack(in).ToException());
}

TEST(PortableException, AModelErrorKeepsAllItsPartsWhateverItsCauseSays) {
  for (const char* cause : {"", ": ", "LP 1 at time 2: no"}) {
    const ModelError sent(7, 0.1, cause, "Handler()\n");
    EXPECT_EQ(PortableException::Of(std::make_exception_ptr(sent)).cause, cause);
    try {
      ThrowAfterCrossing(sent);
    } catch (const ModelError& error) {
      EXPECT_STREQ(error.what(), sent.what());
      EXPECT_EQ(error.Lp(), 7U);
      EXPECT_EQ(error.When(), 0.1);
      EXPECT_EQ(error.Backtrace(), sent.Backtrace());
    }
  }
}

TEST(PortableException, OtherErrorsAreKnownByTheirTypeAndNotTheirText) {
  using testing::ThrowsMessage;
  const std::string text = "LP 1 at time 2: no";
  EXPECT_THAT([&] { ThrowAfterCrossing(ConfigError(text)); }, ThrowsMessage<ConfigError>(text));
  EXPECT_THAT([&] { ThrowAfterCrossing(std::logic_error(text)); }, ThrowsMessage<Error>(text));
  EXPECT_EQ(PortableException::Of(std::make_exception_ptr(Error(text))).kind,
            PortableException::kOther);
  EXPECT_THROW(ThrowAfterCrossing(1), Error);
}

}  // namespace
}  // namespace twcore::test
