// A program's sends and receives. These calls take no arguments and return nothing: both lie in a table that
// JavaScript shares, since Node-API takes as long to convert them as MPI takes to send a short message.
#include <span>
#include <vector>

#include "mpi/communicator.h"
#include "mpi/long_receives.h"
#include "mpi/receive.h"
#include "runtime/wait.h"

namespace napmpi {
namespace {

// A send of up to this many bytes is likely to end as it starts.
constexpr size_t kEagerBytes = 2048;
// Bytes that pending sends may hold before we look which of them have ended.
constexpr size_t kHeldAfterBlocking = size_t{1} << 20;
constexpr size_t kHeldAtStart = size_t{64} << 20;

// lib/binding/message-table.ts describes these.
constexpr int kMostRows = 256;
constexpr int kArraySlots = 2048;
constexpr int kGibShift = 30;
constexpr int32_t kAskAgain = -1;
enum class Mode : int32_t { Send, SynchronousSend, Receive };  // NOLINT(performance-enum-size)

struct Row {
  Mode mode;
  int32_t comm;
  int32_t array;
  int32_t peer;
  int32_t tag;
  int32_t request;
  int32_t bytes;
  int32_t gibibytes;
};

struct Table {
  std::array<Row, kMostRows> rows;
  int32_t count;
  int32_t awaited;
};

// An array that rows refer to. The slot does not keep it alive.
struct Slot {
  Bytes array{};
  std::weak_ptr<void> memory;
  bool fixed = false;
};

Table* table = nullptr;
std::array<Slot, kArraySlots> slots;

void shareMessageTable(const Bytes& array) {
  require(array.size >= sizeof(Table) && reinterpret_cast<uintptr_t>(array.data) % sizeof(int32_t) == 0,
          "the message table is too short");
  static auto* const forever = new Pin;
  *forever = pinFixed(array);
  table = reinterpret_cast<Table*>(array.data);
}

bool registerArray(size_t slot, const Bytes& array) {
  require(slot < slots.size(), "no such slot");
  const Pin memory = pin(array);
  slots[slot] = {{array.data, array.size}, memory, hasFixedSize(memory)};
  return slots[slot].fixed;
}

std::span<Row> firstRows(int count) {
  requireRunning();
  require(table != nullptr, "no message table is shared");
  return {table->rows.data(), static_cast<size_t>(count)};
}

std::span<Row> countedRows() {
  require(table != nullptr && table->count >= 0 && table->count <= kMostRows, "too many rows");
  return firstRows(table->count);
}

[[gnu::always_inline]] inline const Slot& slotOf(const Row& row) {
  const Slot& slot = slots[static_cast<uint32_t>(row.array) % kArraySlots];
  require(slot.array.size == 0 || !slot.memory.expired(), "the slot's array is gone");
  return slot;
}

[[gnu::always_inline]] inline MPI_Comm commOf(const Row& row) {
  return Handles<Communicator>::get(row.comm)->comm;
}

[[gnu::always_inline]] inline Pattern patternOf(const Row& row) {
  return {commOf(row), mpiRank(row.peer), mpiTag(row.tag)};
}

void setStatus(Row& row, int source, int tag, size_t size) {
  row.peer = source;
  row.tag = tag;
  row.bytes = static_cast<int32_t>(size & ((size_t{1} << kGibShift) - 1));
  row.gibibytes = static_cast<int32_t>(size >> kGibShift);
}

// Returns the receive's error code.
int setStatus(Row& row, const MPI_Status& status, const Bytes& buffer) {
  const size_t size = messageSize(status);
  setStatus(row, status.MPI_SOURCE, status.MPI_TAG, size);
  return truncation(MPI_SUCCESS, size, buffer.size);
}

int postSend(const Row& row, const Bytes& data, MPI_Request* request) {
  return asBytes(data, [&](int count, MPI_Datatype unit) {
    const auto start = row.mode == Mode::SynchronousSend ? MPI_Issend : MPI_Isend;
    return start(data.data, count, unit, mpiRank(row.peer), row.tag, commOf(row), request);
  });
}

// A program that only blocks never looks at the sends that it did not wait for.
void releaseEndedSends(size_t mostBytesHeld) {
  if (pendingSends.bytes > mostBytesHeld) progressRequests();
}

void sendRow() {
  const Row& row = firstRows(1)[0];
  MPI_Request request = MPI_REQUEST_NULL;
  check(postSend(row, slotOf(row).array, &request), "MPI_Send");
  check(complete(request, MPI_STATUS_IGNORE), "MPI_Send");
  releaseEndedSends(kHeldAfterBlocking);
}

// Waits for a receive that `started` with this code. Returns the error code.
int finishReceive(Row& row, const Bytes& buffer, int started, MPI_Request& request) {
  if (started != MPI_SUCCESS) return started;
  MPI_Status status;
  const int code = complete(request, &status);
  return code == MPI_SUCCESS ? setStatus(row, status, buffer) : code;
}

int receive(Row& row, const Bytes& buffer, const Pattern& from) {
  if (from.source == MPI_PROC_NULL) return setStatus(row, kProcNull, kAnyTag, 0), MPI_SUCCESS;
  MPI_Request request = MPI_REQUEST_NULL;
  const int started = startBlockingReceive(buffer, from.source, from.tag, from.comm, &request);
  return finishReceive(row, buffer, started, request);
}

void receiveRow() {
  Row& row = firstRows(1)[0];
  const int code = receive(row, slotOf(row).array, patternOf(row));
  releaseEndedSends(kHeldAfterBlocking);
  check(code, "MPI_Recv");
}

// Tests a receive and a send together for as long as a wait would spin, since each test of MPICH's polls the
// whole library. Returns the receive's error code once that has ended, or else MPI_ERR_PENDING.
int spinForBoth(Row& in, const Bytes& buffer, std::array<MPI_Request, 2>& requests, int& sent) {
  std::array<MPI_Status, 2> statuses;
  for (uint64_t spins = 0; spins < Waiter::spinLimit; spins++) {
    int done = 0;
    const int code = MPI_Testall(2, requests.data(), &done, statuses.data());
    if (code == MPI_SUCCESS && done == 0) continue;
    if (code == MPI_SUCCESS) return setStatus(in, statuses[0], buffer);
    if (errorClass(code) != MPI_ERR_IN_STATUS) return code;
    if (errorClass(statuses[1].MPI_ERROR) != MPI_ERR_PENDING) sent = statuses[1].MPI_ERROR;
    const int received = statuses[0].MPI_ERROR;
    if (received == MPI_SUCCESS) return setStatus(in, statuses[0], buffer);
    return errorClass(received) == MPI_ERR_PENDING ? MPI_ERR_PENDING : received;
  }
  return MPI_ERR_PENDING;
}

void sendAndReceive(const Row& out, const Bytes& data, Row& in, const Bytes& buffer) {
  const Pattern from = patternOf(in);
  const int dest = out.peer;
  std::array<MPI_Request, 2> requests{MPI_REQUEST_NULL, MPI_REQUEST_NULL};
  auto& [receiving, sending] = requests;
  check(postSend(out, data, &sending), "MPI_Sendrecv");
  int sent = MPI_SUCCESS;
  int received = MPI_SUCCESS;
  if (from.source == MPI_PROC_NULL) {
    received = receive(in, buffer, from);
  } else {
    const int started = startBlockingReceive(buffer, from.source, from.tag, from.comm, &receiving);
    received = started == MPI_SUCCESS ? spinForBoth(in, buffer, requests, sent) : started;
    if (received == MPI_ERR_PENDING) received = finishReceive(in, buffer, started, receiving);
  }
  // The send reads the caller's memory, so it ends here even if the receive failed.
  if (sending != MPI_REQUEST_NULL && sent == MPI_SUCCESS) sent = complete(sending, MPI_STATUS_IGNORE, dest);
  releaseEndedSends(kHeldAfterBlocking);
  check(received, "MPI_Sendrecv");
  check(sent, "MPI_Sendrecv");
}

void sendReceiveRows() {
  const std::span<Row> rows = firstRows(2);
  const Bytes& data = slotOf(rows[1]).array;
  const Bytes& buffer = slotOf(rows[0]).array;
  if (!overlap(data.data, data.size, buffer.data, buffer.size)) [[likely]] {
    return sendAndReceive(rows[1], data, rows[0], buffer);
  }
  require(data.data == buffer.data && data.size == buffer.size, "the arrays partly overlap");
  std::vector<std::byte> copy(data.data, data.data + data.size);
  sendAndReceive(rows[1], {copy.data(), copy.size()}, rows[0], buffer);
}

// These two return a request, or kNoHandle if the message has ended well. An error becomes a request's
// outcome.

int startSend(const Row& row, const Slot& slot) {
  releaseEndedSends(kHeldAtStart);
  MPI_Request started = MPI_REQUEST_NULL;
  int code = postSend(row, slot.array, &started);
  int done = 0;
  if (code == MPI_SUCCESS && slot.array.size <= kEagerBytes)
    code = MPI_Test(&started, &done, MPI_STATUS_IGNORE);
  if (done != 0 && code == MPI_SUCCESS) return kNoHandle;
  Request& request = addRequest("MPI_Isend", false, slot.array.size);
  request.request = started;
  request.pins[0] = slot.memory.lock();
  if (code != MPI_SUCCESS) end(request, code);
  return request.handle;
}

int startReceive(const Row& row, const Slot& slot) {
  const Pattern from = patternOf(row);
  Request& request = addRequest("MPI_Irecv", true, slot.array.size);
  request.pins[0] = slot.memory.lock();
  request.data = slot.array.data;
  request.pattern = from;
  postReceive(request);
  return request.handle;
}

void start(Row& row) {
  const Slot& slot = slotOf(row);
  require(slot.fixed, "a resizable ArrayBuffer could shrink while MPI uses it");
  if (row.peer == kProcNull) {
    row.request = kNoHandle;
  } else {
    row.request = row.mode == Mode::Receive ? startReceive(row, slot) : startSend(row, slot);
  }
}

void startRow() { start(firstRows(1)[0]); }

void startRows() {
  for (Row& row : countedRows()) start(row);
}

// Moves the outcome of a request that has ended well to the row.
void collect(Request& request, Row& row) {
  if (request.code != MPI_SUCCESS || request.cancelAsked) return;
  const size_t size = request.receives ? messageSize(request.status) : 0;
  if (size > request.size) return;
  setStatus(row, request.status.MPI_SOURCE, request.status.MPI_TAG, size);
  removeRequest(request);
}

void waitRows() {
  const std::span<Row> rows = countedRows();
  std::array<Request*, kMostRows> requests;
  bool awaitsLong = false;
  for (size_t index = 0; index < rows.size(); index++) {
    requests[index] = findRequest(rows[index].request);
    awaitsLong |= requests[index] != nullptr && isLongAndUnmatched(*requests[index]);
  }
  // The operations that a wait advances may probe, and would take the messages of receives that do too.
  LongReceives probing(awaitsLong && !advancesOperations());
  for (size_t index = 0; index < rows.size(); index++) {
    if (requests[index] == nullptr) continue;
    table->awaited = requests[index]->handle + 1;
    for (Waiter waiter; probing.probe(), !poll(*requests[index]);) waiter.pause();
  }
  table->awaited = 0;
  // Only now, since a wait's hooks could take the place of a request that is removed.
  for (size_t index = 0; index < rows.size(); index++) {
    rows[index].bytes = kAskAgain;
    if (requests[index] != nullptr && requests[index]->handle != kNoHandle)
      collect(*requests[index], rows[index]);
  }
}

}  // namespace

void defineMessages(Napi::Object exports) {
  define<shareMessageTable>(exports, "shareMessageTable");
  define<registerArray>(exports, "registerArray");
  define<sendRow>(exports, "sendRow");
  define<receiveRow>(exports, "receiveRow");
  define<sendReceiveRows>(exports, "sendReceiveRows");
  define<startRow>(exports, "startRow");
  define<startRows>(exports, "startRows");
  define<waitRows>(exports, "waitRows");
}

}  // namespace napmpi
