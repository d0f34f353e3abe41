#include "mpi/errors.h"

#include "bridge/callback.h"

namespace napmpi {
namespace {

Callback makeMpiError;
Callback makeDisagreement;

const char* className(int code) {
  switch (errorClass(code)) {
#define NAPMPI_NAME(name) \
  case name:              \
    return #name;
    NAPMPI_NAME(MPI_ERR_ARG)
    NAPMPI_NAME(MPI_ERR_BUFFER)
    NAPMPI_NAME(MPI_ERR_COMM)
    NAPMPI_NAME(MPI_ERR_COUNT)
    NAPMPI_NAME(MPI_ERR_DIMS)
    NAPMPI_NAME(MPI_ERR_GROUP)
    NAPMPI_NAME(MPI_ERR_INTERN)
    NAPMPI_NAME(MPI_ERR_NO_MEM)
    NAPMPI_NAME(MPI_ERR_OP)
    NAPMPI_NAME(MPI_ERR_RANK)
    NAPMPI_NAME(MPI_ERR_REQUEST)
    NAPMPI_NAME(MPI_ERR_ROOT)
    NAPMPI_NAME(MPI_ERR_TAG)
    NAPMPI_NAME(MPI_ERR_TOPOLOGY)
    NAPMPI_NAME(MPI_ERR_TRUNCATE)
    NAPMPI_NAME(MPI_ERR_TYPE)
    NAPMPI_NAME(MPI_ERR_WIN)
    NAPMPI_NAME(MPI_ERR_RMA_SYNC)
    NAPMPI_NAME(MPI_ERR_ACCESS)
    NAPMPI_NAME(MPI_ERR_BAD_FILE)
    NAPMPI_NAME(MPI_ERR_IO)
    NAPMPI_NAME(MPI_ERR_NO_SPACE)
    NAPMPI_NAME(MPI_ERR_NO_SUCH_FILE)
    NAPMPI_NAME(MPI_ERR_QUOTA)
    NAPMPI_NAME(MPI_ERR_READ_ONLY)
#undef NAPMPI_NAME
    default:
      return "MPI_ERR_OTHER";
  }
}

std::string describe(const MpiFailure& failure) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(failure.code, text.data(), &length);
  return std::string(failure.call) + " failed: " + text.data();
}

napi_value currentError(Napi::Env env) {
  const auto from = [env](const auto& value) -> napi_value { return Napi::Value::From(env, value); };
  try {
    throw;
  } catch (const Napi::Error& error) {
    return error.Value();
  } catch (const MpiFailure& failure) {
    if (!makeMpiError) return Napi::Error::New(env, describe(failure)).Value();
    return makeMpiError({from(className(failure.code)), from(describe(failure))});
  } catch (const Disagreement& other) {
    if (!makeDisagreement) return Napi::Error::New(env, "ranks disagree").Value();
    return makeDisagreement({from(other.peer), Napi::BigInt::New(env, other.low),
                             Napi::BigInt::New(env, other.high), from(other.callsAhead), from(other.sent),
                             from(other.expected)});
  } catch (const std::bad_alloc&) {
    return Napi::RangeError::New(env, "out of memory; use a shorter array").Value();
  } catch (const std::exception& error) {
    return Napi::RangeError::New(env, error.what()).Value();
  }
}

void setErrorMakers(const Napi::Function& mpiError, const Napi::Function& disagreement) {
  makeMpiError.set(mpiError);
  makeDisagreement.set(disagreement);
}

}  // namespace

int errorClass(int code) {
  int result = code;
  MPI_Error_class(code, &result);
  return result;
}

void throwToJavaScript(napi_env env) noexcept {
  try {
    napi_throw(env, currentError(env));
  } catch (...) {
    napi_throw_error(env, nullptr, "an MPI call failed, and so did making its error");
  }
}

const Exports errorsExports([](Napi::Object exports) { define<setErrorMakers>(exports, "setErrorMakers"); });

}  // namespace napmpi
