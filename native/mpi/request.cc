#include "mpi/request.h"

#include "mpi/long_receives.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

using Clock = std::chrono::steady_clock;

// That of a slow network.
constexpr size_t kNanosecondsPerByte = 8;

bool transferLikely() {
  return !requestTable.dueTimes.empty() && *requestTable.dueTimes.rbegin() > Clock::now();
}

Request& requestAt(int handle) {
  requireRunning();
  Request* request = findRequest(handle);
  require(request != nullptr, "no such handle");
  return *request;
}

// Gives up a request that has ended, and moves its status to the first row or throws its error.
void collect(Request& request) {
  removeRequest(request);
  Row& row = firstRow();
  row.setEmptyStatus();
  int cancelled = 0;
  if (request.cancelAsked && request.code == MPI_SUCCESS) MPI_Test_cancelled(&request.status, &cancelled);
  if (cancelled != 0) row.outcome = Outcome::Cancelled;
  const size_t size = request.receives && cancelled == 0 ? setStatus(row, request.status, request.size) : 0;
  check(truncation(request.code, size, request.size), request.call);
}

bool test(int handle) {
  if (handle == kNoHandle) return firstRow().setEmptyStatus(), true;
  Request& request = requestAt(handle);
  return poll(request) && (collect(request), true);
}

void wait(int handle) {
  for (Waiter waiter; !test(handle);) waiter.pause();
}

// Moves the outcome of a request that has ended well to the row. Returns false for any other.
bool collectIfSound(Request& request, Row& row) {
  if (request.handle == kNoHandle || request.code != MPI_SUCCESS || request.cancelAsked) return false;
  if (request.receives && setStatus(row, request.status, request.size) > request.size) return false;
  removeRequest(request);
  return true;
}

void waitAll() {
  const std::span<Row> rows = argumentTable->countedRows();
  std::array<Request*, kMostRows> requests;
  bool awaitsLong = false;
  for (size_t index = 0; index < rows.size(); index++) {
    requests[index] = findRequest(rows[index].handle);
    awaitsLong |= requests[index] != nullptr && isLongAndUnmatched(*requests[index]);
  }
  // The operations that a wait advances may probe, and would take the messages of receives that do too.
  LongReceives probing(awaitsLong && !advancesOperations());
  for (Request* request : std::span(requests.data(), rows.size())) {
    if (request == nullptr) continue;
    argumentTable->awaited = request->handle + 1;
    for (Waiter waiter; probing.probe(), !poll(*request);) waiter.pause();
  }
  argumentTable->awaited = 0;
  // Only now, since a wait's hooks could take the place of a request that is removed.
  for (size_t index = 0; index < rows.size(); index++) {
    rows[index].outcome = Outcome::Ended;
    if (requests[index] == nullptr || !collectIfSound(*requests[index], rows[index]))
      rows[index].outcome = Outcome::Unknown;
  }
}

void cancel(int handle) {
  Request& request = requestAt(handle);
  require(request.receives, "only a receive can be cancelled");
  if (request.ended || request.cancelAsked) return;
  request.cancelAsked = true;
  check(MPI_Cancel(&request.request), "MPI_Cancel");
}

void pollAllRequests() {
  requireRunning();
  for (RequestList* list : {&pendingReceives, &pendingSends}) pollSome(*list, list->count);
}

int nextEnded() {
  if (requestTable.ended.empty()) return kNoHandle;
  const int handle = requestTable.ended.front();
  requestTable.ended.pop_front();
  requestTable.all[handle]->announced = false;
  return handle;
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
  if (!std::exchange(request.announced, true)) requestTable.ended.push_back(request.handle);
  for (Pin& pin : request.pins) pin.reset();
  if (request.size >= kLongMessage) requestTable.dueTimes.erase(requestTable.dueTimes.find(request.due));

  RequestList& list = request.receives ? pendingReceives : pendingSends;
  (request.previous != nullptr ? request.previous->next : list.first) = request.next;
  (request.next != nullptr ? request.next->previous : list.last) = request.previous;
  if (list.cursor == &request) list.cursor = request.next;
  list.count--;
  list.bytes -= request.size;
}

void pollSome(RequestList& list, size_t mostMisses) {
  while (list.first != nullptr && poll(*list.first)) {
  }
  if (list.count > 1) poll(*list.last);
  for (size_t misses = 0; misses < mostMisses && list.first != nullptr && misses + 1 < list.count;) {
    Request& request = list.cursor != nullptr ? *list.cursor : *list.first->next;
    list.cursor = request.next;
    if (!poll(request)) misses++;
  }
}

void progressRequests() {
  pollSome(pendingSends, 1);
  int found = 0;
  if (pendingSends.count == 0) MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_SELF, &found, MPI_STATUS_IGNORE);
}

const Exports requestExports([](Napi::Object exports) {
  define<test>(exports, "test");
  define<wait>(exports, "wait");
  define<waitAll>(exports, "waitAll");
  define<transferLikely>(exports, "transferLikely");
  define<pollAllRequests>(exports, "pollAllRequests");
  define<nextEnded>(exports, "nextEnded");
  define<cancel>(exports, "cancel");
  define<liveRequests>(exports, "liveRequests");
});

}  // namespace napmpi
