#include "request.h"

#include "lifecycle.h"
#include "receive.h"
#include "wait.h"

namespace napmpi {
namespace {

// The layout of the Int32Array in lib/binding/load.ts.
struct SharedStatus {
  int32_t source;
  int32_t tag;
  int32_t cancelled;
};

SharedStatus unshared;
SharedStatus* shared = &unshared;

void shareStatus(const Bytes& array) {
  require(
      array.size >= sizeof(SharedStatus) && reinterpret_cast<uintptr_t>(array.data) % sizeof(int32_t) == 0,
      "the status array is too short");
  static auto* const forever = new Pin;
  *forever = pinFixed(array);
  shared = reinterpret_cast<SharedStatus*>(array.data);
}

double finish(int handle, const Request& request, int code, const MPI_Status& status) {
  Handles<Request>::remove(handle);
  publishNothing();
  if (request.receives && code == MPI_SUCCESS) MPI_Test_cancelled(&status, &shared->cancelled);
  const size_t size = request.receives && shared->cancelled == 0 ? publish(status) : 0;
  check(truncation(code, size, request.capacity), request.call);
  return static_cast<double>(size);
}

// Returns -1 while the request is pending.
double test(int handle) {
  requireRunning();
  const auto request = Handles<Request>::get(handle);
  MPI_Status status{};
  int done = 0;
  const int code = MPI_Test(&request->request, &done, &status);
  return done != 0 || code != MPI_SUCCESS ? finish(handle, *request, code, status) : -1;
}

double wait(int handle) {
  requireRunning();
  const auto request = Handles<Request>::get(handle);
  MPI_Status status{};
  const int code = complete(request->request, &status);
  return finish(handle, *request, code, status);
}

void cancel(const std::shared_ptr<Request>& request) {
  requireRunning();
  require(request->receives, "only a receive can be cancelled");
  check(MPI_Cancel(&request->request), "MPI_Cancel");
}

}  // namespace

uint32_t publishNothing() {
  *shared = {kProcNull, kAnyTag, 0};
  return 0;
}

size_t publish(const MPI_Status& status) {
  shared->source = status.MPI_SOURCE == MPI_PROC_NULL ? kProcNull : status.MPI_SOURCE;
  shared->tag = status.MPI_TAG == MPI_ANY_TAG ? kAnyTag : status.MPI_TAG;
  return messageSize(status);
}

void defineRequests(Napi::Object exports) {
  define<shareStatus>(exports, "shareStatus");
  define<test>(exports, "test");
  define<wait>(exports, "wait");
  define<cancel>(exports, "cancel");
  define<Handles<Request>::live>(exports, "liveRequests");
}

}  // namespace napmpi
