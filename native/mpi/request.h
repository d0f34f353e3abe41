// Requests in flight, which JavaScript refers to by number.
#pragma once

#include <mpi.h>

#include <chrono>
#include <deque>
#include <set>
#include <vector>

#include "bridge/handles.h"
#include "mpi/errors.h"
#include "mpi/receive.h"

namespace napmpi {

// What the caller of `post` says of its request.
struct Posting {
  // The MPI call that starts it, for error messages.
  const char* call = "";
  bool receives = false;
  // The bytes that a send holds, or that a receive has room for.
  size_t size = 0;
  std::array<Pin, 2> pins;
};

struct Request : Posting {
  MPI_Request request = MPI_REQUEST_NULL;
  // For a program's receive that has yet to meet its message: where that is to go, and which it takes.
  std::byte* data = nullptr;
  Envelope from;
  // Whether it waits outside the library just now (see long_receives.h).
  bool probing = false;
  // Once it has ended, `code` and `status` keep its outcome until JavaScript collects that.
  bool ended = false;
  bool cancelAsked = false;
  // Whether its handle is in the table's `ended`.
  bool announced = false;
  int code = MPI_SUCCESS;
  MPI_Status status{};
  // For a long message, when it should be through if the peer was ready at the start.
  std::chrono::steady_clock::time_point due;
  // Its place in the table, or kNoHandle while that is vacant.
  int handle = kNoHandle;
  Request* previous = nullptr;
  Request* next = nullptr;
};

// Requests that have not ended, oldest first.
struct RequestList {
  Request* first = nullptr;
  Request* last = nullptr;
  // The one that `pollSome` tries next.
  Request* cursor = nullptr;
  size_t count = 0;
  size_t bytes = 0;
};

inline RequestList pendingReceives;
// With the library's collectives.
inline RequestList pendingSends;

// Requests never move, since a wait's hooks may add some. They are never destroyed either: at exit, V8 is
// gone before the memory that they pin.
struct RequestTable {
  std::vector<Request*> all;
  std::vector<int> vacant;
  // The handles that have had a request end, since JavaScript last asked.
  std::deque<int> ended;
  // Those of the long messages that are pending.
  std::multiset<std::chrono::steady_clock::time_point> dueTimes;
};

inline RequestTable requestTable;

constexpr size_t kLongMessage = size_t{256} * 1024;

// Whether a request is pending, so that a call which needs no message should still call progressRequests.
inline bool requestsPending() { return pendingSends.count + pendingReceives.count > 0; }

// Tests those that are likeliest to have ended, and then others in turn, until so many tests were in vain.
void pollSome(RequestList& list, size_t mostMisses);

// Lets the library move messages, without waiting, and lets go of the arrays of sends that have ended.
void progressRequests();

void growRequestTable();
void setDueTime(Request& request);

// A pending request, whose caller is yet to set its `request` and `pins`.
inline Request& addRequest(const char* call, bool receives, size_t size) {
  if (requestTable.vacant.empty()) growRequestTable();
  const int handle = requestTable.vacant.back();
  requestTable.vacant.pop_back();
  Request& request = *requestTable.all[handle];
  request.call = call;
  request.receives = receives;
  request.size = size;
  request.request = MPI_REQUEST_NULL;
  request.from.comm = MPI_COMM_NULL;
  request.ended = request.cancelAsked = false;
  request.handle = handle;
  if (size >= kLongMessage) setDueTime(request);

  RequestList& list = receives ? pendingReceives : pendingSends;
  request.previous = list.last;
  request.next = nullptr;
  (list.last != nullptr ? list.last->next : list.first) = &request;
  list.last = &request;
  list.count++;
  list.bytes += size;
  return request;
}

// Calls `start` with the MPI_Request to fill, and returns the request's handle.
template <typename Start>
int post(Posting posting, Start start) {
  MPI_Request started = MPI_REQUEST_NULL;
  check(start(&started), posting.call);
  Request& request = addRequest(posting.call, posting.receives, posting.size);
  request.request = started;
  request.pins = std::move(posting.pins);
  return request.handle;
}

// Null if there is no such request.
inline Request* findRequest(int handle) {
  const std::vector<Request*>& all = requestTable.all;
  return static_cast<size_t>(handle) < all.size() && all[handle]->handle == handle ? all[handle] : nullptr;
}

// Notes that it has ended, with this error code.
void end(Request& request, int code);

// Returns whether it has ended.
inline bool poll(Request& request) {
  if (request.ended || request.probing) return request.ended;
  int done = 0;
  const int code = MPI_Test(&request.request, &done, &request.status);
  if (done != 0 || code != MPI_SUCCESS) end(request, code);
  return request.ended;
}

// Gives up the handle of a request that has ended.
inline void removeRequest(Request& request) {
  requestTable.vacant.push_back(request.handle);
  request.handle = kNoHandle;
}

}  // namespace napmpi
