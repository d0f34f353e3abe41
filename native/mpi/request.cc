#include "mpi/request.h"

#include "mpi/lifecycle.h"
#include "mpi/receive.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

// The layout of the Int32Array in lib/binding/load.ts.
struct SharedStatus {
  int32_t source;
  int32_t tag;
  int32_t cancelled;
};

using Clock = std::chrono::steady_clock;

// That of a slow network.
constexpr size_t kNanosecondsPerByte = 8;

bool transferLikely() {
  return !requestTable.dueTimes.empty() && *requestTable.dueTimes.rbegin() > Clock::now();
}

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

Request& requestAt(int handle) {
  requireRunning();
  Request* request = findRequest(handle);
  require(request != nullptr, "no such handle");
  return *request;
}

double collect(Request& request) {
  removeRequest(request);
  publishNothing();
  if (request.cancelAsked && request.code == MPI_SUCCESS) {
    MPI_Test_cancelled(&request.status, &shared->cancelled);
  }
  const size_t size = request.receives && shared->cancelled == 0 ? publish(request.status) : 0;
  check(truncation(request.code, size, request.size), request.call);
  return static_cast<double>(size);
}

// Returns -1 while the request is pending.
double test(int handle) {
  Request& request = requestAt(handle);
  return poll(request) ? collect(request) : -1;
}

double wait(int handle) {
  Request& request = requestAt(handle);
  for (Waiter waiter; !poll(request);) waiter.pause();
  return collect(requestAt(handle));
}

void cancel(int handle) {
  Request& request = requestAt(handle);
  require(request.receives, "only a receive can be cancelled");
  if (request.ended || request.cancelAsked) return;
  request.cancelAsked = true;
  check(MPI_Cancel(&request.request), "MPI_Cancel");
}

int liveRequests() { return static_cast<int>(requestTable.all.size() - requestTable.vacant.size()); }

}  // namespace

void growRequestTable() {
  requestTable.vacant.push_back(static_cast<int>(requestTable.all.size()));
  requestTable.all.push_back(new Request);
}

void setDueTime(Request& request) {
  request.due = Clock::now() + std::chrono::nanoseconds(request.size * kNanosecondsPerByte);
  requestTable.dueTimes.insert(request.due);
}

void end(Request& request, int code) {
  request.ended = true;
  request.code = code;
  for (Pin& pin : request.pins) pin.reset();
  if (request.size >= kLongMessage) requestTable.dueTimes.erase(requestTable.dueTimes.find(request.due));

  RequestList& list = request.receives ? pendingReceives : pendingSends;
  (request.previous != nullptr ? request.previous->next : list.first) = request.next;
  (request.next != nullptr ? request.next->previous : list.last) = request.previous;
  list.count--;
  list.bytes -= request.size;
}

void progressRequests() {
  // Sends end roughly in order. One other is tried too, each time the next, in case the oldest is stuck.
  static int nextOther = kNoHandle;
  while (pendingSends.first != nullptr && poll(*pendingSends.first)) {
  }
  if (pendingSends.first == nullptr) {
    int found = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_SELF, &found, MPI_STATUS_IGNORE);
    return;
  }
  Request* other = findRequest(nextOther);
  if (other == nullptr || other->ended || other->receives) other = pendingSends.first->next;
  while (other != nullptr && poll(*other)) other = other->next;
  nextOther = other != nullptr && other->next != nullptr ? other->next->handle : kNoHandle;
}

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
  define<transferLikely>(exports, "transferLikely");
  define<cancel>(exports, "cancel");
  define<liveRequests>(exports, "liveRequests");
}

}  // namespace napmpi
